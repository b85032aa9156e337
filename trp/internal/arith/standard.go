//go:build amd64 && !amd64.v3 && !noasm && !safe

package arith

// standard says that the libraries give the standard bits in this build.
const standard = true

//go:build !amd64 || amd64.v3 || noasm || safe

package arith

const standard = false

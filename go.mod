module topological-risk-parity

go 1.26.0

require (
	github.com/apache/arrow/go/v17 v17.0.0 // indirect
	golang.org/x/sys v0.51.0 // indirect
	gonum.org/v1/gonum v0.17.0 // indirect
	pgregory.net/rapid v1.3.0 // indirect
)

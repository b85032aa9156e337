package trp_test

import (
	"context"
	"fmt"
	"log"

	"topological-risk-parity/trp"
)

func ExampleWeights() {
	market := trp.Market{
		Labels: trp.Labels{Text: []string{"A", "B", "C"}},
		Returns: trp.Matrix{Rows: 4, Assets: 3, Columns: [][]float64{
			{0.02, -0.01, 0.00, -0.01},
			{0.02, -0.01, 0.01, -0.02},
			{0.01, -0.01, 0.02, -0.02},
		}},
	}
	options := trp.DefaultOptions()
	options.Rho = 1
	book, err := trp.Weights(context.Background(), market, []float64{1, 1, -1}, options)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(book.Weights)
	// Output: [0.25 0.5 -0.25]
}

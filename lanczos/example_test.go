package lanczos_test

import (
	"context"
	"fmt"
	"log"

	"github.com/ssbig/ssbig/datasets"
	"github.com/ssbig/ssbig/lanczos"
	"github.com/ssbig/ssbig/sparsemat"
)

func ExampleSolve() {
	g, err := datasets.Load("karate")
	if err != nil {
		log.Fatal(err)
	}
	op, err := sparsemat.AdjacencyOperator(g)
	if err != nil {
		log.Fatal(err)
	}
	res, err := lanczos.Solve(context.Background(), op, lanczos.Options{Pairs: 1, End: lanczos.Both})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.8f\n", res.Values)
	// Output: [6.72569773 -4.48722919]
}

// harmonic is the diagonal matrix with entries 1, 1/2, 1/3, ...
type harmonic int

func (h harmonic) Dim() int { return int(h) }

func (h harmonic) Apply(dst, src []float64, width int) {
	for k, x := range src {
		dst[k] = x / float64(k/width+1)
	}
}

func ExampleOperator() {
	res, err := lanczos.Solve(context.Background(), harmonic(10_000), lanczos.Options{Pairs: 4})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.4f\n", res.Values)
	// Output: [1.0000 0.5000 0.3333 0.2500]
}

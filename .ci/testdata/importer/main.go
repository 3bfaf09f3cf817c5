// Importer uses ssbig as another module would, and checks the answers.
package main

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/ssbig/ssbig/datasets"
	"github.com/ssbig/ssbig/lanczos"
	"github.com/ssbig/ssbig/pipeline"
	"github.com/ssbig/ssbig/sparsemat"
)

func main() {
	ctx := context.Background()
	g, err := datasets.Load("karate")
	if err != nil {
		log.Fatal(err)
	}
	adjacency, err := sparsemat.AdjacencyOperator(g)
	if err != nil {
		log.Fatal(err)
	}
	pairs, err := lanczos.Solve(ctx, adjacency, lanczos.Options{Pairs: 1})
	if err != nil {
		log.Fatal(err)
	}
	found, err := pipeline.Run(ctx, g, pipeline.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("karate: largest eigenvalue %.6f, modularity %.4f\n", pairs.Values[0], found.Modularity)
	if math.Abs(pairs.Values[0]-6.72569773) > 1e-6 || found.Modularity < 0.35 {
		log.Fatal("wrong answer")
	}
}

package pipeline_test

import (
	"context"
	"fmt"
	"log"

	"github.com/ssbig/ssbig/datasets"
	"github.com/ssbig/ssbig/pipeline"
)

func ExampleRun() {
	g, err := datasets.Load("karate")
	if err != nil {
		log.Fatal(err)
	}
	res, err := pipeline.Run(context.Background(), g, pipeline.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d communities, modularity %.4f\n", res.Communities, res.Modularity)
	fmt.Printf("node %s is in community %d\n", g.Names.At(33), res.Community[33])
	// Output:
	// 4 communities, modularity 0.4198
	// node 34 is in community 0
}

// A random graph has partitions of fair modularity, but no structure.
func ExampleRun_noStructure() {
	random, err := datasets.Planted(context.Background(), datasets.PlantedOptions{Nodes: 2000, Groups: 1})
	if err != nil {
		log.Fatal(err)
	}
	res, err := pipeline.Run(context.Background(), random.Graph, pipeline.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(res.Structured, res.Communities)
	// Output: false 1
}

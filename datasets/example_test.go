package datasets_test

import (
	"context"
	"fmt"
	"log"

	"github.com/ssbig/ssbig/datasets"
)

func ExampleLoad() {
	g, err := datasets.Load("karate")
	if err != nil {
		log.Fatal(err)
	}
	friends, _ := g.Row(0)
	fmt.Printf("%d members; member %s has %d friends\n", g.Nodes(), g.Names.At(0), len(friends))
	// Output: 34 members; member 1 has 16 friends
}

func ExamplePlanted() {
	b, err := datasets.Planted(context.Background(), datasets.PlantedOptions{Nodes: 5000, Groups: 5, Mixing: 0.3})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d nodes in %d groups, mixing %.1f\n", b.Graph.Nodes(), b.Groups, b.Mixing)
	// Output: 5000 nodes in 5 groups, mixing 0.3
}

func ExampleLFR() {
	b, err := datasets.LFR(context.Background(), datasets.LFROptions{Nodes: 1000, Mixing: 0.2, Overlap: 0.1})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d nodes are in two communities\n", len(b.Further))
	// Output: 100 nodes are in two communities
}

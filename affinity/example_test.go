package affinity_test

import (
	"bytes"
	"context"
	"fmt"
	"log"

	"github.com/ssbig/ssbig/affinity"
	"github.com/ssbig/ssbig/datasets"
	"github.com/ssbig/ssbig/pipeline"
)

func Example() {
	ctx := context.Background()
	g, err := datasets.Load("karate")
	if err != nil {
		log.Fatal(err)
	}
	d, err := affinity.Decompose(ctx, g, affinity.Options{Terms: "2-4"})
	if err != nil {
		log.Fatal(err)
	}
	e, err := d.Select("", 1)
	if err != nil {
		log.Fatal(err)
	}
	rival := e.Antagonists(0, 1)[0]
	fmt.Printf("member 1 is most opposed to member %s\n", g.Names.At(rival.Row))

	res, err := pipeline.Run(ctx, g, pipeline.Options{Method: pipeline.Paper, Power: 3})
	if err != nil {
		log.Fatal(err)
	}
	gateways, err := e.GatewayNodes(ctx, res.Community, 2)
	if err != nil {
		log.Fatal(err)
	}
	for _, gateway := range gateways {
		fmt.Printf("member %s has %.0f%% of its ties in another community\n", g.Names.At(gateway.Row), 100*gateway.Share)
	}
	// Output:
	// member 1 is most opposed to member 34
	// member 1 has 45% of its ties in another community
	// member 24 has 40% of its ties in another community
}

func ExampleLoad() {
	ctx := context.Background()
	g, err := datasets.Load("women")
	if err != nil {
		log.Fatal(err)
	}
	d, err := affinity.Decompose(ctx, g, affinity.Options{Terms: "1-4"})
	if err != nil {
		log.Fatal(err)
	}
	var file bytes.Buffer
	if err := d.Save(&file, 0); err != nil {
		log.Fatal(err)
	}

	if d, err = affinity.Load(ctx, bytes.NewReader(file.Bytes()), int64(file.Len()), 0); err != nil {
		log.Fatal(err)
	}
	e, err := d.Select("1", 1)
	if err != nil {
		log.Fatal(err)
	}
	for _, s := range e.Important(3) {
		fmt.Println("event", d.Graph().Names.At(s.Row))
	}
	// Output:
	// event 26
	// event 25
	// event 27
}

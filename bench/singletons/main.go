// Singletons refines a graph's communities from a start with every node alone,
// to show what the spectral start adds.
//
//	singletons GRAPH OUT
//
// It writes the partition to OUT and prints the seconds that refinement took.
package main

import (
	"context"
	"fmt"
	"log"
	"os"
	"time"

	"github.com/ssbig/ssbig/internal/method/graphops"
	"github.com/ssbig/ssbig/internal/method/refine"
	"github.com/ssbig/ssbig/sparsemat/graphio"
)

func main() {
	log.SetFlags(0)
	if len(os.Args) != 3 {
		log.Fatal("usage: singletons GRAPH OUT")
	}
	if err := run(context.Background(), os.Args[1], os.Args[2]); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context, in, out string) error {
	read, err := graphio.ReadFile(ctx, in, graphio.Options{})
	if err != nil {
		return err
	}
	start := time.Now()
	g, _ := graphops.WithoutLoops(read.Graph.Undirected(0), 0)
	labels, err := refine.Full(ctx, g, nil, refine.Options{})
	if err != nil {
		return err
	}
	fmt.Println(time.Since(start).Seconds())
	text := []byte("node\tcommunity\n")
	for u, label := range labels {
		text = fmt.Appendf(read.Graph.Names.Append(text, u), "\t%d\n", label)
	}
	return os.WriteFile(out, text, 0o644)
}

// Ensembles makes LFR graphs with the settings of Danila's paper, and finds their
// communities by each of ssbig's methods. It writes a line of JSON for each graph,
// with its edges, its truth and the partitions found.
package main

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"log"
	"os"

	"github.com/ssbig/ssbig/datasets"
	"github.com/ssbig/ssbig/internal/system/par"
	"github.com/ssbig/ssbig/pipeline"
)

// paperPairs exceeds the number of communities in every ensemble. The published
// method makes one solve, so it can find no more communities than it has pairs.
const paperPairs = 64

var methods = map[string]pipeline.Options{
	"ss(A)":   {Method: pipeline.Paper, Matrix: pipeline.Adjacency, Extremal: paperPairs, Power: 3},
	"ss(M)":   {Method: pipeline.Paper, Matrix: pipeline.Modularity, Extremal: paperPairs, Power: 3},
	"default": {},
	"fine":    {Level: pipeline.Fine},
}

type sample struct {
	Seed  uint64             `json:"seed"`
	Edges [][2]int           `json:"edges"`
	Truth []int32            `json:"truth"`
	Found map[string][]int32 `json:"found"`
}

func main() {
	log.SetFlags(0)
	nodes := flag.Int("nodes", 300, "the number of nodes")
	degree := flag.Int("degree", 20, "the mean degree, which is half the largest")
	mixing := flag.Float64("mixing", 0.3, "the share of edges between communities")
	graphs := flag.Int("graphs", 100, "the number of graphs")
	solve := flag.Bool("solve", true, "find the communities too")
	out := flag.String("o", "ensemble.jsonl", "the file to write")
	flag.Parse()

	lines, errs := make([][]byte, *graphs), make([]error, *graphs)
	par.For(0, *graphs, func(_, i int) {
		lines[i], errs[i] = makeSample(context.Background(), *solve, datasets.LFROptions{
			Nodes: *nodes, MeanDegree: float64(*degree), MaxDegree: 2 * *degree, Mixing: *mixing,
			Seed: uint64(i + 1), Threads: 1,
		})
	})
	if err := cmp.Or(errs...); err != nil {
		log.Fatal(err)
	}
	if err := os.WriteFile(*out, bytes.Join(lines, []byte("\n")), 0o644); err != nil {
		log.Fatal(err)
	}
}

func makeSample(ctx context.Context, solve bool, model datasets.LFROptions) ([]byte, error) {
	b, err := datasets.LFR(ctx, model)
	if err != nil {
		return nil, err
	}
	s := sample{Seed: model.Seed, Truth: b.Labels, Found: map[string][]int32{}}
	for u := range b.Graph.Nodes() {
		neighbours, _ := b.Graph.Row(u)
		for _, v := range neighbours {
			if int(v) > u {
				s.Edges = append(s.Edges, [2]int{u, int(v)})
			}
		}
	}
	if !solve {
		return json.Marshal(s)
	}
	for name, opts := range methods {
		opts.Threads = 1
		result, err := pipeline.Run(ctx, b.Graph, opts)
		if err != nil {
			return nil, fmt.Errorf("%s on the graph of seed %d: %w", name, model.Seed, err)
		}
		s.Found[name] = result.Community
	}
	return json.Marshal(s)
}

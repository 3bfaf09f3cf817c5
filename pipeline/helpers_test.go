package pipeline_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/ssbig/ssbig/datasets"
	"github.com/ssbig/ssbig/internal/method/metrics"
	"github.com/ssbig/ssbig/pipeline"
	"github.com/ssbig/ssbig/sparsemat"
)

func find(t *testing.T, g *sparsemat.Graph, opts pipeline.Options) *pipeline.Result {
	t.Helper()
	res, err := pipeline.Run(t.Context(), g, opts)
	if err != nil {
		t.Fatal(err)
	}
	return res
}

func plant(t *testing.T, opts datasets.PlantedOptions) *datasets.Benchmark {
	t.Helper()
	b, err := datasets.Planted(t.Context(), opts)
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func expectAMI(t *testing.T, got, truth []int32, least float64) {
	t.Helper()
	if ami := metrics.AMI(got, truth); ami < least {
		t.Errorf("AMI is %.4f, want at least %g", ami, least)
	}
}

func hasNotice(res *pipeline.Result, text string) bool {
	return slices.ContainsFunc(res.Notices, func(n string) bool { return strings.Contains(n, text) })
}

// sketchpad collects the edges of a test graph.
type sketchpad struct {
	nodes int
	edges sparsemat.Edges
}

func (s *sketchpad) link(u, v int, weight float64) {
	s.nodes = max(s.nodes, u+1, v+1)
	e := &s.edges
	e.From, e.To, e.Weights = append(e.From, uint32(u)), append(e.To, uint32(v)), append(e.Weights, weight)
}

// add appends a copy of g on new nodes.
func (s *sketchpad) add(g *sparsemat.Graph) {
	first := s.nodes
	for u := range g.Nodes() {
		columns, _ := g.Row(u)
		for _, v := range columns {
			s.link(first+u, first+int(v), 1)
		}
	}
	s.nodes = first + g.Nodes()
}

// clique appends a complete graph on new nodes.
func (s *sketchpad) clique(size int) {
	first := s.nodes
	for u := range size {
		for v := range u {
			s.link(first+u, first+v, 1)
		}
	}
}

func (s *sketchpad) graph(t *testing.T) *sparsemat.Graph {
	t.Helper()
	g, _, err := sparsemat.Build(s.nodes, []sparsemat.Edges{s.edges}, sparsemat.BuildOptions{})
	if err != nil {
		t.Fatal(err)
	}
	return g
}

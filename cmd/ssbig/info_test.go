package main

import (
	"testing"

	"github.com/ssbig/ssbig/internal/method/graphops"
)

func TestInfo(t *testing.T) {
	const want = "nodes\t34\nedges\t78\nself_loops\t0\ndirected\tfalse\nweighted\tfalse\nbipartite\tfalse\ncomponents\t1\nisolated\t0\n"
	if got := ssbig(t, "info", "dataset:karate").ok().stdout; got != want {
		t.Errorf("got:\n%swant:\n%s", got, want)
	}
	got := decode[graphops.Facts](t, ssbig(t, "info", "dataset:lesmis", "--json", "--unweighted", "--directed").ok().stdout)
	if want := (graphops.Facts{Nodes: 77, Edges: 254, Directed: true, Components: 1}); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

package merge

import (
	"math"
	"slices"
	"testing"

	"github.com/ssbig/ssbig/datasets"
	"github.com/ssbig/ssbig/internal/method/graphops"
	"github.com/ssbig/ssbig/internal/method/metrics"
	"github.com/ssbig/ssbig/sparsemat"
)

// path returns a path with the given weights, which a 0 breaks.
func path(t *testing.T, weights ...float64) *Graph {
	var e sparsemat.Edges
	for k, w := range weights {
		if w > 0 {
			e.From, e.To, e.Weights = append(e.From, uint32(k)), append(e.To, uint32(k+1)), append(e.Weights, w)
		}
	}
	rows, _, err := sparsemat.Build(len(weights)+1, []sparsemat.Edges{e}, sparsemat.BuildOptions{})
	if err != nil {
		t.Fatal(err)
	}
	return NewGraph(rows, make([]int32, rows.Nodes()))
}

func singletons(n int) []int32 { return graphops.NewForest(n) }

func TestScoreMatchesTheClosedForm(t *testing.T) {
	// The groups have volumes 7 and 13 of 20, of which 6 and 12 lie inside.
	g := path(t, 3, 1, 6)
	want := 0.3*math.Log(0.3/(0.35*0.35)) + 0.6*math.Log(0.6/(0.65*0.65)) + 0.1*math.Log(0.1/(2*0.35*0.65))
	for _, got := range []Score{g.Score([]int32{0, 0, 1, 1}), g.Aggregate([]int32{0, 0, 1, 2}).Score([]int32{0, 1, 1})} {
		if math.Abs(got.Likelihood-want)+math.Abs(got.Conductance-(1.0/7+1.0/13)/2)+math.Abs(got.LeastVolume-0.35) > 1e-12 {
			t.Errorf("got %+v, want a likelihood of %g", got, want)
		}
	}
}

func TestDownGivesEveryCountAndKeepsComponentsWhole(t *testing.T) {
	g := path(t, 5, 1, 5, 0, 2, 2, 0, 1, 0, 3).Aggregate(singletons(11))
	component := []int32{0, 0, 0, 0, 1, 1, 1, 2, 2, 3, 3}
	for _, term := range []Objective{Likelihood(0.1), Cut(0.01)} {
		for groups := 1; groups <= len(component); groups++ {
			labels := g.Down(t.Context(), groups, term)
			var pairs []int32
			for i, c := range labels {
				pairs = append(pairs, 4*c+component[i])
			}
			_, count := graphops.BySize(labels)
			if _, pieces := graphops.BySize(pairs); count != groups || pieces != max(groups, 4) {
				t.Errorf("%d groups: got %v", groups, labels)
			}
		}
	}
}

func TestMergersAndMovesRestorePlantedGroups(t *testing.T) {
	b, err := datasets.Planted(t.Context(), datasets.PlantedOptions{Nodes: 1500, Groups: 6, Mixing: 0.2, Weighted: true})
	if err != nil {
		t.Fatal(err)
	}
	g := NewGraph(b.Graph, b.Labels)
	for _, term := range []Objective{Likelihood(0.3), Cut(0.01)} {
		parts := slices.Clone(b.Labels)
		for i, c := range parts {
			parts[i] = 3*c + int32(i%3)
			if i%10 == 0 {
				parts[i] = int32(i / 10 % 18)
			}
		}
		groups := g.Aggregate(parts).Down(t.Context(), 6, term)
		for i, part := range parts {
			parts[i] = groups[part]
		}
		g.Move(t.Context(), parts, term)
		if ami := metrics.AMI(parts, b.Labels); ami < 0.97 {
			t.Errorf("AMI is %.3f", ami)
		}
	}
}

package dist_test

import (
	"slices"
	"testing"

	"github.com/ssbig/ssbig/internal/method/metrics"
	"github.com/ssbig/ssbig/internal/testkit/testgraph"
	"github.com/ssbig/ssbig/pipeline"
)

func TestRanksChooseTheSameLevel(t *testing.T) {
	largeAndSmall := append([]int{5000}, slices.Repeat([]int{60}, 25)...)
	for name, model := range map[string]testgraph.Blocks{
		"weak":     {Sizes: []int{1500, 1500}, Degree: 10, Rate: testgraph.Assortative(3.2)},
		"unequal":  {Sizes: []int{5400, 600}, Degree: 12, Rate: func(r, s int) float64 { return []float64{1, 0.2, 7}[r+s] }},
		"many":     {Sizes: slices.Repeat([]int{25}, 120), Degree: 12, Rate: testgraph.Assortative(300)},
		"tiny":     {Sizes: slices.Repeat([]int{10}, 60), Degree: 10, Rate: testgraph.Assortative(300)},
		"weighted": {Sizes: slices.Repeat([]int{25}, 120), Degree: 12, Rate: testgraph.Assortative(300), Weight: func(_, _ int, u float64) float64 { return 1 + 3*u }},
		"large and small": {Sizes: largeAndSmall, Degree: 12, Rate: func(r, s int) float64 {
			return testgraph.Assortative(3*6500/float64(largeAndSmall[r]))(r, s)
		}},
	} {
		g, _ := model.Draw(t)
		want, err := pipeline.Run(t.Context(), g, pipeline.Options{})
		if err != nil {
			t.Fatal(err)
		}
		n := g.Nodes()
		got, err := runCut(t, g, []int{0, n / 3, n / 3, n / 2, n}, pipeline.Options{})
		if err != nil {
			t.Fatal(err)
		}
		if ami := metrics.AMI(got.Community, want.Community); ami < 0.93 || got.Chosen != want.Chosen || want.Chosen == "modularity" {
			t.Errorf("%s: chose %s against %s, at AMI %.3f", name, got.Chosen, want.Chosen, ami)
		}
	}
}

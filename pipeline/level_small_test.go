package pipeline

import (
	"slices"
	"testing"

	"github.com/ssbig/ssbig/internal/method/site"
	"github.com/ssbig/ssbig/internal/testkit/testgraph"
)

// Where most edges are dealt out at random, as those of hubs are, a hierarchy looks nearly even.
// Its levels then show only in the modularity that dividing loses.
func TestDividingTellsAHierarchyFromSmallGroups(t *testing.T) {
	const unions, parts, chance = 6, 6, 3.0
	for siblings, want := range map[float64]int{chance: showsParts, 8: showsMore} {
		g, labels := testgraph.Blocks{Sizes: slices.Repeat([]int{60}, unions*parts), Degree: 80, Rate: func(r, s int) float64 {
			switch {
			case r == s:
				return 30
			case r/parts == s/parts:
				return siblings
			}
			return chance
		}}.Draw(t)
		for i := range labels {
			labels[i] /= parts
		}
		r, err := newRun(t.Context(), site.Alone(g, 0), Options{Unweighted: true}, nil)
		if err != nil {
			t.Fatal(err)
		}
		_, shown, err := r.divideAll(t.Context(), scope{graph: r.graph}.with(labels), 1)
		r.clock.stop()
		if err != nil || shown != want {
			t.Errorf("parts that link at %.1f times chance show %d, want %d (error %v)", siblings/chance, shown, want, err)
		}
	}
}

package blockmodel

import (
	"math"
	"slices"
	"testing"

	"github.com/ssbig/ssbig/internal/solver/linop"
	"github.com/ssbig/ssbig/internal/system/comm"
	"github.com/ssbig/ssbig/internal/testkit/testgraph"
	"github.com/ssbig/ssbig/sparsemat"
)

func adjacency(g *sparsemat.Graph, threads int) *linop.Matrix {
	return &linop.Matrix{Span: comm.Whole(g.Nodes(), threads), Offsets: g.Offsets, Columns: g.Columns, Values: g.Values}
}

// blur gives a third of the nodes a random group.
func blur(truth []int32, groups int) []int32 {
	rng, labels := testgraph.Rand(9), slices.Clone(truth)
	for i := range labels {
		if rng.IntN(3) == 0 {
			labels[i] = rng.Int32N(int32(groups))
		}
	}
	return labels
}

func accuracy(labels, truth []int32) (share float64) {
	for i := range labels {
		if labels[i] == truth[i] {
			share += 1 / float64(len(labels))
		}
	}
	return share
}

func infer(t *testing.T, g *sparsemat.Graph, labels []int32, groups int, opts Options) *Fit {
	t.Helper()
	fit, err := Infer(t.Context(), adjacency(g, 0), labels, groups, opts)
	if err != nil {
		t.Fatal(err)
	}
	return fit
}

// textbook is belief propagation for two equal groups with a message on every arc, told the
// true ratio of the rates and started from the truth. It returns its accuracy.
func textbook(g *sparsemat.Graph, truth []int32, ratio float64) float64 {
	theta, field := (ratio-1)/(ratio+1), make([]float64, g.Nodes())
	incoming, labels := map[[2]int]float64{}, make([]int32, len(truth))
	for i, group := range truth {
		field[i] = float64(2*group - 1)
	}
	for range 20 {
		mean := 0.0
		for _, h := range field {
			mean += math.Tanh(h) / float64(len(field))
		}
		for i := range field {
			row, _ := g.Row(i)
			sum := -theta * float64(len(row)) * mean
			for _, j := range row {
				message := math.Atanh(theta * math.Tanh(field[j]-incoming[[2]int{int(j), i}]))
				incoming[[2]int{i, int(j)}], sum = message, sum+message
			}
			mean += (math.Tanh(sum) - math.Tanh(field[i])) / float64(len(field))
			field[i], labels[i] = sum, int32(math.Copysign(0.5, sum)+0.5)
		}
	}
	return accuracy(labels, truth)
}

func TestAsGoodAsMessagesOnEveryEdge(t *testing.T) {
	for degree, ratio := range map[float64]float64{4: 6, 12: 2.6} {
		g, truth := testgraph.Blocks{Sizes: []int{3000, 3000}, Degree: degree, Rate: testgraph.Assortative(ratio)}.Draw(t)
		want := textbook(g, truth, ratio)
		for _, general := range []bool{false, true} {
			if got := accuracy(infer(t, g, blur(truth, 2), 2, Options{General: general}).Labels, truth); got < want-0.015 || want < 0.75 {
				t.Errorf("degree %g, general %t: %.3f right, against %.3f", degree, general, got, want)
			}
		}
	}
}

func TestDoubtIsTheShareThatIsWrong(t *testing.T) {
	signs := func(r, s int, u float64) float64 { return map[bool]float64{true: 1, false: -1}[(r == s) != (u < 0.2)] }
	heavier := func(r, s int, u float64) float64 { return math.Exp(8 * (u + map[bool]float64{true: 0.3}[r == s])) }
	chain := func(r, s int) float64 { return map[bool]float64{true: 6, false: 1}[r-s == 1 || s-r == 1] }
	four := slices.Repeat([]int{1000}, 4)
	for name, model := range map[string]testgraph.Blocks{
		"cohesive":       {Sizes: four, Degree: 10, Rate: testgraph.Assortative(6)},
		"unequal":        {Sizes: []int{3000, 800, 400}, Degree: 14, Rate: testgraph.Assortative(8)},
		"many":           {Sizes: slices.Repeat([]int{50}, 80), Degree: 10, Rate: testgraph.Assortative(90)},
		"opposed":        {Sizes: four[:3], Degree: 14, Rate: testgraph.Assortative(0.08)},
		"only signs":     {Sizes: four, Degree: 20, Rate: testgraph.Assortative(1), Weight: signs},
		"only weights":   {Sizes: four, Degree: 24, Rate: testgraph.Assortative(1), Weight: heavier},
		"general: chain": {Sizes: four, Degree: 20, Rate: chain},
	} {
		g, truth := model.Draw(t)
		fit := infer(t, g, blur(truth, len(model.Sizes)), len(model.Sizes), Options{General: name == "general: chain"})
		if wrong := 1 - accuracy(fit.Labels, truth); wrong > 0.2 || math.Abs(wrong-fit.Doubt) > 0.045 {
			t.Errorf("%s: %.3f are wrong, and the doubt is %.3f", name, wrong, fit.Doubt)
		}
	}
}

func TestSameBeliefsOnAnyThreadsAndNoneForOutsiders(t *testing.T) {
	g, truth := testgraph.Blocks{Sizes: slices.Repeat([]int{700}, 12), Degree: 12, Rate: testgraph.Assortative(12)}.Draw(t)
	labels := blur(truth, 12)
	labels[5], labels[4000] = -1, -1
	one, err := Infer(t.Context(), adjacency(g, 1), labels, 13, Options{})
	if err != nil {
		t.Fatal(err)
	}
	five, err := Infer(t.Context(), adjacency(g, 5), labels, 13, Options{})
	if err != nil || !slices.Equal(one.Labels, five.Labels) || !slices.Equal(one.Confidence, five.Confidence) {
		t.Errorf("the threads matter (%v)", err)
	}
	if one.Labels[5] != -1 || one.Labels[4000] != -1 || slices.Contains(one.Labels, 12) {
		t.Error("an outsider or an empty group took part")
	}
}

func TestEvennessTellsFlatFromNested(t *testing.T) {
	nested := func(r, s int) float64 { return testgraph.Assortative(20)(r, s) * testgraph.Assortative(3)(r/4, s/4) }
	for seed := range uint64(10) {
		for even, rate := range map[bool]func(r, s int) float64{true: testgraph.Assortative(20), false: nested} {
			model := testgraph.Blocks{Sizes: slices.Repeat([]int{100}, 16), Degree: 12, Rate: rate, Seed: seed}
			if seed%2 == 1 {
				model.Weight = func(_, _ int, u float64) float64 { return math.Exp(3 * u) }
			}
			g, truth := model.Draw(t)
			p := Measure(adjacency(g, 0), truth, 16)
			if e := p.Outward().Evenness(nil); e.Even() != even || e.Freedom != 16*15-31 || p.Clustered() {
				t.Errorf("seed %d, even %t: %+v", seed, even, e)
			}
		}
	}
}

func TestHalvesOfAGroupAreJoinedAndUnionsAreClustered(t *testing.T) {
	g, truth := testgraph.Blocks{Sizes: slices.Repeat([]int{60}, 12), Degree: 14, Rate: testgraph.Assortative(30)}.Draw(t)
	halves, unions := make([]int32, len(truth)), make([]int32, len(truth))
	for i, group := range truth {
		halves[i], unions[i] = 2*group+int32(i%2), group/4
	}
	for half, into := range Measure(adjacency(g, 0), halves, 24).Among().NoiseUnions() {
		if int(into) != half&^1 {
			t.Errorf("half %d went to %d", half, into)
		}
	}
	if p := Measure(adjacency(g, 0), unions, 3); !p.Clustered() {
		t.Error("unions of four groups have no more triangles than noise")
	}
	if p := Measure(adjacency(g, 0), halves, 24); p.Doubt() < 0.3 {
		t.Errorf("random halves leave a doubt of only %g", p.Doubt())
	}
	if p := Measure(adjacency(g, 0), truth, 12); p.Doubt() > 0.01 {
		t.Errorf("clear groups leave a doubt of %g", p.Doubt())
	}
	// Of a node's edges 30/41 stay inside, which is 12·30/41 times chance.
	in, out := 12*30.0/41, 12.0/41
	if s := Measure(adjacency(g, 0), truth, 12).Scale(); math.Abs(s.Resolution/((in-out)/math.Log(in/out))-1) > 0.05 {
		t.Errorf("the resolution is %g", s.Resolution)
	}
}

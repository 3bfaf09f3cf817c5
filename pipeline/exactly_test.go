package pipeline_test

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/ssbig/ssbig/datasets"
	"github.com/ssbig/ssbig/internal/method/metrics"
	"github.com/ssbig/ssbig/pipeline"
	"github.com/ssbig/ssbig/sparsemat"
)

// runs labels consecutive runs of nodes with the given sizes.
func runs(sizes ...int) (labels []int32) {
	for c, size := range sizes {
		labels = append(labels, slices.Repeat([]int32{int32(c)}, size)...)
	}
	return labels
}

// nearestNeighbours links each point of the plane to its ten nearest.
func nearestNeighbours(t *testing.T, points []complex128) *sparsemat.Graph {
	near, distance := make([][]int, len(points)), make([]float64, len(points))
	for u, p := range points {
		order := make([]int, len(points))
		for v, q := range points {
			order[v], distance[v] = v, real(p-q)*real(p-q)+imag(p-q)*imag(p-q)
		}
		slices.SortFunc(order, func(a, b int) int { return cmp.Compare(distance[a], distance[b]) })
		near[u] = order[1:11]
	}
	return pairwise(t, len(points), func(u, v int) float64 {
		if slices.Contains(near[u], v) || slices.Contains(near[v], u) {
			return 1
		}
		return 0
	})
}

func expectGroups(t *testing.T, g *sparsemat.Graph, truth []int32, least float64) {
	t.Helper()
	opts := pipeline.Options{Communities: int(slices.Max(truth)) + 1, Threads: 1}
	res := find(t, g, opts)
	expectAMI(t, res.Community, truth, least)
	opts.Threads = 3
	if res.Communities != opts.Communities || !slices.Equal(res.Community, find(t, g, opts).Community) {
		t.Errorf("%d communities, or others on more threads", res.Communities)
	}
}

func TestCommunitiesOfUnequalShapes(t *testing.T) {
	for name, c := range map[string]struct {
		truth  []int32
		spread float64
		place  func(group int32, turn float64) complex128
	}{
		"blobs": {runs(600, 120, 50), 1, func(group int32, _ float64) complex128 { return []complex128{0, 7, 7i}[group] }},
		"moons": {runs(600, 150), 0.08, func(group int32, turn float64) complex128 {
			arc := complex(math.Cos(math.Pi*turn), math.Sin(math.Pi*turn))
			return []complex128{arc, 1 + 0.5i - arc}[group]
		}},
		"rings": {runs(400, 120), 0.04, func(group int32, turn float64) complex128 {
			return complex(math.Cos(2*math.Pi*turn), math.Sin(2*math.Pi*turn)) * []complex128{1, 0.5}[group]
		}},
	} {
		t.Run(name, func(t *testing.T) {
			rng, points := rand.New(rand.NewPCG(1, 4)), make([]complex128, len(c.truth))
			for i, group := range c.truth {
				points[i] = c.place(group, rng.Float64()) + complex(c.spread*rng.NormFloat64(), c.spread*rng.NormFloat64())
			}
			expectGroups(t, nearestNeighbours(t, points), c.truth, 0.95)
		})
	}
}

func TestCommunitiesAreTheComponents(t *testing.T) {
	var s sketchpad
	sizes := []int{1500, 100, 40}
	for _, size := range sizes {
		s.add(plant(t, datasets.PlantedOptions{Nodes: size, Groups: 1 + size/500, MeanDegree: 10, MaxDegree: 20, Mixing: 0.2}).Graph)
	}
	expectGroups(t, s.graph(t), runs(sizes...), 0.9999)
}

func TestAScrapIsNotWorthACommunity(t *testing.T) {
	var s sketchpad
	s.add(ringOfCliques(t, 2, 12, 1))
	s.clique(2)
	if got := find(t, s.graph(t), pipeline.Options{Communities: 2}).Community; got[0] == got[12] {
		t.Errorf("got %v", got)
	}
}

func TestCoarseCommunitiesHaveTheHighestModularity(t *testing.T) {
	var s sketchpad
	s.add(ringOfCliques(t, 2, 30, 1))
	s.clique(10)
	g := s.graph(t)
	expectGroups(t, g, runs(60, 10), 0.9999)
	for _, opts := range []pipeline.Options{{Communities: 2, Level: pipeline.Coarse}, {Communities: 2, Resolution: 1.1}} {
		if res := find(t, g, opts); res.Modularity < 0.49 {
			t.Errorf("%+v: modularity %.3f", opts, res.Modularity)
		}
	}
}

func TestWeakCommunitiesAreInferred(t *testing.T) {
	rng, truth := rand.New(rand.NewPCG(3, 4)), runs(1500, 1500)
	g := pairwise(t, len(truth), func(u, v int) float64 {
		if truth[u] == truth[v] {
			return coin(rng, 7.2/1500)
		}
		return coin(rng, 2.8/1500)
	})
	byModularity := find(t, g, pipeline.Options{Communities: 2, Level: pipeline.Coarse})
	expectGroups(t, g, truth, max(0.35, metrics.AMI(byModularity.Community, truth)+0.01))
}

func TestCommunitiesOfUnequalSizeAndDensity(t *testing.T) {
	for name, truth := range map[string][]int32{"two": runs(900, 100), "many": runs(300, 150, 40, 30, 20, 20, 15, 15, 12, 12)} {
		t.Run(name, func(t *testing.T) {
			rng, sizes := rand.New(rand.NewPCG(2, 4)), make([]float64, len(truth))
			for _, c := range truth {
				sizes[c]++
			}
			expectGroups(t, pairwise(t, len(truth), func(u, v int) float64 {
				if truth[u] == truth[v] {
					return coin(rng, 14/sizes[truth[u]])
				}
				return coin(rng, 4/float64(len(truth)))
			}), truth, 0.95)
		})
	}
}

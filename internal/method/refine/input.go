package refine

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ssbig/ssbig/internal/system/par"
	"github.com/ssbig/ssbig/sparsemat"
)

func check(g *sparsemat.Graph, labels []int32, opts *Options) error {
	switch {
	case g.Directed:
		return errors.New("the graph is directed")
	case !(opts.Resolution >= 0) || math.IsInf(opts.Resolution, 0):
		return fmt.Errorf("the resolution is %v, not a positive number", opts.Resolution)
	case opts.RightVolumes != nil && (opts.Volumes == nil || opts.Side != nil):
		return errors.New("RightVolumes needs Volumes and excludes Side")
	case opts.Signed && (opts.Side != nil || opts.Volumes != nil):
		return errors.New("signed modularity has no form for a bipartite or an aggregated graph")
	}
	n := g.Nodes()
	return errors.Join(perNode("labels", labels, n), perNode("Frozen", opts.Frozen, n), perNode("Side", opts.Side, n),
		perNode("Volumes", opts.Volumes, n), perNode("RightVolumes", opts.RightVolumes, n))
}

func perNode[T bool | uint8 | int32 | float64](name string, values []T, nodes int) error {
	if values != nil && len(values) != nodes {
		return fmt.Errorf("%s has %d entries for %d nodes", name, len(values), nodes)
	}
	return nil
}

// inputLevel wraps a graph that has nodes, and sets the null model.
func (s *search) inputLevel(g *sparsemat.Graph, opts *Options) (*level, error) {
	n := g.Nodes()
	l := &level{start: g.Offsets[:n], end: g.Offsets[1:], columns: g.Columns, weights: g.Values, entries: int64(len(g.Columns))}
	l.room = max(roomPerNode*int64(n), l.entries/entriesPerRoom, leastRoom)
	total := s.sum(n, l.grain(), func(lo, hi int) (sum float64) {
		for i := lo; i < hi; i++ {
			first, second := degree(g, i, opts)
			sum += first + second
		}
		return sum
	})
	if !(total >= 0) || math.IsInf(total, 0) {
		return nil, fmt.Errorf("the weights add up to %v", total/2)
	}
	total = cmp.Or(total, 1)
	l.weight, l.volumes = total/2, s.newVolumes(n)
	secondShare := s.sum(n, l.grain(), func(lo, hi int) float64 {
		var sum volume
		for i := lo; i < hi; i++ {
			first, second := degree(g, i, opts)
			v := volume{int64(first / total * wholeVolume), int64(second / total * wholeVolume)}
			l.set(int32(i), v)
			sum.second += v.second
		}
		return sum.share()
	})
	s.null = newNullModel(opts, secondShare)
	return l, nil
}

// newNullModel returns the model that the options select. negative is m⁻/m.
func newNullModel(opts *Options, negative float64) (null nullModel) {
	const unit = 1.0 / wholeVolume / wholeVolume
	switch {
	case opts.Side != nil || opts.RightVolumes != nil:
		return nullModel{mixed: 4 * unit}
	case !opts.Signed:
		return nullModel{firsts: 2 * unit}
	}
	if negative < 1 {
		null.firsts = 2 * unit / (1 - negative)
	}
	if negative > 0 {
		null.seconds = -2 * unit / negative
	}
	return null
}

// degree returns the two parts of a node's weighted degree.
func degree(g *sparsemat.Graph, i int, opts *Options) (first, second float64) {
	switch {
	case opts.RightVolumes != nil:
		return max(opts.Volumes[i]-opts.RightVolumes[i], 0), opts.RightVolumes[i]
	case opts.Volumes != nil:
		first = opts.Volumes[i]
	case g.Values == nil:
		first = float64(g.Offsets[i+1] - g.Offsets[i])
	default:
		for _, x := range g.Values[g.Offsets[i]:g.Offsets[i+1]] {
			negative := keepIf(opts.Signed && x < 0, x)
			first += x - negative
			second -= negative
		}
	}
	if opts.Side != nil && opts.Side[i] != 0 {
		return 0, first
	}
	return first, second
}

// adopt copies a caller's labels, which may be nil, have gaps or be negative, and
// returns them with their count.
func (s *search) adopt(given []int32, n int) (labels []int32, count int) {
	labels = s.newLabels(n)
	if given == nil {
		s.identity(labels)
		return labels, n
	}
	highest := make([]int32, par.Count(n, nodeGrain))
	s.eachRange(n, func(lo, hi int) { highest[lo/nodeGrain] = slices.Max(given[lo:hi]) })
	if int(slices.Max(highest)) >= n {
		given = withoutGaps(given)
	}
	s.nameByFirstNode(labels, given, min(int(slices.Max(highest))+1, n))
	s.eachRange(n, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			if labels[i] < 0 {
				labels[i] = int32(i)
			}
		}
	})
	return labels, s.renumber(labels, n)
}

// withoutGaps returns a copy of labels in which none reaches their number.
func withoutGaps(labels []int32) []int32 {
	out, number := slices.Clone(labels), map[int32]int32{}
	for i, c := range labels {
		if c < 0 {
			continue
		}
		if _, seen := number[c]; !seen {
			number[c] = int32(len(number))
		}
		out[i] = number[c]
	}
	return out
}

package pipeline

import (
	"context"

	"github.com/ssbig/ssbig/internal/method/blockmodel"
	"github.com/ssbig/ssbig/internal/method/graphops"
	"github.com/ssbig/ssbig/internal/method/site"
)

// scope is a graph, or a part of one, with labels for its nodes. Those that lie outside
// have the label -1.
type scope struct {
	graph site.Graph
	side  []uint8
	// labels count from 0, and sizes holds the nodes of each.
	labels []int32
	sizes  []int
	// measured is set by the method with, which also numbers the labels by size.
	measured *blockmodel.Partition
}

// with returns the scope under other labels, which it numbers by size.
func (s scope) with(labels []int32) scope {
	labels, groups := s.graph.BySize(labels)
	s.labels, s.measured = labels, blockmodel.Measure(s.graph.Matrix(), labels, groups)
	s.sizes = s.measured.Sizes
	return s
}

// even reports whether the edges among the largest groups are dealt out at random.
func (s scope) even() bool { return s.measured.Among().Evenness(nil).Even() }

func (s scope) nodes() (count int) {
	for _, size := range s.sizes {
		count += size
	}
	return count
}

// pieces returns the number of equal groups that would be as mixed as the scope's.
func (s scope) pieces() float64 {
	squares := 0.0
	for _, size := range s.sizes {
		squares += float64(size) * float64(size)
	}
	return float64(s.nodes()) * float64(s.nodes()) / squares
}

// atLeast lists the groups with so many nodes or more.
func (s scope) atLeast(nodes int) (groups []int) {
	for k, size := range s.sizes {
		if size >= nodes {
			groups = append(groups, k)
		}
	}
	return groups
}

// testable reports whether there are several groups, and nearly all nodes lie in groups
// that are large enough for "only noise" to mean something.
func (s scope) testable() bool {
	large := scope{sizes: s.sizes[:len(s.atLeast(leastTested))]}
	return len(s.sizes) > 1 && float64(large.nodes()) >= testedShare*float64(s.nodes())
}

// model gives every two groups a rate if some link to each other more than others do.
func (s scope) model() blockmodel.Options {
	return blockmodel.Options{General: len(s.sizes) <= blockmodel.MostGeneral && !s.even()}
}

// infer runs inference from the scope's labels.
func (s scope) infer(ctx context.Context, opts blockmodel.Options) (*blockmodel.Fit, error) {
	return blockmodel.Infer(ctx, s.graph.Matrix(), s.labels, len(s.sizes), opts)
}

// tiny reports whether the groups are too small for inference to learn their rates.
func (s scope) tiny() bool { return s.nodes() < leastInferred*len(s.sizes) }

// nest gives the parts of every group labels of their own, and writes them over parts. A
// group without parts keeps one label. Group k gets the labels from first[k] to first[k+1]-1.
func (s scope) nest(parts []int32) (first []int32) {
	counts := make([]int, len(s.sizes))
	for i, part := range parts {
		if part >= 0 && int(part) >= counts[s.labels[i]] {
			counts[s.labels[i]] = int(part) + 1
		}
	}
	first = make([]int32, len(counts)+1)
	for k, count := range largestOverRanks(s.graph, counts) {
		first[k+1] = first[k] + int32(max(1, count))
	}
	s.graph.Matrix().Each(func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			if k := s.labels[i]; k >= 0 {
				parts[i] = first[k] + max(0, parts[i])
			}
		}
	})
	return first
}

// labelled returns fn's label for each of g's rows. Calls run in parallel.
func labelled(g site.Graph, fn func(row int) int32) []int32 {
	return graphops.Map(g.Rows().Nodes(), g.Matrix().Threads, fn)
}

func unlabelled(g site.Graph) []int32 { return labelled(g, func(int) int32 { return -1 }) }

// restrict returns a copy of labels with -1 wherever in does not hold.
func restrict(g site.Graph, labels []int32, in func(row int) bool) []int32 {
	return labelled(g, func(i int) int32 {
		if in(i) {
			return labels[i]
		}
		return -1
	})
}

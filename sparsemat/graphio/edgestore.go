package graphio

import (
	"slices"

	"github.com/ssbig/ssbig/internal/system/par"
	"github.com/ssbig/ssbig/sparsemat"
)

// edgeStore collects edges, and merges repeats as they come. Nodes may have any
// numbers. A sample tells how many of the edges are new, so a list without
// repeats is never sorted here and stays in the batches in which it came.
//
// Merging loses nothing: the graph that sparsemat.Build makes is the same, to the
// last bit of each sum, whenever and however often it happens.
type edgeStore struct {
	threads int
	// weighable says that an edge may come with a weight. Repeats without one
	// must then be counted, since each would weigh 1.
	weighable bool
	// oriented says that an edge and its reverse will not be merged in the end.
	oriented bool
	weighted bool // an edge has come with a weight

	open    sparsemat.Edges   // the batch that add is filling
	pending []sparsemat.Edges // not yet merged
	shards  []shard           // nil until the first merge
	held    int64             // edges in pending and shards
	repeats int64

	sample    map[uint64]struct{}
	sampled   int   // batches of pending
	unsampled int64 // edges in the others
	surplus   int64 // the estimated edges in pending that are not new
}

// edgeSet is what a store hands over: its edges, and the merges already made.
type edgeSet struct {
	batches []sparsemat.Edges
	merges  sparsemat.Merges
}

func (in *input) newEdgeStore(weighable, oriented bool) *edgeStore {
	s := &edgeStore{threads: par.Threads(in.opts.Threads), weighable: weighable, oriented: oriented, sample: map[uint64]struct{}{}}
	// Merging, and later building, take half as much again.
	in.memory.watch(func() int64 { return s.held * (4 + entryBytes(s.weighted || s.weighable && s.shards != nil)) * 3 / 2 })
	return s
}

// add appends an edge that has no weight; among weighted ones it weighs 1.
func (s *edgeStore) add(from, to uint32) {
	e := &s.open
	if len(e.From) == batchEdges {
		s.flush()
		e.From, e.To = make([]uint32, 0, batchEdges), make([]uint32, 0, batchEdges)
	}
	e.From, e.To = append(e.From, from), append(e.To, to)
	if e.Weights != nil {
		e.Weights = append(e.Weights, 1)
	}
}

func (s *edgeStore) addWeighted(from, to uint32, weight float64) {
	s.add(from, to)
	weighLast(&s.open, weight)
}

// weighLast sets the weight of the last edge. Earlier ones that have none weigh 1.
func weighLast(e *sparsemat.Edges, weight float64) {
	if e.Weights == nil {
		e.Weights = make([]float64, 0, cap(e.From))
	}
	for len(e.Weights) < len(e.From) {
		e.Weights = append(e.Weights, 1)
	}
	e.Weights[len(e.From)-1] = weight
}

func (s *edgeStore) flush() {
	e := s.open
	s.open = sparsemat.Edges{}
	s.addBatch(e)
}

// addBatch appends edges, and takes over their memory.
func (s *edgeStore) addBatch(e sparsemat.Edges) {
	if len(e.From) == 0 {
		return
	}
	if cap(e.From) > 2*len(e.From) { // the text was mostly comments or empty lines
		e = sparsemat.Edges{From: slices.Clone(e.From), To: slices.Clone(e.To), Weights: slices.Clone(e.Weights)}
	}
	s.weighted = s.weighted || e.Weights != nil
	s.keep(e)
	if s.unsampled < sampleStep {
		return
	}
	s.estimateSurplus()
	if s.surplus > max(leastSurplus, s.held/surplusShare) {
		s.merge()
	}
}

func (s *edgeStore) keep(e sparsemat.Edges) {
	s.pending = append(s.pending, e)
	s.held += int64(len(e.From))
	s.unsampled += int64(len(e.From))
}

// estimateSurplus adds the latest batches to the sample, which is the pairs whose
// hash ends in zeros. Each pair that is new to it stands for sampleRate new edges.
func (s *edgeStore) estimateSurplus() {
	batches := s.pending[s.sampled:]
	picked := make([][]uint64, len(batches))
	par.For(s.threads, len(batches), func(_, b int) {
		from, to, oriented := batches[b].From, batches[b].To, s.oriented
		for i, u := range from {
			if hash := hashPair(pairOf(u, to[i], oriented)); hash%sampleRate == 0 {
				picked[b] = append(picked[b], hash)
			}
		}
	})
	before := len(s.sample)
	for _, hashes := range picked {
		for _, hash := range hashes {
			s.sample[hash] = struct{}{}
		}
	}
	s.surplus += s.unsampled - sampleRate*int64(len(s.sample)-before)
	s.sampled, s.unsampled = len(s.pending), 0
}

// settle merges what is pending, if merging has begun.
func (s *edgeStore) settle() {
	s.flush()
	if s.shards != nil {
		s.merge()
	}
}

// isSymmetric reports whether merging has shown each edge to have a reverse of the
// same weight. False settles nothing, as the edges may not have been merged.
func (s *edgeStore) isSymmetric() bool {
	s.settle()
	return s.shards != nil && !slices.ContainsFunc(s.shards, func(sh shard) bool {
		return slices.ContainsFunc(sh.oneWay, func(e sparsemat.Edges) bool { return !slices.Equal(e.From, e.To) })
	})
}

// drain empties the store. A pair that is held once for both directions comes out
// as two edges if directed is set, and otherwise counts as a merge.
func (s *edgeStore) drain(directed bool) edgeSet {
	s.settle()
	set := edgeSet{merges: sparsemat.Merges{Repeats: s.repeats}}
	for _, sh := range s.shards {
		set.batches = append(append(set.batches, sh.oneWay...), sh.bothWays...)
		for _, e := range sh.bothWays {
			if directed {
				set.batches = append(set.batches, reversed(e, 1))
			} else {
				set.merges.Reverses += int64(len(e.From))
			}
		}
	}
	set.batches = append(set.batches, s.pending...)
	*s = edgeStore{threads: s.threads, weighable: s.weighable, oriented: s.oriented, weighted: s.weighted, sample: map[uint64]struct{}{}}
	return set
}

// take hands over the edges and forgets them, so that they can be freed while the
// graph is built.
func (s *edgeStore) take(directed bool) edgeSet {
	set := s.drain(directed)
	if !s.weighted {
		set.dropWeights() // they only count repeats
	}
	return set
}

// absorb moves in the edges of other, which may be s itself, after change has seen
// each batch. change may be nil.
func (s *edgeStore) absorb(other *edgeStore, change func(sparsemat.Edges)) {
	s.flush()
	if s.held == 0 && s != other && change == nil { // nothing need be merged again
		*s, *other = *other, *s
		s.weighted = s.weighted || other.weighted
		return
	}
	set := other.drain(true)
	s.weighted = s.weighted || other.weighted
	s.repeats += set.merges.Repeats
	for _, e := range set.batches {
		if change != nil {
			change(e)
		}
		s.keep(e)
	}
}

func (set *edgeSet) dropWeights() {
	for i := range set.batches {
		set.batches[i].Weights = nil
	}
}

// addReverses adds the reverse of each edge that is no self-loop, with its weight
// times factor.
func (set *edgeSet) addReverses(factor float64) {
	for _, e := range set.batches {
		set.batches = append(set.batches, reversed(e, factor))
	}
}

func (set *edgeSet) join(other edgeSet) {
	set.batches = append(set.batches, other.batches...)
	set.merges.Repeats += other.merges.Repeats
	set.merges.Reverses += other.merges.Reverses
}

// shiftTargets turns the columns of a matrix into the nodes after its rows.
func (set *edgeSet) shiftTargets(rows int) {
	if rows == 0 {
		return
	}
	for _, e := range set.batches {
		for i := range e.To {
			e.To[i] += uint32(rows)
		}
	}
}

func reversed(e sparsemat.Edges, factor float64) sparsemat.Edges {
	r := sparsemat.Edges{From: make([]uint32, 0, len(e.From)), To: make([]uint32, 0, len(e.From))}
	for i, u := range e.From {
		if u == e.To[i] {
			continue
		}
		r.From, r.To = append(r.From, e.To[i]), append(r.To, u)
		if e.Weights != nil {
			weighLast(&r, factor*e.Weights[i])
		}
	}
	return r
}

package split

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/ssbig/ssbig/internal/system/pages"
)

// In a small graph, chance moves the eigenvalues so far that even cliques in a ring stay
// inside the bulk. Such a piece is compared with copies that have its degrees, its sides
// and its weights, but whose edges are rewired and whose weights are shuffled.
//
// Each copy is rewired from one common copy, as far as that is from the piece. A random
// piece is then one more copy, however little the swaps mix, and it beats N others with
// probability 1/(N + 1). The comparison ends at the first copy that does better, which for
// a random piece takes about ln N. Both devices are Besag and Clifford's (1989, 1991).

// Rewiring tells how a piece beat its rewired copies.
type Rewiring struct {
	// Groups is the number of groups into which the piece divides.
	Groups int
	// Of so many Copies, none divides more clearly, and Ties do as clearly.
	Copies, Ties int
}

// BeatsRewired reports whether a small piece has a partition of higher modularity than
// its rewired copies have or, for the bottom end, one of lower. It returns nil if not, or
// if the piece is not small. As in Test, the bare edges get a second chance.
//
// It suits a component. A community that was chosen for its modularity is no random
// graph, even if the graph is.
func (p *Piece) BeatsRewired(end End, seed uint64) *Rewiring {
	if p.Nodes > smallNodes || p.Edges > smallEdges {
		return nil
	}
	edges := p.gather()
	compare := func() *Rewiring {
		return newShuffler(int(p.Nodes), edges, p.Side != nil, seed).compare(edges, end)
	}
	found := compare()
	if found != nil || !slices.ContainsFunc(edges, func(e edge) bool { return e.weight != edges[0].weight }) {
		return found
	}
	for k := range edges {
		edges[k].weight = 1
	}
	return compare()
}

// edge joins two nodes of a small piece. In a bipartite one, u is on side 0.
type edge struct {
	u, v   int32
	weight float64
}

// gather returns the piece's edges, in the same order on every process.
func (p *Piece) gather() []edge {
	m := p.Graph
	// Each process's nodes and entries follow those of the processes before it.
	counts := make([]float64, 2*m.Size())
	var rows []int
	for i, strength := range p.strengths {
		if strength > 0 {
			rows = append(rows, i)
			counts[2*m.Rank()]++
			counts[2*m.Rank()+1] += float64(m.Offsets[i+1] - m.Offsets[i])
		}
	}
	m.Sum(counts)
	node, entry := 0, 0
	for rank := range m.Rank() {
		node, entry = node+int(counts[2*rank]), entry+int(counts[2*rank+1])
	}
	numbers := make([]int32, m.Rows+m.Ghosts())
	for k, i := range rows {
		numbers[i] = int32(node + k)
	}
	if m.Halo != nil {
		m.Halo.Fill(pages.Bytes(numbers), 4)
	}
	table := make([]float64, 3*int(2*p.Edges))
	for _, i := range rows {
		for k := m.Offsets[i]; k < m.Offsets[i+1]; k++ {
			u, v, weight := numbers[i], numbers[m.Columns[k]], 1.0
			if m.Values != nil {
				weight = m.Values[k]
			}
			if p.Side == nil && u < v || p.Side != nil && p.Side[i] == 0 {
				copy(table[3*entry:], []float64{float64(u), float64(v), weight})
			}
			entry++
		}
	}
	m.Sum(table)
	edges := make([]edge, 0, int(p.Edges))
	for row := range slices.Chunk(table, 3) {
		if row[2] > 0 {
			edges = append(edges, edge{int32(row[0]), int32(row[1]), row[2]})
		}
	}
	slices.SortFunc(edges, func(a, b edge) int { return cmp.Or(cmp.Compare(a.u, b.u), cmp.Compare(a.v, b.v)) })
	return edges
}

// shuffler makes random copies of a small graph.
type shuffler struct {
	random    *rand.Rand
	nodes     int32
	bipartite bool
	degrees   []int32
	linked    []bool // by pair of nodes; all false between calls
}

func newShuffler(nodes int, edges []edge, bipartite bool, seed uint64) *shuffler {
	s := &shuffler{
		random: rand.New(rand.NewPCG(seed, uint64(len(edges)))), nodes: int32(nodes), bipartite: bipartite,
		degrees: make([]int32, nodes), linked: make([]bool, nodes*nodes),
	}
	for _, e := range edges {
		s.degrees[e.u]++
		s.degrees[e.v]++
	}
	return s
}

// compare returns nil unless the graph beats its copies.
func (s *shuffler) compare(edges []edge, end End) *Rewiring {
	const equal = 1e-9
	search := newClimber(int(s.nodes), len(edges), end, s.random)
	own, groups := search.climb(edges)
	if groups < 2 {
		return nil
	}
	common, other := slices.Clone(edges), slices.Clone(edges)
	s.rewire(common)
	found := &Rewiring{Groups: groups}
	var sum, squares float64 // of the graph's lead
	for found.Copies < copies {
		copy(other, common)
		s.rewire(other)
		score, _ := search.climb(other)
		lead := own - score
		found.Copies++
		if lead < equal {
			found.Ties++
		}
		if lead < -equal || found.Ties > mostTies {
			return nil
		}
		sum, squares = sum+lead, squares+lead*lead
		mean := sum / float64(found.Copies)
		deviation := math.Sqrt(squares/float64(found.Copies) - mean*mean)
		if found.Copies >= fewestCopies && deviation > math.Sqrt(equal) && mean > clearLead*deviation {
			break
		}
	}
	return found
}

// rewire swaps the ends of random pairs of edges, and shuffles the weights.
func (s *shuffler) rewire(edges []edge) {
	for _, e := range edges {
		s.mark(e, true)
	}
	for range swapsPerEdge * len(edges) {
		a, b := &edges[s.random.IntN(len(edges))], &edges[s.random.IntN(len(edges))]
		if !s.bipartite && s.random.Uint64()&1 == 1 {
			b.u, b.v = b.v, b.u
		}
		if s.free(a.u, b.v) && s.free(b.u, a.v) && !s.apart(a.u, a.v) && !s.apart(b.u, b.v) {
			s.mark(*a, false)
			s.mark(*b, false)
			a.v, b.v = b.v, a.v
			s.mark(*a, true)
			s.mark(*b, true)
		}
	}
	for _, e := range edges {
		s.mark(e, false)
	}
	s.random.Shuffle(len(edges), func(a, b int) { edges[a].weight, edges[b].weight = edges[b].weight, edges[a].weight })
}

func (s *shuffler) mark(e edge, linked bool) {
	s.linked[e.u*s.nodes+e.v], s.linked[e.v*s.nodes+e.u] = linked, linked
}

// free reports whether a swap may link two nodes.
func (s *shuffler) free(u, v int32) bool { return u != v && !s.linked[u*s.nodes+v] && !s.apart(u, v) }

// apart reports whether an edge between two nodes is a component of its own. No swap
// makes or breaks one, since it would give the copies modularity for nothing.
func (s *shuffler) apart(u, v int32) bool { return s.degrees[u]+s.degrees[v] == 2 }

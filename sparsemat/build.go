package sparsemat

import (
	"cmp"
	"fmt"
	"math"
	"runtime/debug"

	"github.com/ssbig/ssbig/internal/storage/rawcsr"
	"github.com/ssbig/ssbig/internal/system/par"
)

// Edges is a batch of edges: edge i runs from From[i] to To[i].
type Edges struct {
	From, To []uint32
	// Weights is nil when the edges have none. If another batch has weights,
	// these edges then weigh 1.
	Weights []float64
}

// BuildOptions configures Build. The zero value builds an undirected graph on
// every core.
type BuildOptions struct {
	// Directed keeps each edge's direction.
	Directed bool
	// Threads limits the threads used; 0 means every core.
	Threads int
}

// Merges counts the input edges that were folded into another.
type Merges struct {
	// Repeats counts edges that repeat an earlier one in the same direction.
	Repeats int64
	// Reverses counts pairs that were given in both directions.
	Reverses int64
}

// Build makes a graph with the given number of nodes from batches of edges.
// Unweighted repeats count once. Weighted repeats in one direction add up, in
// the order given, and in an undirected graph the two directions merge by the
// larger. Weights must be finite. The result depends neither on the thread count
// nor on how the edges are cut into batches.
//
// Build leaves the batches unchanged, and is done with them before it allocates
// an undirected graph. If the caller keeps no reference to them either, peak
// memory is about 12 bytes an edge, or 36 with weights.
func Build(nodes int, batches []Edges, opts BuildOptions) (*Graph, Merges, error) {
	if nodes < 0 || nodes > MaxNodes {
		return nil, Merges{}, fmt.Errorf("a graph has 0 to %d nodes, not %d", MaxNodes, nodes)
	}
	b := builder{nodes: nodes, directed: opts.Directed, threads: par.Threads(opts.Threads)}
	for i, e := range batches {
		if len(e.To) != len(e.From) || e.Weights != nil && len(e.Weights) != len(e.From) {
			return nil, Merges{}, fmt.Errorf("batch %d has %d sources, %d targets and %d weights", i, len(e.From), len(e.To), len(e.Weights))
		}
		b.edges += int64(len(e.From))
		b.weighted = b.weighted || len(e.Weights) > 0
	}
	if 2*b.edges <= math.MaxUint32 {
		return buildWith[uint32](b, batches)
	}
	return buildWith[int64](b, batches)
}

// builder works in three steps, each a parallel pass over the edges:
//
//   - scatter is a stable counting sort of the edges by row. An undirected edge
//     goes only to the row of its lower end.
//   - fold sorts each row and merges its repeats.
//   - mirror adds the lower triangle of an undirected graph, which comes out
//     sorted by itself. So only half of the entries are ever sorted.
type builder struct {
	nodes    int
	edges    int64
	weighted bool
	directed bool
	threads  int
}

// entryIndex is a position among the entries. The narrow type halves the
// per-thread tables of a counting sort, which are read at random.
type entryIndex interface{ uint32 | int64 }

func buildWith[I entryIndex](b builder, batches []Edges) (*Graph, Merges, error) {
	b.release()
	m, ends, err := scatterEdges[I](b, batches)
	if err != nil {
		return nil, Merges{}, err
	}
	b.release()
	m.Offsets = offsetsOf(ends)
	merges, err := b.fold(&m)
	if err != nil {
		return nil, Merges{}, err
	}
	switch kept := int64(len(m.Columns)); {
	case !b.directed:
		m = mirrorUpper[I](b, m)
		b.release()
	case kept < b.edges-b.edges/8:
		m.Columns, m.Values = append([]uint32(nil), m.Columns...), append([]float64(nil), m.Values...)
	}
	return &Graph{CSR: m, Directed: b.directed}, merges, nil
}

// release returns to the system what the previous step, or the caller, is done
// with. Left to its own pace, the collector would let that stand beside the next
// step's output.
func (b builder) release() {
	if b.edges >= 1<<22 {
		debug.FreeOSMemory()
	}
}

// parts returns how many threads share a counting sort. Each needs a table as
// long as the nodes, so sparse graphs get fewer.
func (b builder) parts() int {
	return int(max(1, min(int64(b.threads), b.edges>>12, max(2, b.edges/int64(b.nodes+1)/2))))
}

// place returns the row of an edge and its key in that row: the column, shifted
// up by a bit that is set when an undirected edge was given in reverse.
func (b builder) place(u, v uint32) (row, key uint32) {
	if b.directed {
		return u, v << 1
	}
	// Where it feeds an address, min compiles to a branch, which random edges defeat.
	reversed := uint32((int64(v) - int64(u)) >> 63) // all ones or none
	swap := (u ^ v) & reversed
	return u ^ swap, (v^swap)<<1 | reversed&1
}

// scatterEdges returns the edges by row, in the order given, with keys for
// columns, and where each row ends. It runs at the peak of memory, so it leaves
// the offsets for later.
func scatterEdges[I entryIndex](b builder, batches []Edges) (CSR, []I, error) {
	parts := splitEdges(batches, b.edges, b.parts())
	next := make([][]I, len(parts))
	errs := make([]error, len(parts))
	par.For(b.threads, len(parts), func(_, p int) {
		next[p] = rawcsr.Make[I](b.nodes)
		errs[p] = countRows(b, parts[p], next[p])
	})
	if err := cmp.Or(errs...); err != nil {
		return CSR{}, nil, err
	}
	m := allocateRows(b, next, nil)
	par.For(b.threads, len(parts), func(_, p int) {
		for _, e := range parts[p] {
			for lo := 0; lo < len(e.From); lo += lookAhead {
				scatterSome(b, &m, next[p], e, lo, min(lo+lookAhead, len(e.From)))
			}
		}
	})
	return m, next[len(next)-1], nil
}

// lookAhead is the number of entries whose places are all taken before any is filled.
// A store whose address is still on its way from memory holds up the loads behind it, so
// in a single loop the cache misses would come one after another.
const lookAhead = 256

// scatterSome puts up to lookAhead edges in their rows.
func scatterSome[I entryIndex](b builder, m *CSR, next []I, e Edges, lo, hi int) {
	var places [lookAhead]I
	var keys [lookAhead]uint32
	for k, u := range e.From[lo:hi] {
		var row uint32
		row, keys[k] = b.place(u, e.To[lo+k])
		places[k] = next[row]
		next[row]++
	}
	for k, at := range places[:hi-lo] {
		m.Columns[at] = keys[k]
		if e.Weights != nil {
			m.Values[at] = e.Weights[lo+k]
		} else if m.Values != nil {
			m.Values[at] = 1
		}
	}
}

func countRows[I entryIndex](b builder, batches []Edges, counts []I) error {
	for _, e := range batches {
		for i, u := range e.From {
			v := e.To[i]
			if max(u, v) >= uint32(b.nodes) {
				return fmt.Errorf("edge %d-%d lies outside %d nodes", u, v, b.nodes)
			}
			row, _ := b.place(u, v)
			counts[row]++
		}
		for i, w := range e.Weights {
			if w-w != 0 {
				return fmt.Errorf("edge %d-%d has the weight %v", e.From[i], e.To[i], w)
			}
		}
	}
	return nil
}

// splitEdges cuts the edges, in order, into parts of equal size. It leaves out
// empty batches.
func splitEdges(batches []Edges, edges int64, count int) [][]Edges {
	parts := make([][]Edges, count)
	size := edges/int64(count) + 1
	var done int64
	for _, e := range batches {
		for lo := 0; lo < len(e.From); {
			hi := lo + int(min(int64(len(e.From)-lo), size-done%size))
			piece := Edges{From: e.From[lo:hi], To: e.To[lo:hi]}
			if e.Weights != nil {
				piece.Weights = e.Weights[lo:hi]
			}
			parts[done/size] = append(parts[done/size], piece)
			done, lo = done+int64(hi-lo), hi
		}
	}
	return parts
}

// allocateRows turns each part's count for each row into the position of its
// first entry there. If tails is not nil, it holds the offsets of further
// entries, for which room is left at the end of each row, and the matrix gets
// its offsets.
func allocateRows[I entryIndex](b builder, counts [][]I, tails []int64) CSR {
	m := CSR{Cols: b.nodes}
	if tails != nil {
		m.Offsets = make([]int64, b.nodes+1)
	}
	var total int64
	for row := range b.nodes {
		for _, c := range counts {
			c[row], total = I(total), total+int64(c[row])
		}
		if tails != nil {
			total += tails[row+1] - tails[row]
			m.Offsets[row+1] = total
		}
	}
	m.Columns = rawcsr.Make[uint32](int(total))
	if b.weighted {
		m.Values = rawcsr.Make[float64](int(total))
	}
	return m
}

// offsetsOf returns the offsets of rows laid out by allocateRows, from where the
// last part's entries end.
func offsetsOf[I entryIndex](ends []I) []int64 {
	offsets := make([]int64, len(ends)+1)
	for row, end := range ends {
		offsets[row+1] = int64(end)
	}
	return offsets
}

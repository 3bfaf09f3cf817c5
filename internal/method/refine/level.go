package refine

import (
	"unsafe"

	"github.com/ssbig/ssbig/internal/system/par"
)

// mass is the volume of a node or a community on each of two sides. Without
// sides each holds half, which turns Barber's null model into Newman's.
type mass struct{ left, right float64 }

func (m mass) plus(o mass) mass  { return mass{m.left + o.left, m.right + o.right} }
func (m mass) minus(o mass) mass { return mass{m.left - o.left, m.right - o.right} }
func (m mass) total() float64    { return m.left + m.right }

// cross is the weight expected between two masses, times the graph's weight.
// The conversions forbid fused arithmetic, which only some processors have.
func (m mass) cross(o mass) float64 {
	return float64(m.left*o.right) + float64(m.right*o.left)
}

// block holds consecutive rows. weights is nil when all are 1.
type block struct {
	start, end []int64
	columns    []uint32
	weights    []float64
}

// level is the input graph or an aggregate of it. It has no self-loops: the
// weight inside a node shows only in its mass. Rows are kept in blocks so that
// threads can build them without a final copy, and need not be sorted.
type level struct {
	blocks  []block
	shift   uint // a block has 1<<shift rows
	mass    []mass
	entries int64
}

func (l *level) nodes() int { return len(l.mass) }

func (l *level) row(i int32) (columns []uint32, weights []float64) {
	b := &l.blocks[i>>(l.shift&31)]
	j := uint32(i) & (1<<(l.shift&31) - 1)
	lo, hi := b.start[j], b.end[j]
	if b.weights != nil {
		weights = b.weights[lo:hi]
	}
	return b.columns[lo:hi], weights
}

// touch loads some rows into the cache. Its misses overlap, whereas those of a
// loop that works on each row come one after another.
func (l *level) touch(nodes []int32) (sum uint32) {
	for _, i := range nodes {
		if columns, _ := l.row(i); len(columns) > 0 {
			sum += columns[0] + columns[len(columns)/2] + columns[len(columns)-1]
		}
	}
	return sum
}

// cached is the number of nodes up to which a word for each stays in the cache.
const cached = 1 << 21

// lookAhead prefetches the words of the neighbours of the node that a pass in
// order will reach shortly after node i.
func lookAhead[T int32 | uint32](l *level, i int32, words []T) {
	if len(l.mass) > cached {
		l.prefetchRow(min(int(i)+4, len(l.mass)-1), unsafe.Pointer(unsafe.SliceData(words)))
	}
}

func (l *level) prefetchRow(i int, words unsafe.Pointer) {
	columns, _ := l.row(int32(i))
	prefetch(words, columns)
}

// grain returns the rows in a task of a pass over the level.
func (l *level) grain() int {
	const taskEntries = 1 << 15
	return int(max(1, taskEntries*int64(l.nodes())/(l.entries+int64(l.nodes())+1)))
}

// volumes returns the mass of each of count groups.
func (l *level) volumes(labels []int32, count int) []mass {
	volumes := make([]mass, count)
	for i, c := range labels {
		volumes[c] = volumes[c].plus(l.mass[i])
	}
	return volumes
}

// quality returns the modularity of p times the graph's weight, less the
// weight inside the level's nodes.
func (s *solver) quality(l *level, p partition) float64 {
	grain := l.grain()
	inside := make([]float64, par.Count(l.nodes(), grain))
	par.Ranges(s.threads, l.nodes(), grain, func(_, lo, hi int) {
		sum := 0.0
		for i := lo; i < hi; i++ {
			lookAhead(l, int32(i), p.labels)
			sum += l.inside(int32(i), p.labels)
		}
		inside[lo/grain] = sum
	})
	q := 0.0
	for _, x := range inside {
		q += x
	}
	for _, v := range l.volumes(p.labels, p.count) {
		q -= float64(s.null * v.cross(v))
	}
	return q / 2
}

// inside returns the weight from node i to its own group.
func (l *level) inside(i int32, labels []int32) float64 {
	columns, weights := l.row(i)
	own := labels[i]
	if weights == nil {
		same := 0
		for _, u := range columns {
			same += one(labels[u] == own)
		}
		return float64(same)
	}
	sum := 0.0
	for k, u := range columns {
		sum += keepIf(labels[u] == own, weights[k])
	}
	return sum
}

package refine

import (
	"slices"

	"github.com/ssbig/ssbig/internal/par"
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

// aggregate returns the graph whose nodes are the groups of p.
func (s *solver) aggregate(l *level, p partition) *level {
	out := &level{mass: l.volumes(p.labels, p.count)}
	first, members := p.members()
	for tasks := 1 + l.entries>>15; int64(p.count)>>out.shift > tasks; {
		out.shift++
	}
	out.blocks = make([]block, par.Count(p.count, 1<<out.shift))
	par.Ranges(s.threads, p.count, 1<<out.shift, func(worker, lo, hi int) {
		w := s.worker(worker)
		offsets := make([]int64, hi-lo+1)
		columns, weights := w.columns[:0], w.weights[:0]
		for c := lo; c < hi && !s.stopped(); c++ {
			for _, i := range members[first[c]:first[c+1]] {
				w.links.addOutside(l, i, p)
			}
			columns, weights = w.links.drain(columns, weights)
			offsets[c-lo+1] = int64(len(columns))
		}
		if s.stopped() {
			clear(offsets)
			columns, weights = columns[:0], weights[:0]
		}
		out.blocks[lo>>out.shift] = block{offsets, offsets[1:], slices.Clone(columns), slices.Clone(weights)}
		w.columns, w.weights = columns, weights
	})
	for _, b := range out.blocks {
		out.entries += int64(len(b.columns))
	}
	return out
}

// quality returns the modularity of p times the graph's weight, less the
// weight inside the level's nodes.
func (s *solver) quality(l *level, p partition) float64 {
	grain := l.grain()
	inside := make([]float64, par.Count(l.nodes(), grain))
	par.Ranges(s.threads, l.nodes(), grain, func(_, lo, hi int) {
		sum := 0.0
		for i := lo; i < hi; i++ {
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

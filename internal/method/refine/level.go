package refine

import "math"

// level is the input graph or an aggregate of it. It has no self-loops: the weight
// inside a node shows only in its volume. The rows of an aggregate are not sorted.
type level struct {
	start, end []int64 // of each row
	// The input has columns and perhaps weights. An aggregate has columns and shares.
	columns []uint32
	weights []float64
	shares  []float32
	volumes
	entries int64
	// sampled says that the level holds only a sample of its light edges.
	sampled bool
	// weight is m, in the unit of this level's weights.
	weight float64
	// room is the number of entries that all aggregates above this level may hold.
	room int64
}

// row is one node's edges. Without weights or shares each weighs 1.
type row struct {
	columns []uint32
	weights []float64
	shares  []float32
}

func (l *level) nodes() int { return len(l.start) }

func (l *level) volumeOf(i int32) volume { return l.at(i) }

func (l *level) neighbours(i int32) []uint32 { return l.columns[l.start[i]:l.end[i]] }

func (l *level) entriesOf(nodes []int32) (entries int64) {
	for _, i := range nodes {
		entries += l.end[i] - l.start[i]
	}
	return entries
}

func (l *level) row(i int32) row {
	lo, hi := l.start[i], l.end[i]
	r := row{columns: l.columns[lo:hi]}
	if l.shares != nil {
		r.shares = l.shares[lo:hi]
	} else if l.weights != nil {
		r.weights = l.weights[lo:hi]
	}
	return r
}

func (r *row) weight(k int) float64 {
	switch {
	case r.shares != nil:
		return float64(r.shares[k])
	case r.weights != nil:
		return r.weights[k]
	}
	return 1
}

// split returns the weight from node i to its own community, and to the others.
func split[L uint8 | int32](l *level, i int32, labels []L) (inside, outside float64) {
	lo, hi := l.start[i], l.end[i]
	switch {
	case l.shares != nil:
		return splitWeights(l.columns[lo:hi], l.shares[lo:hi], labels, labels[i])
	case l.weights != nil:
		return splitWeights(l.columns[lo:hi], l.weights[lo:hi], labels, labels[i])
	}
	own, same := labels[i], int64(0)
	for _, u := range l.columns[lo:hi] {
		same += int64(one(labels[u] == own))
	}
	return float64(same), float64(hi - lo - same)
}

func splitWeights[T float32 | float64, L uint8 | int32](columns []uint32, weights []T, labels []L, own L) (inside, outside float64) {
	weights = weights[:len(columns)]
	for k, u := range columns {
		x := float64(weights[k])
		kept := keepIf(labels[u] == own, x)
		inside += kept
		outside += x - kept
	}
	return inside, outside
}

// work returns the cost of visiting some of the nodes, counted in entries.
func (l *level) work(nodes int) float64 {
	return float64(nodes) * (visitCost + float64(l.entries)/float64(max(l.nodes(), 1)))
}

// grain returns the rows in a task of a pass over the level.
func (l *level) grain() int { return int(max(1, taskWork/l.work(1))) }

// one converts without a branch.
func one(b bool) int {
	if b {
		return 1
	}
	return 0
}

// keepIf returns x or 0 without a branch.
func keepIf(b bool, x float64) float64 {
	return math.Float64frombits(math.Float64bits(x) & -uint64(one(b)))
}

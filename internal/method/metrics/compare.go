package metrics

import (
	"maps"
	"math"
	"slices"
)

// table is the contingency table of two partitions of n nodes.
type table struct {
	n          float64
	rows, cols []int // the sizes of the communities
	cells      []cell
}

// cell counts the nodes that two communities share, where there are any.
type cell struct{ row, col, count int32 }

func tabulate(a, b []int32) table {
	rowOf, rows, _ := compact(a)
	colOf, cols, _ := compact(b)
	t := table{n: float64(len(a)), rows: make([]int, rows), cols: make([]int, cols)}
	for u := range a {
		t.rows[rowOf[u]]++
		t.cols[colOf[u]]++
	}
	// Sort the nodes' columns by row, then count each row's run.
	next := make([]int, rows)
	for r := 1; r < rows; r++ {
		next[r] = next[r-1] + t.rows[r-1]
	}
	sorted := make([]int32, len(a))
	for u, r := range rowOf {
		sorted[next[r]] = colOf[u]
		next[r]++
	}
	counts := make([]int32, cols)
	for r, size := range t.rows {
		run := sorted[next[r]-size : next[r]]
		for _, c := range run {
			counts[c]++
		}
		for _, c := range run {
			if counts[c] > 0 {
				t.cells = append(t.cells, cell{int32(r), c, counts[c]})
				counts[c] = 0
			}
		}
	}
	return t
}

// same says whether the partitions are equal but for their labels.
func (t table) same() bool { return len(t.cells) == len(t.rows) && len(t.cells) == len(t.cols) }

// plogp returns −p log p.
func plogp(p float64) float64 {
	if p <= 0 {
		return 0
	}
	return -p * math.Log(p)
}

// information returns the mutual information and the mean of the two entropies.
func (t table) information() (mutual, entropy float64) {
	for _, c := range t.cells {
		k := float64(c.count)
		mutual += k / t.n * math.Log(k*t.n/(float64(t.rows[c.row])*float64(t.cols[c.col])))
	}
	for _, size := range slices.Concat(t.rows, t.cols) {
		entropy += plogp(float64(size)/t.n) / 2
	}
	return max(mutual, 0), entropy
}

// NMI returns the mutual information of two partitions of the same nodes, over the
// arithmetic mean of their entropies. Equal partitions score 1.
func NMI(a, b []int32) float64 {
	t := tabulate(a, b)
	if t.same() {
		return 1
	}
	mutual, entropy := t.information()
	return mutual / entropy
}

// AMI returns NMI adjusted for chance (Vinh, Epps and Bailey, JMLR 11, 2837, 2010):
// random partitions with the same sizes score 0 on average.
func AMI(a, b []int32) float64 {
	t := tabulate(a, b)
	if t.same() {
		return 1
	}
	mutual, entropy := t.information()
	// The expectation depends on sizes alone, and n nodes allow only about √(2n)
	// distinct ones.
	expected := 0.0
	cols := distinct(t.cols)
	for _, r := range distinct(t.rows) {
		for _, c := range cols {
			expected += r.times * c.times * expectedTerm(r.size, c.size, t.n)
		}
	}
	return (mutual - expected) / (entropy - expected)
}

type sizeClass struct{ size, times float64 }

func distinct(sizes []int) (classes []sizeClass) {
	times := map[int]int{}
	for _, size := range sizes {
		times[size]++
	}
	for _, size := range slices.Sorted(maps.Keys(times)) {
		classes = append(classes, sizeClass{float64(size), float64(times[size])})
	}
	return classes
}

// expectedTerm returns the mean of (k/n) log(kn/ab), where k is the hypergeometric
// number of nodes that random sets of a and b out of n share. It walks outwards from
// the mode, with probabilities relative to the mode's, until they no longer count.
func expectedTerm(a, b, n float64) float64 {
	const negligible = 1e-20
	var mass, total float64
	add := func(k, p float64) {
		mass += p
		if k > 0 {
			total += p * k / n * math.Log(k*n/(a*b))
		}
	}
	rise := func(k float64) float64 { return (a - k) * (b - k) / ((k + 1) * (n - a - b + k + 1)) } // P(k+1)/P(k)
	least, most := max(0, a+b-n), min(a, b)
	mode := min(max(math.Floor((a+1)*(b+1)/(n+2)), least), most)
	add(mode, 1)
	for k, p := mode, 1.0; k < most && p > negligible; k++ {
		p *= rise(k)
		add(k+1, p)
	}
	for k, p := mode-1, 1.0; k >= least && p > negligible; k-- {
		p /= rise(k)
		add(k, p)
	}
	return total / mass
}

// ARI returns the Rand index of two partitions, adjusted for chance (Hubert and
// Arabie, J. Classif. 2, 193, 1985).
func ARI(a, b []int32) float64 {
	t := tabulate(a, b)
	if t.same() {
		return 1
	}
	pairs := func(k float64) float64 { return k * (k - 1) / 2 }
	var both, inA, inB float64
	for _, c := range t.cells {
		both += pairs(float64(c.count))
	}
	for _, size := range t.rows {
		inA += pairs(float64(size))
	}
	for _, size := range t.cols {
		inB += pairs(float64(size))
	}
	expected := inA * inB / pairs(t.n)
	return (both - expected) / ((inA+inB)/2 - expected)
}

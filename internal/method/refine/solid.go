package refine

import (
	"cmp"
	"math"
	"slices"

	"github.com/ssbig/ssbig/internal/system/comm"
	"github.com/ssbig/ssbig/internal/system/pages"
	"github.com/ssbig/ssbig/internal/system/par"
)

// collapseSolid aggregates the solid groups of p and leaves the other nodes
// alone. The level is nil if that would not save a quarter of the nodes.
func (s *solver) collapseSolid(l *level, p partition) (*level, partition) {
	parts, solid := s.solidParts(l, p)
	if parts.count > l.nodes()/4*3 {
		return nil, parts
	}
	return s.collapse(l, parts, solid), parts
}

// treeLike reports whether l is large and few of a sample of two-step paths
// close a triangle. Small clusters of such a graph hold few of its edges, so
// aggregating them hardly shrinks it. The rows of l must be sorted.
func (s *solver) treeLike(l *level) bool {
	if l.entries <= smallGraph {
		return false
	}
	paths, closed := 0, 0
	for range 1024 {
		columns, _ := l.row(int32(s.random.below(l.nodes())))
		if len(columns) < 2 {
			continue
		}
		k := s.random.below(len(columns) - 1)
		beyond, _ := l.row(int32(columns[k]))
		_, found := slices.BinarySearch(beyond, columns[k+1+s.random.below(len(columns)-k-1)])
		paths, closed = paths+1, closed+one(found)
	}
	return 10*closed < paths
}

const (
	// A cell of the diffusion packs a group's number above a 24-bit value.
	valueBits = 24
	valueMask = 1<<valueBits - 1
	untested  = 255 // the number shared by all groups but the largest
	// bulkGap is the spectral gap asked of every solid group. Looser ones gain
	// from trading clusters even where no split would.
	bulkGap    = 0.12
	mostSweeps = 32
)

// moments describes the values in one group.
type moments struct{ nodes, sum, squares, inside float64 }

// diffusion tests groups for sparse cuts.
//
// Splitting S from group C gains only if cut(S) < γ vol(S) vol(C∖S) / 2m, which
// is impossible when the Laplacian of C, scaled by the degrees, has a gap of
// γ vol(C) / 2m. The gap shows in how fast random values even out when each node
// in turn takes the mean of its neighbours in the group.
type diffusion struct {
	*solver
	*level
	peers
	cells  []uint32
	next   []uint32
	groups []probe
	tasks  [][]moments
}

// probe is the state of one group's test.
type probe struct {
	label    int32
	volume   float64
	mean     float64
	variance float64
	open     bool
	solid    bool
}

// solidParts returns the partition that keeps the solid groups of p whole and
// leaves all other nodes alone, and the number of those groups, which come first.
func (s *solver) solidParts(l *level, p partition) (parts partition, solid int) {
	d := s.newDiffusion(l, p, peers{Comm: comm.Alone{}})
	groups := d.regroup()
	d.run()
	var number [untested + 1]int32 // plus 1
	for k, g := range d.groups {
		if g.solid {
			solid++
			number[k] = int32(solid)
		}
	}
	parts = partition{make([]int32, l.nodes()), solid}
	for i, group := range groups {
		if parts.labels[i] = number[group] - 1; parts.labels[i] < 0 {
			parts.labels[i] = int32(parts.count)
			parts.count++
		}
	}
	return parts, solid
}

// run sweeps until every test is closed.
func (d *diffusion) run() {
	for sweeps := 0; sweeps < mostSweeps && !d.stopped(); sweeps++ {
		if !slices.ContainsFunc(d.groups, func(g probe) bool { return g.open }) {
			break
		}
		// Late sweeps see only a few dangling nodes, which say little of the whole.
		least := bulkGap
		if sweeps >= 4 {
			least = bulkGap / 4
		}
		for k, m := range d.sweep() {
			d.judge(&d.groups[k], m, least)
		}
	}
}

// fullVariance is the variance of the values at the start.
const fullVariance = float64(valueMask) * valueMask / 12

func (s *solver) newDiffusion(l *level, p partition, others peers) *diffusion {
	const leastNodes = 64
	d := &diffusion{solver: s, level: l, peers: others, cells: pages.Make[uint32](l.nodes() + others.ghosts())}
	sums, sizes := make([]float64, 2*p.count), p.sizes()
	for c, v := range l.volumes(p.labels, p.count) {
		sums[2*c], sums[2*c+1] = float64(sizes[c]), v.total()
	}
	d.Sum(sums)
	for c := range p.count {
		if sums[2*c] >= leastNodes {
			d.groups = append(d.groups, probe{label: int32(c), volume: sums[2*c+1], mean: valueMask / 2, variance: fullVariance, open: true})
		}
	}
	slices.SortStableFunc(d.groups, func(a, b probe) int { return cmp.Compare(b.volume, a.volume) })
	d.groups = d.groups[:min(len(d.groups), untested)]
	number := slices.Repeat([]uint8{untested}, p.count)
	for k, g := range d.groups {
		number[g.label] = uint8(k)
	}
	seed := s.random.next()
	par.Ranges(s.threads, l.nodes(), 1<<14, func(_, lo, hi int) {
		r := random(seed + uint64(lo))
		for i := lo; i < hi; i++ {
			d.cells[i] = uint32(number[p.labels[i]])<<valueBits | uint32(r.next())&valueMask
		}
	})
	d.fill(d.cells, 0, 1)
	return d
}

// sweep updates the nodes of open groups, a slice of the graph at a time.
func (d *diffusion) sweep() []moments {
	const steps = 12
	width, grain := par.Count(d.nodes(), steps), d.grain()
	if d.next == nil {
		d.next, d.tasks = make([]uint32, width), make([][]moments, par.Count(width, grain))
		for t := range d.tasks {
			d.tasks[t] = make([]moments, len(d.groups))
		}
	}
	for step := range steps {
		base := min(step*width, d.nodes())
		cells := d.cells[base:min(base+width, d.nodes())]
		par.Ranges(d.threads, len(cells), grain, func(_, lo, hi int) {
			d.relax(int32(base+lo), d.next[lo:hi], d.tasks[lo/grain])
		})
		copy(cells, d.next)
		d.fill(d.cells, step, steps)
	}
	total := make([]moments, len(d.groups))
	for _, task := range d.tasks {
		for k, m := range task {
			t := &total[k]
			*t = moments{t.nodes + m.nodes, t.sum + m.sum, t.squares + m.squares, t.inside + m.inside}
		}
		clear(task)
	}
	d.sumMoments(total)
	return total
}

// relax writes the next cells of the nodes from first on.
func (d *diffusion) relax(first int32, next []uint32, sums []moments) {
	for k := range next {
		cell := d.cells[first+int32(k)]
		next[k] = cell
		group := cell >> valueBits
		if group == untested || !d.groups[group].open {
			continue
		}
		lookAhead(d.level, first+int32(k), d.cells)
		columns, weights := d.row(first + int32(k))
		if sum, weight := sumInGroup(d.cells, columns, weights, cell&^valueMask); weight > 0 {
			next[k] = cell&^valueMask | uint32(sum/weight+0.5)
			sums[group].inside += weight
		}
		m, x := &sums[group], float64(next[k]&valueMask)-d.groups[group].mean
		m.nodes, m.sum, m.squares = m.nodes+1, m.sum+x, m.squares+float64(x*x)
	}
}

// sumInGroup adds up the values and the weights of the neighbours in a group.
func sumInGroup(cells, columns []uint32, weights []float64, group uint32) (sum, weight float64) {
	if weights == nil {
		var values, count int64
		for _, u := range columns {
			x := int64(cells[u] ^ group)
			in := (x - 1<<valueBits) >> 63
			values, count = values+x&in, count-in
		}
		return float64(values), float64(count)
	}
	for k, u := range columns {
		x := cells[u] ^ group
		w := keepIf(x <= valueMask, weights[k])
		sum, weight = sum+float64(w*float64(x)), weight+w
	}
	return sum, weight
}

// judge closes a group's test when its values have evened out, or do so too
// slowly.
func (d *diffusion) judge(g *probe, m moments, leastGap float64) {
	if !g.open {
		return
	}
	shift := m.sum / m.nodes
	variance := max(m.squares/m.nodes-float64(shift*shift), 0)
	// A sweep in place shrinks a mode as two steps of the walk do, and so its
	// variance by the fourth power of its eigenvalue.
	gap := (1 - math.Sqrt(math.Sqrt(variance/g.variance))) * m.inside / g.volume
	g.mean, g.variance = g.mean+shift, variance
	switch {
	case !(gap >= max(leastGap, d.null*g.volume/2)):
		g.open = false
	case variance < max(1e-4*fullVariance/m.nodes, 1):
		// A slow mode starts with about 1/nodes of the variance, and with less
		// than 1e-4 of that once in a hundred times.
		g.open, g.solid = false, true
	}
}

package refine

import (
	"slices"

	"github.com/ssbig/ssbig/internal/system/par"
)

// frozen sets the frozen nodes aside, so that no stage need know of them.
type frozen struct {
	index  []int32 // each node's place among the free nodes, or -1
	nodes  []int32 // the free nodes
	labels []int32 // for frozen nodes, the group or -1
	groups int
}

// freeze notes the groups of the marked nodes. p is the caller's labels, adopted.
func freeze(given []int32, p partition, marked []bool) *frozen {
	n := len(marked)
	f := &frozen{index: make([]int32, n), nodes: make([]int32, 0, n), labels: make([]int32, n)}
	number := make([]int32, p.count)
	for i, c := range p.labels {
		f.index[i], f.labels[i] = -1, -1
		switch {
		case !marked[i]:
			f.index[i] = int32(len(f.nodes))
			f.nodes = append(f.nodes, int32(i))
		case given == nil || given[i] >= 0:
			if number[c] == 0 {
				f.groups++
				number[c] = int32(f.groups)
			}
			f.labels[i] = number[c] - 1
		}
	}
	return f
}

// free returns p on the free nodes.
func (f *frozen) free(p partition) partition {
	return p.project(partition{labels: f.nodes}).compact()
}

// thaw joins a partition of the free nodes with the frozen groups.
func (f *frozen) thaw(free partition) partition {
	for k, i := range f.nodes {
		f.labels[i] = int32(f.groups) + free.labels[k]
	}
	number := make([]int32, f.groups+free.count)
	count := int32(0)
	for i, c := range f.labels {
		if c < 0 {
			continue
		}
		if number[c] == 0 {
			count++
			number[c] = count
		}
		f.labels[i] = number[c] - 1
	}
	return partition{f.labels, int(count)}
}

// minor reports whether the frozen nodes are few and have no link to a free
// one, so that blank can spare the copy that restrict makes.
func (f *frozen) minor(l *level) bool {
	if len(f.index)-len(f.nodes) > len(f.nodes)/4 {
		return false
	}
	for i, place := range f.index {
		if place >= 0 {
			continue
		}
		if columns, _ := l.row(int32(i)); slices.ContainsFunc(columns, func(u uint32) bool { return f.index[u] >= 0 }) {
			return false
		}
	}
	return true
}

// blank takes the frozen nodes' links and mass out of the input level.
func (f *frozen) blank(l *level) *level {
	b := &l.blocks[0]
	b.end = slices.Clone(b.end)
	for i, place := range f.index {
		if place < 0 {
			l.entries -= b.end[i] - b.start[i]
			b.end[i], l.mass[i] = b.start[i], mass{}
		}
	}
	return l
}

// apart puts the frozen nodes in a group of their own. It overwrites p.
func (f *frozen) apart(p partition) partition {
	for i, place := range f.index {
		if place < 0 {
			p.labels[i] = int32(p.count)
		}
	}
	return partition{p.labels, p.count + 1}.compact()
}

// restrict returns the level that the free nodes induce in the input level.
// They keep their masses.
func (s *solver) restrict(l *level, f *frozen) *level {
	const shift = 12
	n := len(f.nodes)
	out := &level{shift: shift, mass: make([]mass, n), blocks: make([]block, par.Count(n, 1<<shift))}
	par.Ranges(s.threads, n, 1<<shift, func(_, lo, hi int) {
		size := 0
		for _, i := range f.nodes[lo:hi] {
			columns, _ := l.row(i)
			size += len(columns)
		}
		offsets := make([]int64, hi-lo+1)
		b := block{start: offsets, end: offsets[1:], columns: make([]uint32, 0, size)}
		if l.blocks[0].weights != nil {
			b.weights = make([]float64, 0, size)
		}
		for k, i := range f.nodes[lo:hi] {
			out.mass[lo+k] = l.mass[i]
			columns, weights := l.row(i)
			for e, u := range columns {
				if f.index[u] < 0 {
					continue
				}
				b.columns = append(b.columns, uint32(f.index[u]))
				if weights != nil {
					b.weights = append(b.weights, weights[e])
				}
			}
			b.end[k] = int64(len(b.columns))
		}
		out.blocks[lo>>shift] = b
	})
	for _, b := range out.blocks {
		out.entries += int64(len(b.columns))
	}
	return out
}

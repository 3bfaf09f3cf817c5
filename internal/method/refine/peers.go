package refine

import (
	"github.com/ssbig/ssbig/internal/solver/linop"
	"github.com/ssbig/ssbig/internal/system/comm"
	"github.com/ssbig/ssbig/internal/system/pages"
	"github.com/ssbig/ssbig/internal/system/par"
	"github.com/ssbig/ssbig/sparsemat"
)

// Halo is a linop.Halo that can fill just the ghosts that lie in one of so many equal
// parts of their owners' rows.
type Halo interface {
	Ghosts() int
	FillPart(data []byte, stride, part, parts int)
}

// Solid reports which of count communities no split can improve, in a graph whose
// rows may be divided among processes. labels holds this one's, and null is the
// resolution over the graph's volume. Small communities are not tested.
func Solid(a *linop.Matrix, halo Halo, labels []int32, count int, null float64, seed uint64) []bool {
	s := newSolver(settings{}, par.Threads(a.Threads), seed+uint64(a.First)<<32)
	l := s.input(&sparsemat.Graph{CSR: sparsemat.CSR{Offsets: a.Offsets, Columns: a.Columns, Values: a.Values}}, Options{})
	s.null = 2 * null
	d := s.newDiffusion(l, partition{labels, count}, peers{a.Comm, halo})
	d.run()
	solid := make([]bool, count)
	for _, g := range d.groups {
		solid[g.label] = g.solid
	}
	return solid
}

// peers are the processes that hold the rest of a level's rows.
type peers struct {
	comm.Comm
	halo Halo // nil in a single process
}

func (p peers) ghosts() int {
	if p.halo == nil {
		return 0
	}
	return p.halo.Ghosts()
}

func (p peers) fill(cells []uint32, part, parts int) {
	if p.halo != nil {
		p.halo.FillPart(pages.Bytes(cells), 4, part, parts)
	}
}

func (p peers) sumMoments(all []moments) {
	sums := make([]float64, 0, 4*len(all))
	for _, m := range all {
		sums = append(sums, m.nodes, m.sum, m.squares, m.inside)
	}
	p.Sum(sums)
	for k := range all {
		all[k] = moments{sums[4*k], sums[4*k+1], sums[4*k+2], sums[4*k+3]}
	}
}

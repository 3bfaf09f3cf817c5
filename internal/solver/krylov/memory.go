package krylov

import (
	"github.com/ssbig/ssbig/internal/solver/linop"
	"github.com/ssbig/ssbig/internal/system/comm"
)

// keptPanels returns how many of a full basis's multiplied panels a restart keeps
// for so many wanted vectors: a margin of neighbours speeds up the last of them.
func keptPanels(wanted, full int) int {
	return max(panelsFor(wanted+width/2), (panelsFor(wanted)+full)*2/5)
}

// The sizes of a full basis: the least that works, and the one past which more
// costs as much in orthogonalisation as it saves in products.
func leastPanels(pairs int) int { return panelsFor(pairs+width/2) + 3 }
func bestPanels(pairs int) int  { return 2*panelsFor(pairs+width/2) + 5 }

// sketchPanels is the basis for a loose tolerance, which takes few restarts.
func sketchPanels(pairs int) int { return panelsFor(pairs+width/2)*3/2 + 5 }

// footprint gives the bytes that an engine takes with a basis of so many panels.
type footprint func(panels int) int64

// engineFootprint counts the basis, the locked vectors, the filter's panel and
// extra bytes a row.
func engineFootprint(m *linop.Matrix, pairs, size, extra int) footprint {
	return func(panels int) int64 {
		return int64(m.Rows)*int64((panels+panelsFor(pairs)+1)*width*size+extra) + m.Bytes(size) +
			5*8*int64(panels*panels*blockLen)
	}
}

// fit returns the largest basis, up to most, that fits the memory limit everywhere.
func (f footprint) fit(m *linop.Matrix, opts *Options, most int) (int, error) {
	least := leastPanels(opts.total())
	for panels := most; panels >= least; panels-- {
		if opts.MaxMemory == 0 || !comm.Any(m, f(panels) > opts.MaxMemory) {
			return panels, nil
		}
	}
	need := []float64{float64(f(least))}
	m.Max(need)
	return 0, &MemoryError{Need: int64(need[0]), Limit: opts.MaxMemory}
}

// LeastSketchBytes returns the memory that Sketch needs with its smallest basis, for
// a scaled matrix with the entries of m.
func LeastSketchBytes(m *linop.Matrix, pairs int) int64 {
	return engineFootprint(m, pairs, 4, 4*(pairs+width+1))(leastPanels(pairs))
}

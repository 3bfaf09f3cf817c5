package krylov

import (
	"github.com/ssbig/ssbig/internal/solver/linop"
	"github.com/ssbig/ssbig/internal/system/comm"
	"github.com/ssbig/ssbig/internal/system/par"
)

// keptPanels returns how many of a full basis's multiplied panels a restart keeps
// for so many wanted vectors: a margin of neighbours speeds up the last of them.
func keptPanels(wanted, full int) int {
	return max(panelsFor(wanted+width/2), (3*panelsFor(wanted)+full)/4)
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
		return int64(m.Rows)*int64((panels+panelsFor(pairs)+1)*width*size+extra) + m.Bytes(size) + smallBytes(panels)
	}
}

// fit returns the largest basis, up to most, that fits the memory limit everywhere.
func (f footprint) fit(m *linop.Matrix, opts *Options, most int) (int, error) {
	least := leastPanels(opts.total())
	for panels := most; panels > least; panels-- {
		if afford(m, opts, f(panels)) == nil {
			return panels, nil
		}
	}
	return least, afford(m, opts, f(least))
}

// afford returns a MemoryError if some process needs more bytes than its limit.
func afford(m *linop.Matrix, opts *Options, bytes int64) error {
	if opts.MaxMemory == 0 || !comm.Any(m, bytes > opts.MaxMemory) {
		return nil
	}
	need := []float64{float64(bytes)}
	m.Max(need)
	return &MemoryError{Need: int64(need[0]), Limit: opts.MaxMemory}
}

// halfPanels is the size of a 16-bit basis. It can lock all the pairs and still find
// as many again.
func halfPanels(pairs int) int { return max(8, 2*panelsFor(pairs)+2) }

// halfBytes counts a 16-bit basis, a product's input and the scaling or, if that is
// more, the result beside the panels that it is copied from.
func halfBytes(m *linop.Matrix, pairs int) int64 {
	const row = 2 * width
	rows, panels := int64(m.Rows), halfPanels(pairs)
	staged := (rows + int64(m.Ghosts())) * row
	result := rows * int64(par.Count(pairs, broad)*broadPanels*row+4*pairs)
	return max(rows*int64(panels*row)+staged, result) + 4*rows + smallBytes(panels)
}

// smallBytes counts the projected matrix and its eigendecomposition.
func smallBytes(panels int) int64 { return 5 * 8 * int64(panels*panels*blockLen) }

// LeastSketchBytes returns the memory that Sketch needs with its smallest basis, for
// a scaled matrix with the entries of m. rough says that the tolerance is loose
// enough for 16 bits: a hundredth or more.
func LeastSketchBytes(m *linop.Matrix, pairs int, rough bool) int64 {
	if rough {
		return halfBytes(m, pairs)
	}
	return engineFootprint(m, pairs, 4, 4*(width+1))(leastPanels(pairs))
}

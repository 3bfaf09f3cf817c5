package split

import "github.com/ssbig/ssbig/sparsemat"

// Trace is what a run found on its way, kept for the report.
type Trace struct {
	// Graph is the graph as it was analysed, with its weights divided by Unit.
	Graph *sparsemat.Graph
	Unit  float64
	// Piece is the part whose spectrum the summary describes, or nil if there is none.
	// Its row k is row Rows[k] of Graph, or row k if Rows is nil.
	Piece *Piece
	Rows  []int32
	// Terms of Spectrum, which is that of Matrix, were kept.
	Matrix   Matrix
	Spectrum *Spectrum
	Terms    Terms
}

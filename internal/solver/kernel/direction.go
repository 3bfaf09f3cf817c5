package kernel

import "math"

const (
	// unit is the length of a direction, which is a unit vector in 16-bit fixed point.
	unit = math.MaxInt16
	// LeastLength is the least squared length that float32 gives in full precision.
	// Shorter rows come out shorter than a direction.
	LeastLength = 1e-36
)

// DirectionStride returns the room that a direction of dim values takes.
func DirectionStride(dim int) int { return (dim + Width - 1) / Width * Width }

// Weights multiplies the first few values of each row of a matrix.
type Weights struct {
	dim int
	// values is padded with zeros to the stride of a direction.
	values []float32
}

// NewWeights takes a weight for each value that is used.
func NewWeights(weights []float32) Weights {
	w := Weights{dim: len(weights), values: make([]float32, DirectionStride(len(weights)))}
	copy(w.values, weights)
	return w
}

// Directions finds the squared length and the direction of as many weighted rows as lengths
// holds. The rows are finite, and lie stride values apart, as the directions do dstStride.
func (w Weights) Directions(dst []int16, dstStride int, lengths, rows []float32, stride int) {
	// The assembly reads as many values of a row as there are weights with their padding.
	done := 0
	if room := len(rows) - len(w.values); active.directions != nil && room >= 0 && len(lengths) > 0 {
		done = min(len(lengths), room/stride+1)
		dst := dst[:(done-1)*dstStride+len(w.values)]
		active.directions(&dst[0], &lengths[0], &rows[0], &w.values[0], done, len(w.values), dstStride, stride)
	}
	for i := done; i < len(lengths); i++ {
		lengths[i] = w.directionGo(dst[i*dstStride:][:len(w.values)], rows[i*stride:][:w.dim])
	}
}

func (w Weights) directionGo(dst []int16, row []float32) (length float32) {
	for d, v := range row {
		x := w.values[d] * v
		length += x * x
	}
	scale := unit / float32(math.Sqrt(float64(max(length, LeastLength))))
	for d, v := range row {
		dst[d] = int16(w.values[d] * v * scale)
	}
	clear(dst[len(row):])
	return length
}

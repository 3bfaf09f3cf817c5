package split

import "math"

// Sum is the matrix L = Σ |λₖ|ᵖ·uₖ·uₖᵀ = X·Xᵀ of some Terms, in a byte for each entry of X.
//
// A row of X is held as its length and its direction, in steps of 1/127. An entry of L
// is then off by about 0.3% of √(Lᵢᵢ·Lⱼⱼ). A small matrix gets a second byte.
type Sum struct {
	// Width is the number of terms, and Length holds the length of each row of X, over √Factor.
	Width  int
	Factor float64
	Length []float32

	direction, remainder []int8
}

// byteSteps is the number of steps from 0 to 1 in a signed byte.
const byteSteps = 127

// sum returns the terms' sum as a matrix of n rows, among which place puts the
// spectrum's. It is nil if no term has weight.
func (s *Spectrum) sum(t Terms, n int, place func(row int) int) *Sum {
	if t.Rank <= t.First || s.Height(t.First) <= 0 {
		return nil
	}
	weights := s.Embedding(t).Weights
	width := len(weights)
	l := &Sum{Width: width, Factor: math.Pow(s.Height(t.First), float64(t.Power)), Length: make([]float32, n), direction: make([]int8, n*width)}
	if n*width <= preciseSumUpTo {
		l.remainder = make([]int8, n*width)
	}
	s.span.Each(func(_, lo, hi int) {
		x := make([]float32, width)
		for i := lo; i < hi; i++ {
			for k, u := range s.row(i)[t.First:t.Rank] {
				x[k] = weights[k] * u
			}
			l.setRow(place(i), x)
		}
	})
	return l
}

func (l *Sum) setRow(i int, x []float32) {
	var squares float32
	for _, v := range x {
		squares += v * v
	}
	if squares < leastSquares {
		return
	}
	l.Length[i] = float32(math.Sqrt(float64(squares)))
	scale, direction := byteSteps/l.Length[i], l.direction[i*l.Width:][:len(x)]
	for k, v := range x {
		direction[k] = nearest(v * scale)
	}
	if l.remainder != nil {
		for k, v := range x {
			l.remainder[i*l.Width+k] = nearest((v*scale - float32(direction[k])) * 2 * byteSteps)
		}
	}
}

// nearest rounds a value within ±127, without a branch.
func nearest(v float32) int8 { return int8(int32(v+128.5) - 128) }

// AddRow adds row i of X, over √Factor, to dst.
func (l *Sum) AddRow(dst []float64, i int) {
	step := float64(l.Length[i]) / byteSteps
	for k, v := range l.direction[i*l.Width:][:l.Width] {
		dst[k] += step * float64(v)
	}
	if l.remainder != nil {
		for k, v := range l.remainder[i*l.Width:][:l.Width] {
			dst[k] += step * float64(v) / (2 * byteSteps)
		}
	}
}

// Bound returns √(Lᵢᵢ·Lⱼⱼ), which |At(i, j)| never exceeds.
func (l *Sum) Bound(i, j int) float64 { return l.Factor * float64(l.Length[i]) * float64(l.Length[j]) }

// At returns the entry Lᵢⱼ.
func (l *Sum) At(i, j int) float64 {
	dot := func(a, b []int8) float64 {
		sum, y := 0, b[j*l.Width:][:l.Width]
		for k, v := range a[i*l.Width:][:len(y)] {
			sum += int(v) * int(y[k])
		}
		return float64(sum)
	}
	cosine := dot(l.direction, l.direction)
	if l.remainder != nil {
		cosine += (dot(l.direction, l.remainder) + dot(l.remainder, l.direction)) / (2 * byteSteps)
	}
	return l.Bound(i, j) * min(max(cosine/(byteSteps*byteSteps), -1), 1)
}

package krylov

import (
	"encoding/binary"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/ssbig/ssbig/internal/solver/kernel"
	"github.com/ssbig/ssbig/internal/system/pages"
)

const (
	broad       = kernel.Broad
	broadPanels = broad / width
)

// broadBlock holds broad vectors in 16 bits, scaled as linop.HalfProduct asks. In a
// single process it is one part, whose rows fill a cache line. With a halo each panel
// is a part of its own, so that the ghosts need room for only one at a time.
type broadBlock[T kernel.Float] [][]kernel.Half

func (b broadBlock[T]) stride() int { return broad / len(b) }

// at returns the elements of panel q from row lo on, whose rows lie a stride apart.
func (b broadBlock[T]) at(q, lo int) []kernel.Half {
	return b[q%len(b)][lo*b.stride()+q/len(b)*width:]
}

// load unpacks rows lo to hi-1 into panels, and divides them by scale if it is set.
func (b broadBlock[T]) load(panels [][]T, lo, hi int, scale []float32) {
	for q := range panels {
		panels[q] = kernel.Rows(panels[q], 0, hi-lo)
		kernel.Unpack(single(panels[q]), b.at(q, lo), b.stride(), scale)
	}
}

// store overwrites the rows from lo on.
func (b broadBlock[T]) store(panels [][]T, lo int) {
	for q, rows := range panels {
		kernel.Pack(b.at(q, lo), single(rows), b.stride(), nil)
	}
}

// broadBlock returns the block in the memory of panels that were made together.
func (s *space[T]) broadBlock(panels []*panel[T]) (b broadBlock[T]) {
	if s.m.Halo == nil {
		return append(b, panels[0].half[:s.m.Rows*broad])
	}
	for _, p := range panels {
		b = append(b, p.half)
	}
	return b
}

// randomSigns makes each column of b a unit vector of random signs, which depend only
// on the key and the row's number among all processes.
func (s *space[T]) randomSigns(b broadBlock[T], key uint64) {
	const lanes, signs = 0x0001_0001_0001_0001, 0x8000_8000_8000_8000
	size, stride := float32(1/math.Sqrt(float64(s.m.Dim))), b.stride()
	s.m.Each(func(_, lo, hi int) {
		scale := s.halves.Scale(lo, hi)
		for p, part := range b {
			raw := pages.Bytes(part[lo*stride : hi*stride])
			for i := range hi - lo {
				entry := size
				if scale != nil {
					entry *= scale[i]
				}
				four, bits := lanes*uint64(kernel.ToHalf(entry)), mix(key+uint64(s.m.First+lo+i))<<(2*p)
				for row := raw[2*i*stride:][:2*stride]; len(row) >= 8; row, bits = row[8:], bits<<1 {
					binary.NativeEndian.PutUint64(row, four^bits&signs)
				}
			}
		}
	})
}

// recur sets dst to a·A·x + b·x + c·dst. It passes the finished rows to then, and
// returns its size sums as comm.Reducer does.
func (s *space[T]) recur(dst, x broadBlock[T], a, b, c float64, size int, then func(worker, lo, hi int, sum []float64)) (sums []float64) {
	for p, part := range x {
		in, r := part, kernel.HalfRecurrence{A: a, B: b, C: c}
		if b != 0 || c != 0 {
			r.Self, r.Prev = in, dst[p]
		}
		if s.m.Halo != nil {
			in = s.staging()
			s.m.Each(func(_, lo, hi int) { copy(in[lo*width:], part[lo*width:hi*width]) })
		}
		if p < len(x)-1 {
			s.halves.Apply(dst[p], in, x.stride(), r, 0, nil)
			continue
		}
		sums = s.halves.Apply(dst[p], in, x.stride(), r, size, then)
	}
	return sums
}

// recurAndMeasure is recur that returns the root mean square length of the columns of
// dst's last panel.
func (s *space[T]) recurAndMeasure(dst, x broadBlock[T], a, b, c float64) float64 {
	sums := s.recur(dst, x, a, b, c, blockLen, func(worker, lo, hi int, sum []float64) {
		rows := kernel.Rows(s.buffers[worker], 0, hi-lo)
		kernel.Unpack(single(rows), dst.at(broadPanels-1, lo), dst.stride(), s.halves.Scale(lo, hi))
		kernel.Gram(blockAt(sum, 0), rows, rows)
	})
	return math.Sqrt(mat.Trace(mat.NewDense(width, width, sums)) / width)
}

// moments sets product to A·X, for the matrix over unit, and returns the inner products
// of the columns of X and A·X, side by side.
func (s *space[T]) moments(product, x broadBlock[T], unit float64) *mat.Dense {
	const panels = 2 * broadPanels
	// Only the blocks on and above the diagonal are summed, row after row.
	place := func(p, q int) int { return p*panels - p*(p+1)/2 + q }
	sums := s.recur(product, x, 1/unit, 0, 0, place(panels, panels)*blockLen, func(worker, lo, hi int, sum []float64) {
		both := s.runs(worker, panels)
		for ; lo < hi; lo += run {
			end := min(lo+run, hi)
			x.load(both[:broadPanels], lo, end, s.halves.Scale(lo, end))
			product.load(both[broadPanels:], lo, end, s.halves.Scale(lo, end))
			for p, rows := range both {
				kernel.Grams(sum[place(p, p)*blockLen:], rows, both[p:])
			}
		}
	})
	gram := mat.NewDense(2*broad, 2*broad, nil)
	gram.Apply(func(i, j int, _ float64) float64 {
		i, j = min(i, j), max(i, j)
		return blockAt(sums, place(i/width, j/width))[i%width*width+j%width]
	}, gram)
	return gram
}

// rotateBoth replaces X by X·y, and its product by (a·product + b·X)·y.
func (s *space[T]) rotateBoth(product, x broadBlock[T], y *mat.Dense, a, b float64) {
	var scaledY mat.Dense
	scaledY.Scale(a, y)
	toVectors, toTerm := rotation[T](y, broadPanels), rotation[T](&scaledY, broadPanels)
	unit := identity()
	shift := scaled[T](&unit, b)
	s.eachRun(3*broadPanels, func(buffers [][]T, lo, hi int) {
		old, vectors, term := buffers[:broadPanels], buffers[broadPanels:2*broadPanels], buffers[2*broadPanels:]
		x.load(old, lo, hi, nil)
		toVectors.Apply(vectors, old)
		x.store(vectors, lo)
		product.load(old, lo, hi, nil)
		toTerm.Apply(term, old)
		for q, rows := range term {
			kernel.Update(rows, vectors[q], &shift)
		}
		product.store(term, lo)
	})
}

// eachCombination passes use the rows of each panel q of X·y, a run at a time.
func (s *space[T]) eachCombination(x broadBlock[T], y *mat.Dense, use func(q int, rows []T, lo int)) {
	c := rotation[T](y, broadPanels)
	s.eachRun(broadPanels+c.Outputs(), func(buffers [][]T, lo, hi int) {
		in, out := buffers[:broadPanels], buffers[broadPanels:]
		x.load(in, lo, hi, s.halves.Scale(lo, hi))
		c.Apply(out, in)
		for q, rows := range out {
			use(q, rows, lo)
		}
	})
}

//go:build unix

package kernel

import "unsafe"

func tryGram[T Float](c *trial) {
	sum := whole[float64](c, Width*Width)
	Gram((*Block[float64])(sum), whole[T](c, c.size*Width), whole[T](c, c.size*Width))
	record(c, sum)
}

func tryUpdate[T Float](c *trial) {
	dst, v, coef := whole[T](c, c.size*Width), whole[T](c, c.size*Width), (*Block[T])(whole[T](c, Width*Width))
	Update(dst, v, coef)
	record(c, dst)
	Transform(dst, v, coef)
	record(c, dst)
	Transform(v, v, coef)
	record(c, v)
}

// someBlocks returns blocks of which a quarter are zero.
func someBlocks[T Float](c *trial, count int) []Block[T] {
	blocks := make([]Block[T], count)
	for p := range blocks {
		if c.rng.IntN(4) > 0 {
			blocks[p] = Block[T](whole[T](c, Width*Width))
		}
	}
	return blocks
}

func tryRotate[T Float](c *trial) {
	lo, panels := c.rng.IntN(3), make([][]T, c.rng.IntN(6))
	for p := range panels {
		panels[p] = whole[T](c, (lo+c.size)*Width)
	}
	dst := whole[T](c, c.size*Width)
	Rotate(dst, panels, lo, someBlocks[T](c, len(panels)))
	record(c, dst)
}

// wholePanels returns so many guarded panels.
func wholePanels[T Float](c *trial, count int) [][]T {
	panels := make([][]T, count)
	for p := range panels {
		panels[p] = whole[T](c, c.size*Width)
	}
	return panels
}

func tryGrams[T Float](c *trial) {
	w := wholePanels[T](c, 1+c.rng.IntN(5))
	sums := whole[float64](c, len(w)*Width*Width)
	Grams(sums, whole[T](c, c.size*Width), w)
	record(c, sums)
}

func tryRotation[T Float](c *trial) {
	out, in := wholePanels[T](c, 1+c.rng.IntN(5)), wholePanels[T](c, 1+c.rng.IntN(3))
	coef := make([][]Block[T], len(out))
	for q := range coef {
		coef[q] = someBlocks[T](c, len(in))
	}
	NewRotation(coef).Apply(out, in)
	for _, panel := range out {
		record(c, panel)
	}
}

func tryConvert(c *trial) {
	single, double := whole[float32](c, c.size*Width), whole[float64](c, c.size*Width)
	Convert(double, whole[float32](c, c.size*Width))
	Convert(single, whole[float64](c, c.size*Width))
	record(c, single)
	record(c, double)
}

func tryScaleRows[T Float](c *trial) {
	dst, v, scale := whole[T](c, c.size*Width), whole[T](c, c.size*Width), whole[T](c, c.size)
	ScaleRows(dst, v, scale)
	ScaleRows(v, v, scale)
	record(c, dst)
	record(c, v)
}

// pattern returns rows of which one has size entries. The last is as long as the assembly
// may read ahead, give or take one, so that the one before it is a close call.
func pattern[T Float](c *trial, cols int, scattered bool) *Sparse[T] {
	lengths := make([]int, 1+c.rng.IntN(12))
	for i := range lengths {
		lengths[i] = c.rng.IntN(3 * overread)
	}
	lengths[c.rng.IntN(len(lengths))] = c.size
	slack := overread
	if scattered {
		slack += gatherAhead
	}
	offsets, columns := []int64{0}, []uint32{}
	for _, length := range append(lengths, slack-1+c.rng.IntN(3)) {
		for range length {
			columns = append(columns, uint32(c.rng.IntN(cols)))
		}
		offsets = append(offsets, int64(len(columns)))
	}
	return &Sparse[T]{Offsets: guarded(&c.fence, offsets), Columns: guarded(&c.fence, columns), Scattered: scattered}
}

func tryMultiply[T Float](c *trial) {
	cols := 1 + c.rng.IntN(20)
	x := whole[T](c, cols*Width)
	for variant := range 4 {
		m := pattern[T](c, cols, variant&1 != 0)
		if variant&2 != 0 {
			m.Values = whole[T](c, len(m.Columns))
		}
		lo, hi := c.rng.IntN(2), len(m.Offsets)-1-c.rng.IntN(2)
		if c.rng.IntN(2) == 0 {
			m.Scale = whole[T](c, hi)
		}
		r, dst := Recurrence[T]{A: 3, B: -2, C: 0.5}, whole[T](c, (hi-lo)*Width)
		m.Multiply(dst, x, r, lo, hi)
		record(c, dst)
		r.Self, r.Prev = whole[T](c, hi*Width), whole[T](c, hi*Width)
		m.Multiply(dst, x, r, lo, hi)
		record(c, dst)
		m.Multiply(Rows(r.Prev, lo, hi), x, r, lo, hi)
		record(c, r.Prev)
	}
}

func tryAddTile[T Float](c *trial) {
	rows, cols := []int{1, 9, TileRows}[c.rng.IntN(3)], 1+c.rng.IntN(20)
	entries := make([]uint32, c.size+TilePadding)
	for k := range c.size {
		entries[k] = TileEntry(uint32(k*rows/c.size), uint32(c.rng.IntN(cols)))
	}
	entries = guarded(&c.fence, entries)[:c.size]
	dst, x := whole[T](c, rows*Width), whole[T](c, cols*Width)
	AddTile(dst, x, entries, nil)
	record(c, dst)
	AddTile(dst, x, entries, whole[T](c, c.size))
	record(c, dst)
}

func tryLargest(c *trial) {
	dim := 1 + c.rng.IntN(24)
	anchors := NewAnchors(whole[float32](c, max(c.size, 1)*dim), dim)
	anchors.values = guarded(&c.fence, anchors.values)
	flat := guarded(&c.fence, make([]int32, Keep*Lanes))
	anchors.Largest((*Keys)(unsafe.Pointer(&flat[0])), whole[float32](c, dim*Lanes))
	record(c, flat)
}

// shorts returns n guarded numbers, of which vectors of 32 are no longer than a direction.
func shorts(c *trial, n int) []int16 {
	const most = unit / 6
	values := make([]int16, n)
	for i := range values {
		values[i] = int16(c.rng.IntN(2*most+1) - most)
	}
	return guarded(&c.fence, values)
}

func tryDirections(c *trial) {
	dim, count := 1+c.size%(5*Width), 1+c.rng.IntN(12)
	stride, dstStride := dim+c.rng.IntN(3), DirectionStride(dim)+c.rng.IntN(3)
	w := NewWeights(whole[float32](c, dim))
	w.values = guarded(&c.fence, w.values)
	dst, lengths := shorts(c, (count-1)*dstStride+len(w.values)), whole[float32](c, count)
	w.Directions(dst, dstStride, lengths, whole[float32](c, (count-1)*stride+dim), stride)
	record(c, dst)
	record(c, lengths)
}

func tryMaxima(c *trial) {
	dim, size, rows := 1+c.rng.IntN(32), 1+c.size/Classes, MaximaRows*c.rng.IntN(4)
	classed := classedOf(shorts(c, size*Classes*DirectionStride(dim)), dim)
	classed.values = guarded(&c.fence, classed.values)
	anchors, cosines := guarded(&c.fence, make([]uint32, rows*Classes)), whole[float32](c, rows*Classes)
	classed.Maxima(anchors, cosines, shorts(c, rows*DirectionStride(dim)))
	record(c, anchors)
	record(c, cosines)
}

// halves returns n guarded whole numbers in 16 bits.
func halves(c *trial, n int) []Half {
	values := make([]Half, n)
	for i := range values {
		values[i] = ToHalf(float32(c.rng.IntN(15) - 7))
	}
	return guarded(&c.fence, values)
}

// recordHalves keeps the values, in which zero has no sign.
func recordHalves(c *trial, values []Half) {
	table := halfValues()
	for _, h := range values {
		c.got = append(c.got, float64(table[h]))
	}
}

// sixteenths returns n guarded factors, none of them zero.
func sixteenths(c *trial, n int) []float32 {
	values := whole[float32](c, n)
	for i, v := range values {
		values[i] = (2*v + 1) / 16
	}
	return values
}

// tryPack rounds values of any size, from those too small for 16 bits to those too large.
func tryPack(c *trial) {
	stride := []int{Width, Broad}[c.rng.IntN(2)]
	for _, scale := range [][]float32{nil, sixteenths(c, c.size)} {
		packed, v := halves(c, max(0, (c.size-1)*stride+Width)), whole[float32](c, c.size*Width)
		for i := range v {
			v[i] *= c.rng.Float32() * float32(int64(1)<<c.rng.IntN(48)) / (1 << 30)
		}
		Pack(packed, v, stride, scale)
		recordHalves(c, packed)
		Unpack(v, packed, stride, scale)
		record(c, v)
	}
}

func tryDenseHalf(c *trial) {
	sum, v, w := whole[float64](c, Width*Width), halves(c, c.size*Width), whole[float32](c, c.size*Width)
	GramHalf((*Block[float64])(sum), v, w)
	record(c, sum)
	UpdateHalf(w, v, (*Block[float32])(whole[float32](c, Width*Width)))
	record(c, w)
}

func tryMultiplyHalf(c *trial) {
	for variant := range 8 {
		cols, stride := 1+c.rng.IntN(20), []int{Width, Broad}[variant>>2]
		p := pattern[float32](c, cols, true)
		m := HalfSparse{Offsets: p.Offsets, Columns: p.Columns, Scattered: variant&1 != 0, Stride: stride}
		if variant&2 != 0 {
			m.Values = whole[float64](c, len(m.Columns))
			for k := range m.Values {
				m.Values[k] = float64(c.rng.IntN(7) - 3)
			}
		}
		lo, hi := c.rng.IntN(2), len(m.Offsets)-1-c.rng.IntN(2)
		if c.rng.IntN(2) == 0 {
			m.Scale = sixteenths(c, hi)
		}
		r, dst, x, scratch := HalfRecurrence{A: 0.5, B: -2, C: 3}, halves(c, hi*stride), halves(c, cols*stride), whole[float32](c, HalfScratch)
		m.Multiply(dst, x, r, lo, hi, scratch)
		recordHalves(c, dst)
		r.Self, r.Prev = halves(c, hi*stride), halves(c, hi*stride)
		m.Multiply(r.Prev, x, r, lo, hi, scratch)
		recordHalves(c, r.Prev)
	}
}

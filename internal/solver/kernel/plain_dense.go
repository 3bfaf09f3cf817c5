package kernel

import "unsafe"

// The plain twins spell out a row's eight values, since the compiler neither unrolls
// loops nor keeps arrays in registers.

// rowsOf views a panel as its rows, so that one bounds check covers a row.
func rowsOf[T Float](panel []T) [][Width]T {
	return unsafe.Slice((*[Width]T)(unsafe.Pointer(unsafe.SliceData(panel))), len(panel)/Width)
}

// square is Width rows of a panel, or a Block.
type square[T Float] = [Width][Width]T

// addTimes adds (x0 … x7)·m to d.
func addTimes[T Float](d *[Width]T, x0, x1, x2, x3, x4, x5, x6, x7 T, m *square[T]) {
	for j := range Width {
		d[j] += x0*m[0][j] + x1*m[1][j] + x2*m[2][j] + x3*m[3][j] + x4*m[4][j] + x5*m[5][j] + x6*m[6][j] + x7*m[7][j]
	}
}

// gramGo adds vᵀw to sum.
func gramGo[T Float](sum *Block[float64], v, w []T) {
	var total square[T]
	left, right := rowsOf(v), rowsOf(w)
	for ; len(left) >= Width; left, right = left[Width:], right[Width:] {
		x, y := (*square[T])(left), (*square[T])(right)
		for i := range Width {
			addTimes(&total[i], x[0][i], x[1][i], x[2][i], x[3][i], x[4][i], x[5][i], x[6][i], x[7][i], y)
		}
	}
	for i := range Width {
		for j, s := range &total[i] {
			for r := range left {
				s += left[r][i] * right[r][j]
			}
			sum[i*Width+j] += float64(s)
		}
	}
}

// updateGo sets dst to v·c, or adds that to it.
func updateGo[T Float](dst, v []T, c *Block[T], add bool) {
	in, coef := rowsOf(v), (*square[T])(rowsOf(c[:]))
	out := rowsOf(dst)[:len(in)]
	for r := range in {
		x := &in[r]
		x0, x1, x2, x3, x4, x5, x6, x7 := x[0], x[1], x[2], x[3], x[4], x[5], x[6], x[7]
		if !add {
			out[r] = [Width]T{}
		}
		addTimes(&out[r], x0, x1, x2, x3, x4, x5, x6, x7, coef)
	}
}

func scaleRowsGo[T Float](dst, v, scale []T) {
	out, in := rowsOf(dst)[:len(scale)], rowsOf(v)[:len(scale)]
	for i, s := range scale {
		d, y := &out[i], &in[i]
		d[0], d[1], d[2], d[3] = s*y[0], s*y[1], s*y[2], s*y[3]
		d[4], d[5], d[6], d[7] = s*y[4], s*y[5], s*y[6], s*y[7]
	}
}

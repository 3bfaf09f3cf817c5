package kernel

// gramRun is the most rows summed in the panels' own precision.
const gramRun = 512

// Gram adds vᵀw to sum.
func Gram[T Float](sum *Block[float64], v, w []T) {
	w = w[:len(v)]
	asm := routinesFor[T]()
	for len(v) > 0 {
		rows := min(len(v)/Width, gramRun)
		if asm != nil && rows > 1 {
			rows &^= 1
			asm.gram(sum, address(v), address(w), rows)
		} else {
			gramGo(sum, v[:rows*Width], w)
		}
		v, w = v[rows*Width:], w[rows*Width:]
	}
}

// Update adds v·c to dst.
func Update[T Float](dst, v []T, c *Block[T]) { update(dst, v, c, true) }

// Transform sets dst to v·c. dst may be v.
func Transform[T Float](dst, v []T, c *Block[T]) { update(dst, v, c, false) }

func update[T Float](dst, v []T, c *Block[T], add bool) {
	dst = dst[:len(v)]
	done := 0
	if asm, rows := routinesFor[T](), len(v)/Width&^1; asm != nil && rows > 0 {
		asm.update(address(dst), address(v), address(c[:]), rows, add)
		done = rows * Width
	}
	updateGo(dst[done:], v[done:], c, add)
}

// Rotate sets dst to the sum of panels[p]·c[p] over the rows from lo on, as many
// as dst holds. Blocks of zeros cost nothing.
func Rotate[T Float](dst []T, panels [][]T, lo int, c []Block[T]) {
	begun := false
	for p, panel := range panels {
		if c[p] != (Block[T]{}) {
			update(dst, panel[lo*Width:][:len(dst)], &c[p], begun)
			begun = true
		}
	}
	if !begun {
		clear(dst)
	}
}

// ScaleRows sets row i of dst to scale[i] times row i of v. dst may be v.
func ScaleRows[T Float](dst, v, scale []T) {
	dst, v = dst[:len(scale)*Width], v[:len(scale)*Width]
	if asm := routinesFor[T](); asm != nil && len(scale) > 0 {
		asm.scaleRows(address(dst), address(v), address(scale), len(scale))
		return
	}
	scaleRowsGo(dst, v, scale)
}

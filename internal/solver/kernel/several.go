package kernel

import "unsafe"

// severalRoutines is the assembly that takes several panels at once. Element k of each
// list takes k+1 of them. An instruction set may have none, and gram's first is Gram.
type severalRoutines struct {
	rotate []rotateFunc
	gram   []gramsFunc
}

type (
	rotateFunc func(out, in *byte, used *int, count int, c *byte, rows int)
	gramsFunc  func(sum *float64, v, w *byte, rows int)
)

func severalFor[T Float]() *severalRoutines {
	if Size[T]() == 4 {
		return &active.severalSingle
	}
	return &active.severalDouble
}

func headers[T Float](panels [][]T) *byte { return (*byte)(unsafe.Pointer(&panels[0])) }

// groupSize returns how many of the panels that are left to take next, at most most,
// so that no group is much smaller than the others.
func groupSize(left, most int) int {
	groups := (left + most - 1) / most
	return (left + groups - 1) / groups
}

// Grams adds vᵀw[q] to block q of sums.
func Grams[T Float](sums []float64, v []T, w [][]T) {
	asm, rows := severalFor[T]().gram, len(v)/Width
	for len(w) > 0 {
		count := groupSize(len(w), max(1, len(asm)))
		if count == 1 || rows == 0 || rows > gramRun {
			count = 1
			Gram((*Block[float64])(sums), v, w[0])
		} else {
			for _, panel := range w[:count] {
				_ = panel[len(v)-1]
			}
			asm[count-1](firstOf(sums, 0, count*Width*Width), address(v), headers(w), rows)
		}
		sums, w = sums[count*Width*Width:], w[count:]
	}
}

// Rotation is a matrix of blocks, laid out for many products with panels.
type Rotation[T Float] struct {
	blocks [][]Block[T]
	groups []rotationGroup[T]
}

// rotationGroup makes a few neighbouring outputs from the inputs that they use.
type rotationGroup[T Float] struct {
	outputs int
	used    []int
	blocks  []Block[T] // by input, and then by output
}

// NewRotation returns the rotation whose output q is the sum over p of input p times
// c[q][p]. Blocks of zeros cost little or nothing.
func NewRotation[T Float](c [][]Block[T]) *Rotation[T] {
	r := &Rotation[T]{blocks: c}
	for most := len(severalFor[T]().rotate); most > 0 && len(c) > 0; {
		g := rotationGroup[T]{outputs: groupSize(len(c), most)}
		for p := range c[0] {
			blocks, needed := make([]Block[T], g.outputs), false
			for q := range blocks {
				blocks[q] = c[q][p]
				needed = needed || blocks[q] != Block[T]{}
			}
			if needed || p == len(c[0])-1 && g.used == nil {
				g.used, g.blocks = append(g.used, p), append(g.blocks, blocks...)
			}
		}
		r.groups, c = append(r.groups, g), c[g.outputs:]
	}
	return r
}

// Outputs returns the number of panels that the rotation makes.
func (r *Rotation[T]) Outputs() int { return len(r.blocks) }

// Apply sets the outputs from the finite inputs, which they must not overlap. It cuts
// or extends each output to the length of the first input.
func (r *Rotation[T]) Apply(out, in [][]T) {
	length, done := len(in[0]), 0
	for q := range r.blocks {
		out[q] = out[q][:length]
	}
	if rows := length / Width &^ 7; rows > 0 && r.groups != nil {
		for p := range r.blocks[0] {
			_ = in[p][length-1]
		}
		asm, q := severalFor[T]().rotate, 0
		for _, g := range r.groups {
			asm[g.outputs-1](headers(out[q:]), headers(in), &g.used[0], len(g.used), address(g.blocks[0][:]), rows)
			q += g.outputs
		}
		done = rows
	}
	if done*Width < length {
		for q, c := range r.blocks {
			Rotate(out[q][done*Width:], in, done, c)
		}
	}
}

// Command generate writes the kernels' assembly with avo. It is a module of its
// own, so that ssbig does not depend on avo.
package main

import (
	"github.com/mmcloughlin/avo/build"
)

func main() {
	build.ConstraintExpr("amd64,!noasm")
	for _, wide := range []bool{false, true} {
		for _, size := range []int{4, 8} {
			t := target{wide: wide, size: size}
			// A float32 row fills 256 bits, so AVX-512 adds nothing to a gather.
			if t.paired() {
				pairedGram(t)
				pairedUpdate(t)
				continue
			}
			gram(t)
			update(t)
			scaleRows(t)
			for _, weighted := range []bool{false, true} {
				sparse(t, weighted, false)
				sparse(t, weighted, true)
				tile(t, weighted)
			}
		}
		largest(target{wide: wide, size: 4})
		peak(target{wide: wide, size: 4})
	}
	maxima(target{size: 4})
	for outs := 1; outs <= 3; outs++ {
		rotateSeveral(target{size: 4}, outs)
	}
	rotateSeveral(target{size: 8}, 1)
	gramSeveral(target{size: 4}, 2)
	gramSeveral(target{size: 4}, 3)
	widen()
	narrow()
	unpack()
	pack()
	gramHalf()
	updateHalf()
	for _, weighted := range []bool{false, true} {
		sparseHalf(weighted, false)
		sparseHalf(weighted, true)
		sparseBroad(weighted)
	}
	directions()
	stream()
	touch()
	build.Generate()
}

package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// With float32 and AVX-512 a vector holds two rows, of two 128-bit halves each.
// Spreading element i within every half gives column i on the left and column 4+i
// on the right. Each such vector meets the other operand twice, straight and with
// its halves swapped, so eight multiply-adds need only five cheap shuffles.

const half = width / 2

func (t target) spreadInHalves(rows reg.VecVirtual, i int) reg.VecVirtual {
	v := t.vec()
	build.VPERMILPS(operand.U8(0x55*i), rows, v)
	return v
}

func (t target) swapHalves(rows reg.VecVirtual) reg.VecVirtual {
	v := t.vec()
	build.VSHUFF32X4(operand.U8(0xb1), rows, rows, v)
	return v
}

// halves returns which elements of an 8 × 8 matrix go with the left and the right
// half of spread vector i, straight (swapped = 0) or swapped (1).
func halves(i, swapped int) (left, right int) {
	return i*width + swapped*half, (half+i)*width + (1-swapped)*half
}

// pairedGram emits sum += vᵀw.
func pairedGram(t target) {
	t.begin("gram", gramSignature)
	sum, v, w, rows := param("sum"), param("v"), param("w"), param("rows")
	acc := t.zeros(width)
	overRows(t, "rows", rows, func() {
		build.PREFETCHT0(at(v, streamAhead))
		left, right := t.vec(), t.vec()
		build.VMOVUPS(at(v, 0), left)
		build.VMOVUPS(at(w, 0), right)
		swapped := t.swapHalves(right)
		for i := range half {
			s := t.spreadInHalves(left, i)
			t.fma(s, right, acc[2*i])
			t.fma(s, swapped, acc[2*i+1])
		}
	}, v, w)
	for k, a := range acc {
		first, second := t.vec(), t.vec()
		build.VEXTRACTF32X8(operand.U8(1), a, second.AsY())
		build.VCVTPS2PD(a.AsY(), first)
		build.VCVTPS2PD(second.AsY(), second)
		build.VADDPD(second, first, first)
		build.VEXTRACTF64X4(operand.U8(1), first, second.AsY())
		left, right := halves(k/2, k%2)
		accumulate(first.AsY(), at(sum, 8*left))
		accumulate(second.AsY(), at(sum, 8*right))
	}
	end()
}

// pairedUpdate emits dst = v·c and dst += v·c. dst may be v.
func pairedUpdate(t target) {
	t.begin("update", updateSignature)
	dst, v, c, rows := param("dst"), param("v"), param("c"), param("rows")
	coef, rightHalves, bits := t.vecs(width), build.K(), build.GP32()
	build.MOVL(operand.U32(0xf0f0), bits)
	build.KMOVW(bits, rightHalves)
	for k, r := range coef {
		left, right := halves(k/2, k%2)
		build.VBROADCASTF32X4(at(c, 4*left), r)
		build.VBROADCASTF32X4(at(c, 4*right), rightHalves, r)
	}
	setOrAdd(func(name string, add bool) {
		overRows(t, name, rows, func() {
			build.PREFETCHT0(at(v, streamAhead))
			in, acc := t.vec(), t.vecs(2)
			build.VMOVUPS(at(v, 0), in)
			for i := range half {
				s := t.spreadInHalves(in, i)
				for swapped, a := range acc {
					switch {
					case i > 0:
						t.fma(coef[2*i+swapped], s, a)
					case add && swapped == 0:
						build.VMOVUPS(at(dst, 0), a)
						t.fma(coef[0], s, a)
					default:
						t.mul(coef[swapped], s, a)
					}
				}
			}
			t.add(t.swapHalves(acc[1]), acc[0], acc[0])
			build.VMOVUPS(acc[0], at(dst, 0))
		}, dst, v)
		end()
	})
}

package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// width is the number of values in a panel's row.
const width = 8

// target is an instruction set and an element type.
type target struct {
	wide bool // AVX-512, else AVX2
	size int  // bytes an element
}

func (t target) name(base string) string {
	isa := "AVX2"
	if t.wide {
		isa = "AVX512"
	}
	return fmt.Sprintf("%s%d%s", base, 8*t.size, isa)
}

// begin starts a function.
func (t target) begin(base, signature string) {
	build.TEXT(t.name(base), build.NOSPLIT, signature)
	build.Pragma("noescape")
}

func end() {
	build.VZEROUPPER()
	build.RET()
}

func (t target) vecBytes() int {
	if t.wide {
		return 64
	}
	return 32
}

func (t target) rowBytes() int { return width * t.size }

// paired reports whether a vector holds two rows.
func (t target) paired() bool { return t.vecBytes() > t.rowBytes() }

// parts is the number of vectors that a row spans.
func (t target) parts() int { return max(1, t.rowBytes()/t.vecBytes()) }

func (t target) vec() reg.VecVirtual {
	if t.wide {
		return build.ZMM()
	}
	return build.YMM()
}

func (t target) vecs(n int) []reg.VecVirtual {
	v := make([]reg.VecVirtual, n)
	for i := range v {
		v[i] = t.vec()
	}
	return v
}

func (t target) zeros(n int) []reg.VecVirtual {
	v := t.vecs(n)
	for _, r := range v {
		build.VXORPS(r, r, r)
	}
	return v
}

type instruction func(...operand.Op)

func (t target) either(single, double instruction, ops []operand.Op) {
	if t.size == 4 {
		single(ops...)
	} else {
		double(ops...)
	}
}

func (t target) add(ops ...operand.Op) { t.either(build.VADDPS, build.VADDPD, ops) }
func (t target) mul(ops ...operand.Op) { t.either(build.VMULPS, build.VMULPD, ops) }
func (t target) fma(ops ...operand.Op) { t.either(build.VFMADD231PS, build.VFMADD231PD, ops) }
func (t target) splat(ops ...operand.Op) {
	t.either(build.VBROADCASTSS, build.VBROADCASTSD, ops)
}

// param loads an integer or pointer argument.
func param(name string) reg.Register { return build.Load(build.Param(name), build.GP64()) }

// factor loads a float64 argument into every element of a vector.
func (t target) factor(name string) reg.VecVirtual {
	x, v := build.XMM(), t.vec()
	arg, err := build.Param(name).Resolve()
	if err != nil {
		panic(err)
	}
	build.VMOVSD(arg.Addr, x)
	if t.size == 4 {
		build.VCVTSD2SS(x, x, x)
	}
	t.splat(x, v)
	return v
}

func at(base reg.Register, disp int) operand.Mem { return operand.Mem{Base: base, Disp: disp} }

func label(name string) operand.LabelRef { return operand.LabelRef(name) }

func imm(n int) operand.Op { return operand.I32(n) }

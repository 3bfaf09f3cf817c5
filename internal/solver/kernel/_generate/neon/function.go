package main

import (
	"bytes"
	"fmt"
	"log"
	"slices"
	"strings"
)

// text is the assembly so far, and stubs the declarations.
var text, stubs bytes.Buffer

// reg is a general register, and vec a 128-bit one.
type (
	reg int
	vec int
)

func (r reg) String() string { return fmt.Sprintf("R%d", int(r)) }

// Go's linker and some systems reserve the general registers from R16 on.
const regCount, vecCount = 16, 32

// current is the function being written. Registers are handed out in order and never
// taken back.
var current struct {
	name   string
	params []string
	regs   reg
	vecs   vec
}

// begin starts a function. Every parameter takes 8 bytes, except that the last may be a bool.
func begin(name, params string) {
	current.name, current.params, current.regs, current.vecs = name, nil, 0, 0
	for param := range strings.SplitSeq(params, ", ") {
		current.params = append(current.params, strings.Fields(param)[0])
	}
	size := 8 * len(current.params)
	if strings.HasSuffix(params, " bool") {
		size -= 7
	}
	fmt.Fprintf(&stubs, "\n//go:noescape\nfunc %s(%s)\n", name, params)
	fmt.Fprintf(&text, "\n// func %s(%s)\nTEXT ·%[1]s(SB), NOSPLIT, $0-%[3]d\n", name, params, size)
}

// emit writes an instruction.
func emit(format string, operands ...any) { fmt.Fprintf(&text, "\t"+format+"\n", operands...) }

func label(name string) { fmt.Fprintf(&text, "\n%s:\n", name) }

// repeat takes step from count, and goes back to a label while some is left.
func repeat(name string, count reg, step int) {
	emit("SUBS $%d, %v", step, count)
	emit("BGT %s", name)
}

// branch jumps to a label if the signed comparison of a with b, such as "LT", holds.
func branch(a reg, condition string, b reg, name string) {
	emit("CMP %v, %v", b, a)
	emit("B%s %s", condition, name)
}

// argument returns the address of a parameter.
func argument(name string) string {
	i := slices.Index(current.params, name)
	if i < 0 {
		log.Fatalf("%s has no parameter %s", current.name, name)
	}
	return fmt.Sprintf("%s+%d(FP)", name, 8*i)
}

// param loads an integer or pointer argument.
func param(name string) reg {
	r := newReg()
	emit("MOVD %s, %v", argument(name), r)
	return r
}

func newReg() reg {
	if current.regs == regCount {
		log.Fatalf("%s is out of general registers", current.name)
	}
	current.regs++
	return current.regs - 1
}

func newVec() vec {
	if current.vecs == vecCount {
		log.Fatalf("%s is out of vector registers", current.name)
	}
	current.vecs++
	return current.vecs - 1
}

func newVecs(n int) []vec {
	v := make([]vec, n)
	for i := range v {
		v[i] = newVec()
	}
	return v
}

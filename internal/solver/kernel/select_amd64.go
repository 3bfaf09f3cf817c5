//go:build amd64 && !noasm

package kernel

import "golang.org/x/sys/cpu"

// assembly lists the instruction sets that this processor supports. GODEBUG
// settings such as cpu.avx512f=off and cpu.avx2=off take them away.
func assembly() []instructionSet {
	if !cpu.X86.HasAVX2 || !cpu.X86.HasFMA {
		return nil
	}
	avx2 := instructionSet{
		name: "avx2", lanes: 8, largest: largest32AVX2, maxima: maxima32AVX2, directions: directions32AVX2, peak: peak32AVX2, stream: stream, touch: touch,
		convert: &convertRoutines{widen64AVX2, narrow64AVX2},
		severalSingle: severalRoutines{
			rotate: []rotateFunc{rotate1x32AVX2, rotate2x32AVX2, rotate3x32AVX2},
			gram:   []gramsFunc{nil, gram2x32AVX2, gram3x32AVX2},
		},
		severalDouble: severalRoutines{rotate: []rotateFunc{rotate1x64AVX2}},
		// Every processor with AVX2 converts 16-bit floats too.
		half: &halfRoutines{
			unpack32AVX2, pack32AVX2, gramHalf32AVX2, updateHalf32AVX2,
			sparseHalf32AVX2, sparseHalfWeighted32AVX2, sparseHalfFar32AVX2, sparseHalfWeightedFar32AVX2,
			sparseBroad32AVX2, sparseBroadWeighted32AVX2,
		},
		single: &routines{
			gram32AVX2, update32AVX2, scaleRows32AVX2,
			sparse32AVX2, sparseWeighted32AVX2, sparseFar32AVX2, sparseWeightedFar32AVX2,
			tile32AVX2, tileWeighted32AVX2,
		},
		double: &routines{
			gram64AVX2, update64AVX2, scaleRows64AVX2,
			sparse64AVX2, sparseWeighted64AVX2, sparseFar64AVX2, sparseWeightedFar64AVX2,
			tile64AVX2, tileWeighted64AVX2,
		},
	}
	if !cpu.X86.HasAVX512F || !cpu.X86.HasAVX512DQ || !cpu.X86.HasAVX512VL {
		return []instructionSet{avx2}
	}
	// A float32 row fills 256 bits, so the kernels that take one row at a time
	// are the AVX2 ones.
	single := *avx2.single
	single.gram, single.update = gram32AVX512, update32AVX512
	return []instructionSet{{
		name: "avx512", lanes: 16, largest: largest32AVX512, maxima: maxima32AVX2, directions: directions32AVX2, peak: peak32AVX512, stream: stream, touch: touch,
		single: &single, half: avx2.half, convert: avx2.convert,
		double: &routines{
			gram64AVX512, update64AVX512, scaleRows64AVX512,
			sparse64AVX512, sparseWeighted64AVX512, sparseFar64AVX512, sparseWeightedFar64AVX512,
			tile64AVX512, tileWeighted64AVX512,
		},
	}, avx2}
}

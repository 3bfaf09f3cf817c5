//go:build !noasm

package kernel

// assembly lists NEON, which every arm64 processor that runs Go has. It multiplies by an
// element at no extra cost, so it gains nothing from taking several panels at once.
func assembly() []instructionSet {
	return []instructionSet{{
		name: "neon", lanes: 4, largest: largest32NEON, maxima: maxima32NEON, directions: directions32NEON, peak: peak32NEON, stream: stream, touch: touch,
		convert: &convertRoutines{widen64NEON, narrow64NEON},
		half: &halfRoutines{
			unpack32NEON, pack32NEON, gramHalf32NEON, updateHalf32NEON,
			sparseHalf32NEON, sparseHalfWeighted32NEON, sparseHalfFar32NEON, sparseHalfWeightedFar32NEON,
			sparseBroad32NEON, sparseBroadWeighted32NEON,
		},
		single: &routines{
			gram32NEON, update32NEON, scaleRows32NEON,
			sparse32NEON, sparseWeighted32NEON, sparseFar32NEON, sparseWeightedFar32NEON,
			tile32NEON, tileWeighted32NEON,
		},
		double: &routines{
			gram64NEON, update64NEON, scaleRows64NEON,
			sparse64NEON, sparseWeighted64NEON, sparseFar64NEON, sparseWeightedFar64NEON,
			tile64NEON, tileWeighted64NEON,
		},
	}}
}

//go:build !noasm

#include "textflag.h"

// func prefetch(words unsafe.Pointer, indices []uint32)
TEXT ·prefetch(SB), NOSPLIT, $0-32
	MOVD words+0(FP), R0
	MOVD indices_base+8(FP), R1
	MOVD indices_len+16(FP), R2
	CBZ  R2, done

next:
	MOVWU.P 4(R1), R3
	ADD     R3<<2, R0, R3
	PRFM    (R3), PLDL2KEEP
	SUBS    $1, R2
	BNE     next

done:
	RET

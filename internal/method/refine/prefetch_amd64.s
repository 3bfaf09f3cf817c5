//go:build !noasm

#include "textflag.h"

// func prefetch(words unsafe.Pointer, indices []uint32)
TEXT ·prefetch(SB), NOSPLIT, $0-32
	MOVQ  words+0(FP), AX
	MOVQ  indices_base+8(FP), SI
	MOVQ  indices_len+16(FP), CX
	TESTQ CX, CX
	JZ    done

next:
	MOVL       (SI), DX
	PREFETCHT1 (AX)(DX*4)
	ADDQ       $4, SI
	DECQ       CX
	JNZ        next

done:
	RET

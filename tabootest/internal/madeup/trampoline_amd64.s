#include "textflag.h"

// The receiver is in AX. A function expects its closure in DX, and R12 is free.
TEXT ·trampoline(SB), NOSPLIT|NOFRAME, $0-0
	MOVQ (AX), DX
	MOVQ (DX), R12
	JMP  R12

// func trampolineAddress() uintptr
TEXT ·trampolineAddress(SB), NOSPLIT, $0-8
	LEAQ ·trampoline(SB), AX
	MOVQ AX, ret+0(FP)
	RET

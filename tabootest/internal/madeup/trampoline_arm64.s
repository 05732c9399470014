#include "textflag.h"

// The receiver is in R0. A function expects its closure in R26, and R16 is free.
TEXT ·trampoline(SB), NOSPLIT|NOFRAME, $0-0
	MOVD (R0), R26
	MOVD (R26), R16
	JMP  (R16)

// func trampolineAddress() uintptr
TEXT ·trampolineAddress(SB), NOSPLIT, $0-8
	MOVD $·trampoline(SB), R0
	MOVD R0, ret+0(FP)
	RET

#include "textflag.h"

// Beside a NaN, these instructions keep the operand that is written first.
#define WIDEN(offset, low, high) \
	VMOVUPD offset(SI)(AX*8), Y4; \
	VMINPD  low, Y4, low;         \
	VMAXPD  high, Y4, high

#define FOLD(op, y, other, x) \
	op           other, y, y; \
	VEXTRACTF128 $1, y, X4;   \
	op           X4, x, x;    \
	VUNPCKHPD    x, x, X4;    \
	op           X4, x, x

// for _, v := range x { if v < low { low = v }; if v > high { high = v } }
TEXT ·extentAVX2(SB), NOSPLIT, $0-40
	MOVQ   x_base+0(FP), SI
	MOVQ   x_len+8(FP), CX
	VXORPD Y0, Y0, Y0
	VXORPD Y1, Y1, Y1
	VXORPD Y2, Y2, Y2
	VXORPD Y3, Y3, Y3
	XORQ   AX, AX
	JMP    test

loop:
	WIDEN(0, Y0, Y1)
	WIDEN(32, Y2, Y3)
	WIDEN(64, Y0, Y1)
	WIDEN(96, Y2, Y3)
	ADDQ $16, AX

test:
	CMPQ   AX, CX
	JLT    loop
	FOLD(VMINPD, Y0, Y2, X0)
	FOLD(VMAXPD, Y1, Y3, X1)
	VMOVSD X0, low+24(FP)
	VMOVSD X1, high+32(FP)
	VZEROUPPER
	RET

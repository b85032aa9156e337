#include "go_asm.h"
#include "textflag.h"

#define SLIDE(offset) \
	VMULPS  offset(SI)(AX*4), Y0, Y2; \
	VMULPS  offset(DX)(AX*4), Y1, Y3; \
	VSUBPS  Y3, Y2, Y2;               \
	VADDPS  offset(DI)(AX*4), Y2, Y2; \
	VMOVUPS Y2, offset(DI)(AX*4)

// for i := range row { row[i] += enter*entering[i] - leave*leaving[i] }
TEXT ·slideAVX2(SB), NOSPLIT, $0-80
	MOVQ         row_base+0(FP), DI
	MOVQ         row_len+8(FP), CX
	MOVQ         entering_base+24(FP), SI
	MOVQ         leaving_base+48(FP), DX
	VBROADCASTSS enter+72(FP), Y0
	VBROADCASTSS leave+76(FP), Y1
	XORQ         AX, AX
	JMP          test

loop:
	SLIDE(0)
	SLIDE(32)
	ADDQ $16, AX

test:
	CMPQ AX, CX
	JLT  loop
	VZEROUPPER
	RET

#define SPREAD(value, x, y) \
	MOVL         value, AX; \
	VMOVD        AX, x;     \
	VPBROADCASTD x, y

// MERGE folds another lane's two best keys, in X10 and X11, into X6 and X7.
#define MERGE \
	VPMINSD X10, X6, X12; \
	VPMAXSD X10, X6, X6;  \
	VPMAXSD X11, X7, X7;  \
	VPMAXSD X12, X7, X7

// The loop is that of offer in frontier.go. A NaN converts to 1<<31, which the shift turns into 0.
TEXT ·offerAVX2(SB), NOSPLIT, $0-56
	MOVQ         f+0(FP), DX
	MOVQ         Frontier_Mean(DX), R8
	MOVQ         Frontier_Inverse(DX), R9
	MOVQ         Frontier_Best(DX), R10
	MOVQ         Frontier_Second(DX), R11
	MOVQ         row_base+8(FP), SI
	MOVQ         row_len+16(FP), CX
	VBROADCASTSS scale+32(FP), Y0
	VBROADCASTSS shift+36(FP), Y1
	MOVL         from+40(FP), BX
	SPREAD(BX, X2, Y2)
	SPREAD($const_levelOffset, X3, Y3)
	VCVTDQ2PS    Y3, Y3
	SPREAD($const_KeyColumn, X4, Y4)
	SPREAD($8, X8, Y8)
	MOVQ         $0x0706050403020100, AX
	VMOVQ        AX, X5
	VPMOVZXBD    X5, Y5
	VPXOR        Y6, Y6, Y6
	VPXOR        Y7, Y7, Y7
	XORQ         AX, AX
	PCALIGN      $32

loop:
	VMULPS     (SI)(AX*4), Y0, Y9
	VMULPS     (R8)(AX*4), Y1, Y10
	VSUBPS     Y10, Y9, Y9
	VMULPS     (R9)(AX*4), Y9, Y9
	VADDPS     Y3, Y9, Y9
	VCVTTPS2DQ Y9, Y9
	VPSLLD     $const_KeyBits, Y9, Y9
	VPOR       Y2, Y9, Y9
	VMOVDQU    (R10)(AX*4), Y10
	VPMINSD    Y9, Y10, Y11
	VPMAXSD    Y9, Y10, Y10
	VPMAXSD    (R11)(AX*4), Y11, Y11
	VMOVDQU    Y10, (R10)(AX*4)
	VMOVDQU    Y11, (R11)(AX*4)
	VPANDN     Y10, Y4, Y10
	VPOR       Y5, Y10, Y10
	VPMINSD    Y10, Y6, Y11
	VPMAXSD    Y10, Y6, Y6
	VPMAXSD    Y11, Y7, Y7
	VPADDD     Y8, Y5, Y5
	ADDQ       $8, AX
	CMPQ       AX, CX
	JLT        loop

	VEXTRACTI128 $1, Y6, X10
	VEXTRACTI128 $1, Y7, X11
	MERGE
	VPSHUFD      $0x4e, X6, X10
	VPSHUFD      $0x4e, X7, X11
	MERGE
	VPSHUFD      $0xb1, X6, X10
	VPSHUFD      $0xb1, X7, X11
	MERGE
	VMOVD        X6, AX
	VMOVD        X7, BX
	MOVL         AX, first+48(FP)
	MOVL         BX, second+52(FP)
	VZEROUPPER
	RET

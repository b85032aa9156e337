#include "go_asm.h"
#include "textflag.h"

// FOLD leaves op of the eight 32-bit lanes of y in the lowest lane of x.
#define FOLD(op, y, x) \
	VEXTRACTI128 $1, y, X7;    \
	op           X7, x, x;     \
	VPSHUFD      $0x4e, x, X7; \
	op           X7, x, x;     \
	VPSHUFD      $0xb1, x, X7; \
	op           X7, x, x

// The loops are those of coarsen in coarse.go.
TEXT ·coarsenAVX2(SB), NOSPLIT, $0-36
	MOVQ         dst+0(FP), DI
	MOVQ         src+8(FP), SI
	MOVQ         n+16(FP), CX
	VPCMPEQW     Y6, Y6, Y6
	VPSRLW       $15, Y6, Y6
	VPSLLW       $7, Y6, Y0
	XORQ         AX, AX

largest:
	VPABSW  (SI)(AX*2), Y1
	VPMAXUW Y1, Y0, Y0
	ADDQ    $16, AX
	CMPQ    AX, CX
	JLT     largest

	FOLD(VPMAXUW, Y0, X0)
	VPSRLD       $16, X0, X1
	VPMAXUW      X1, X0, X0
	VPEXTRW      $0, X0, BX
	MOVL         $(127<<15), AX
	XORL         DX, DX
	DIVL         BX
	MOVL         AX, factor+24(FP)
	VMOVD        AX, X0
	VPBROADCASTW X0, Y0
	VPXOR        Y4, Y4, Y4
	VPXOR        Y5, Y5, Y5
	XORQ         AX, AX

round:
	VPMULHRSW    (SI)(AX*2), Y0, Y1
	VPMULLW      (SI)(AX*2), Y0, Y2
	VPADDW       Y2, Y2, Y2
	VPSRAW       $8, Y2, Y2
	VPMADDWD     Y2, Y2, Y2
	VPADDD       Y2, Y5, Y5
	VPMADDWD     Y6, Y1, Y2
	VPADDD       Y2, Y4, Y4
	VEXTRACTI128 $1, Y1, X2
	VPACKSSWB    X2, X1, X1
	VMOVDQU      X1, (DI)(AX*1)
	ADDQ         $16, AX
	CMPQ         AX, CX
	JLT          round

	FOLD(VPADDD, Y4, X4)
	FOLD(VPADDD, Y5, X5)
	VMOVD X4, AX
	VMOVD X5, BX
	MOVL  AX, sum+28(FP)
	MOVL  BX, misfit+32(FP)
	VZEROUPPER
	RET

// for t := range n { sum += a[t] * b[t] }
TEXT ·pairAVX2(SB), NOSPLIT, $0-28
	MOVQ  a+0(FP), SI
	MOVQ  b+8(FP), DI
	MOVQ  n+16(FP), CX
	VPXOR Y0, Y0, Y0
	XORQ  AX, AX

loop:
	VMOVDQU  (SI)(AX*2), Y1
	VPMADDWD (DI)(AX*2), Y1, Y1
	VPADDD   Y1, Y0, Y0
	ADDQ     $16, AX
	CMPQ     AX, CX
	JLT      loop

	FOLD(VPADDD, Y0, X0)
	VMOVD X0, AX
	MOVL  AX, ret+24(FP)
	VZEROUPPER
	RET

#define EACHROW(do) \
	do(0, Z0, Z1);   \
	do(1, Z2, Z3);   \
	do(2, Z4, Z5);   \
	do(3, Z6, Z7);   \
	do(4, Z8, Z9);   \
	do(5, Z10, Z11); \
	do(6, Z12, Z13); \
	do(7, Z14, Z15)

#define START(row, left, right) \
	VPBROADCASTD (row*Grain__size+Grain_offset)(R8), left; \
	VMOVDQA32    left, right

#define STEP(row, left, right) \
	VPBROADCASTD (row*Coarse__size)(AX), Z18; \
	VPDPBUSD     Z18, Z16, left;              \
	VPDPBUSD     Z18, Z17, right

#define HALF(at, sum, scale, slack) \
	VCVTDQ2PS sum, sum;                \
	VMULPS    Z18, sum, sum;           \
	VMULPS    scale, sum, sum;         \
	VADDPS    slack, Z19, Z22;         \
	VADDPS    Z22, sum, sum;           \
	VADDPS    (at)(DI), sum, K1, sum;  \
	VMOVUPS   sum, (at)(DI)

#define FINISH(row, left, right) \
	VBROADCASTSS (row*Grain__size+Grain_Scale)(R8), Z18; \
	VBROADCASTSS (row*Grain__size+Grain_Slack)(R8), Z19; \
	HALF(row*128, left, Z16, Z20);                       \
	HALF(row*128+64, right, Z17, Z21)

// The loop is that of bound in coarse.go. Callers walk the rows backwards, so it prefetches those before its own.
TEXT ·boundAVX512(SB), NOSPLIT, $0-41
	MOVQ    tile+0(FP), DI
	MOVQ    rows+8(FP), AX
	MOVQ    grains+16(FP), R8
	MOVQ    p+24(FP), R9
	MOVQ    n+32(FP), CX
	MOVBLZX add+40(FP), DX
	NEGL    DX
	KMOVW   DX, K1
	LEAQ    CoarsePanel_words(R9), BX
	LEAQ    -2048(AX), R12
	EACHROW(START)
	PCALIGN $32

loop:
	VMOVDQU32  (BX), Z16
	VMOVDQU32  64(BX), Z17
	EACHROW(STEP)
	PREFETCHT0 (R12)
	ADDQ       $32, R12
	ADDQ       $4, AX
	ADDQ       $128, BX
	SUBQ       $4, CX
	JGT        loop

	VMOVUPS CoarsePanel_scale(R9), Z16
	VMOVUPS (CoarsePanel_scale+64)(R9), Z17
	VMOVUPS CoarsePanel_slack(R9), Z20
	VMOVUPS (CoarsePanel_slack+64)(R9), Z21
	EACHROW(FINISH)
	VZEROUPPER
	RET

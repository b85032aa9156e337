#include "go_asm.h"
#include "textflag.h"

// Each loop is that of its twin in coarse.go.

// EACH visits Z0 to Z15 in pairs. They hold a whole chunk, or a whole tile.
#define EACH(do) \
	do(0, Z0, Z1);   \
	do(1, Z2, Z3);   \
	do(2, Z4, Z5);   \
	do(3, Z6, Z7);   \
	do(4, Z8, Z9);   \
	do(5, Z10, Z11); \
	do(6, Z12, Z13); \
	do(7, Z14, Z15)

// FOLD leaves op of the sixteen 32-bit lanes of Z16 in the lowest.
#define FOLD(op) \
	VEXTRACTI64X4 $1, Z16, Y17;    \
	op            Y17, Y16, Y16;   \
	VEXTRACTI32X4 $1, Y16, X17;    \
	op            X17, X16, X16;   \
	VPSHUFD       $0x4e, X16, X17; \
	op            X17, X16, X16;   \
	VPSHUFD       $0xb1, X16, X17; \
	op            X17, X16, X16

#define WIDEN(i, a, b) \
	VPMOVSXWD (i*64)(SI), a; \
	VPMOVSXWD (i*64+32)(SI), b

#define BUTTERFLY(a, b) \
	VPSUBD    b, a, Z17; \
	VPADDD    b, a, a;   \
	VMOVDQA32 Z17, b

#define HADAMARD4(a, b, c, d) \
	BUTTERFLY(a, b); \
	BUTTERFLY(c, d); \
	BUTTERFLY(a, c); \
	BUTTERFLY(b, d)

#define LARGEST(i, a, b) \
	VPABSD  a, Z17;        \
	VPABSD  b, Z18;        \
	VPMAXSD Z17, Z18, Z17; \
	VPMAXSD Z17, Z16, Z16

// Z18 is the factor, Z19 half a step, Z16 the sum and Z20 the squared error.
#define ROUND1(at, x) \
	VCVTDQ2PS  x, x;          \
	VMULPS     Z18, x, x;     \
	VCVTTPS2DQ x, x;          \
	VPADDD     Z19, x, Z17;   \
	VPSRAD     $8, Z17, Z17;  \
	VPMOVDB    Z17, (at)(DI); \
	VPADDD     Z17, Z16, Z16; \
	VPSLLD     $8, Z17, Z17;  \
	VPSUBD     Z17, x, x;     \
	VPMULLD    x, x, x;       \
	VPADDD     x, Z20, Z20

#define ROUND(i, a, b) \
	ROUND1(i*32, a); \
	ROUND1(i*32+16, b)

TEXT ·coarsenAVX512(SB), NOSPLIT, $0-28
	MOVQ dst+0(FP), DI
	MOVQ src+8(FP), SI
	EACH(WIDEN)
	HADAMARD4(Z0, Z1, Z2, Z3)
	HADAMARD4(Z4, Z5, Z6, Z7)
	HADAMARD4(Z8, Z9, Z10, Z11)
	HADAMARD4(Z12, Z13, Z14, Z15)
	HADAMARD4(Z0, Z4, Z8, Z12)
	HADAMARD4(Z1, Z5, Z9, Z13)
	HADAMARD4(Z2, Z6, Z10, Z14)
	HADAMARD4(Z3, Z7, Z11, Z15)

	MOVL         $1, AX
	VPBROADCASTD AX, Z16
	EACH(LARGEST)
	FOLD(VPMAXSD)
	MOVL         $(127*const_fine), AX
	VPBROADCASTD AX, Z18
	VCVTDQ2PS    X16, X16
	VCVTDQ2PS    X18, X18
	VDIVSS       X16, X18, X18
	VMOVSS       X18, factor+16(FP)
	VBROADCASTSS X18, Z18

	MOVL         $(const_fine/2), AX
	VPBROADCASTD AX, Z19
	VPXORD       Z16, Z16, Z16
	VPXORD       Z20, Z20, Z20
	EACH(ROUND)
	FOLD(VPADDD)
	VMOVD        X16, AX
	MOVL         AX, sum+20(FP)
	VMOVDQA32    Z20, Z16
	FOLD(VPADDD)
	VMOVD        X16, AX
	MOVL         AX, squaredError+24(FP)
	VZEROUPPER
	RET

#define START(row, left, right) \
	VPBROADCASTD (row*CoarseScale__size+CoarseScale_offset)(R8), left; \
	VMOVDQA32    left, right

#define STEP(row, left, right) \
	VPBROADCASTD (row*const_ChunkLen)(AX), Z18; \
	VPDPBUSD     Z18, Z16, left;                \
	VPDPBUSD     Z18, Z17, right

#define HALF(at, sum, step, error) \
	VCVTDQ2PS sum, sum;               \
	VMULPS    Z18, sum, sum;          \
	VMULPS    step, sum, sum;         \
	VADDPS    error, Z19, Z22;        \
	VADDPS    Z22, sum, sum;          \
	VADDPS    (at)(DI), sum, K1, sum; \
	VMOVUPS   sum, (at)(DI)

#define FINISH(row, left, right) \
	VBROADCASTSS (row*CoarseScale__size+CoarseScale_Step)(R8), Z18;  \
	VBROADCASTSS (row*CoarseScale__size+CoarseScale_Error)(R8), Z19; \
	HALF(row*128, left, Z16, Z20);                                   \
	HALF(row*128+64, right, Z17, Z21)

// Callers walk the rows backwards, so it prefetches those before its own.
TEXT ·boundAVX512(SB), NOSPLIT, $0-33
	MOVQ    tile+0(FP), DI
	MOVQ    rows+8(FP), AX
	MOVQ    scales+16(FP), R8
	MOVQ    p+24(FP), R9
	MOVBLZX add+32(FP), DX
	NEGL    DX
	KMOVW   DX, K1
	LEAQ    CoarsePanel_words(R9), BX
	LEAQ    -2048(AX), R12
	MOVQ    $const_ChunkLen, CX
	EACH(START)
	PCALIGN $32

loop:
	VMOVDQU32  (BX), Z16
	VMOVDQU32  64(BX), Z17
	EACH(STEP)
	PREFETCHT0 (R12)
	ADDQ       $32, R12
	ADDQ       $4, AX
	ADDQ       $128, BX
	SUBQ       $4, CX
	JGT        loop

	VMOVUPS CoarsePanel_step(R9), Z16
	VMOVUPS (CoarsePanel_step+64)(R9), Z17
	VMOVUPS CoarsePanel_error(R9), Z20
	VMOVUPS (CoarsePanel_error+64)(R9), Z21
	EACH(FINISH)
	VZEROUPPER
	RET

#define DOT(i, sum) \
	VMOVDQU32 (i*64)(SI)(AX*1), Z18; \
	VPDPWSSD  (i*64)(R9)(BX*1), Z18, sum

// It reads the hits of two rows at a time, to have fewer branches to mispredict.
TEXT ·refineAVX512(SB), NOSPLIT, $0-49
	MOVQ    tile+0(FP), DI
	MOVQ    hits+8(FP), R11
	MOVQ    rows+16(FP), SI
	MOVQ    rowScale+24(FP), R8
	MOVQ    cols+32(FP), R9
	MOVQ    colScale+40(FP), R10
	MOVBLZX add+48(FP), DX
	KMOVW   DX, K1
	XORQ    R12, R12

rows:
	MOVQ  (R11), DX
	TESTQ DX, DX
	JEQ   next

hit:
	BSFQ      DX, CX
	ADDQ      R12, CX // the place in the tile
	MOVQ      CX, AX
	MOVQ      CX, BX
	SHRQ      $5, AX
	ANDQ      $31, BX
	VMOVSS    (R8)(AX*4), X0
	VMOVSS    (R10)(BX*4), X1
	SHLQ      $9, AX
	SHLQ      $9, BX
	VPXORD    Z16, Z16, Z16
	VPXORD    Z17, Z17, Z17
	DOT(0, Z16)
	DOT(1, Z17)
	DOT(2, Z16)
	DOT(3, Z17)
	DOT(4, Z16)
	DOT(5, Z17)
	DOT(6, Z16)
	DOT(7, Z17)
	VPADDD    Z17, Z16, Z16
	FOLD(VPADDD)
	VCVTDQ2PS X16, X2
	VMULSS    X0, X2, X2
	VMULSS    X1, X2, X2
	VADDSS    (DI)(CX*4), X2, K1, X2
	VMOVSS    X2, (DI)(CX*4)
	LEAQ      -1(DX), AX
	ANDQ      AX, DX
	JNE       hit

next:
	ADDQ $8, R11
	ADDQ $64, R12
	CMPQ R12, $(const_TileRows*const_TileCols)
	JLT  rows
	VZEROUPPER
	RET

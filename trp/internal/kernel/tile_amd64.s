#include "go_asm.h"
#include "textflag.h"

// Both products are:
//
//	for r, c in the tile { tile[r][c] += float32(sum of rows[r][t] * column[c][t]) * rowScale[r] * p.Scale[c] }
//
// Callers walk the rows backwards, so each prefetches the rows before its own.

#define STEP256(row, left, right) \
	VPBROADCASTD (row*512)(AX), Y10; \
	VPMADDWD     Y8, Y10, Y11;       \
	VPMADDWD     Y9, Y10, Y12;       \
	VPADDD       Y11, left, left;    \
	VPADDD       Y12, right, right

#define FINISH256(row, half, sum) \
	VCVTDQ2PS    sum, sum;                            \
	VBROADCASTSS (row*4)(R8), Y10;                    \
	VMULPS       Y10, sum, sum;                       \
	VMULPS       (half*32)(R9)(R11*1), sum, sum;      \
	VANDPS       (row*128+half*32)(DI)(R11*1), Y13, Y10; \
	VADDPS       Y10, sum, sum;                       \
	VMOVUPS      sum, (row*128+half*32)(DI)(R11*1)

// Sixteen registers hold a quarter of the tile: 4 rows by 16 columns.
TEXT ·productAVX2(SB), NOSPLIT, $0-41
	MOVQ         tile+0(FP), DI
	MOVQ         rows+8(FP), SI
	MOVQ         rowScale+16(FP), R8
	MOVQ         p+24(FP), R9
	MOVBLZX      add+40(FP), AX
	NEGL         AX
	VMOVD        AX, X13
	VPBROADCASTD X13, Y13
	LEAQ         -4096(SI), R12
	MOVQ         $2, R10

rows:
	XORQ R11, R11

columns:
	MOVQ  SI, AX
	LEAQ  Panel_words(R9)(R11*1), BX
	MOVQ  n+32(FP), CX
	VPXOR Y0, Y0, Y0
	VPXOR Y1, Y1, Y1
	VPXOR Y2, Y2, Y2
	VPXOR Y3, Y3, Y3
	VPXOR Y4, Y4, Y4
	VPXOR Y5, Y5, Y5
	VPXOR Y6, Y6, Y6
	VPXOR Y7, Y7, Y7
	PCALIGN $32

loop:
	VMOVDQU    (BX), Y8
	VMOVDQU    32(BX), Y9
	STEP256(0, Y0, Y1)
	STEP256(1, Y2, Y3)
	STEP256(2, Y4, Y5)
	STEP256(3, Y6, Y7)
	PREFETCHT1 (R12)
	ADDQ       $8, R12
	ADDQ       $4, AX
	ADDQ       $128, BX
	SUBQ       $2, CX
	JGT        loop

	FINISH256(0, 0, Y0)
	FINISH256(0, 1, Y1)
	FINISH256(1, 0, Y2)
	FINISH256(1, 1, Y3)
	FINISH256(2, 0, Y4)
	FINISH256(2, 1, Y5)
	FINISH256(3, 0, Y6)
	FINISH256(3, 1, Y7)
	XORQ $64, R11
	JNE  columns
	ADDQ $2048, SI
	ADDQ $16, R8
	ADDQ $512, DI
	DECQ R10
	JNE  rows
	VZEROUPPER
	RET

#define STEP512(row, left, right) \
	VPBROADCASTD (row*512)(AX), Z18; \
	VPDPWSSD     Z16, Z18, left;     \
	VPDPWSSD     Z17, Z18, right

#define FINISH512(row, left, right) \
	VBROADCASTSS (row*4)(R8), Z18;                   \
	VCVTDQ2PS    left, left;                         \
	VCVTDQ2PS    right, right;                       \
	VMULPS       Z18, left, left;                    \
	VMULPS       Z18, right, right;                  \
	VMULPS       Z16, left, left;                    \
	VMULPS       Z17, right, right;                  \
	VADDPS       (row*128)(DI), left, K1, left;      \
	VADDPS       (row*128+64)(DI), right, K1, right; \
	VMOVUPS      left, (row*128)(DI);                \
	VMOVUPS      right, (row*128+64)(DI)

#define ZERO(a, b, c, d) \
	VPXOR a, a, a; \
	VPXOR b, b, b; \
	VPXOR c, c, c; \
	VPXOR d, d, d

TEXT ·productAVX512(SB), NOSPLIT, $0-41
	MOVQ    tile+0(FP), DI
	MOVQ    rows+8(FP), AX
	MOVQ    rowScale+16(FP), R8
	MOVQ    p+24(FP), R9
	MOVQ    n+32(FP), CX
	MOVBLZX add+40(FP), DX
	NEGL    DX
	KMOVW   DX, K1
	LEAQ    Panel_words(R9), BX
	LEAQ    -4096(AX), R12
	ZERO(X0, X1, X2, X3)
	ZERO(X4, X5, X6, X7)
	ZERO(X8, X9, X10, X11)
	ZERO(X12, X13, X14, X15)
	PCALIGN $32

loop:
	VMOVDQU32  (BX), Z16
	VMOVDQU32  64(BX), Z17
	STEP512(0, Z0, Z1)
	STEP512(1, Z2, Z3)
	STEP512(2, Z4, Z5)
	STEP512(3, Z6, Z7)
	STEP512(4, Z8, Z9)
	STEP512(5, Z10, Z11)
	STEP512(6, Z12, Z13)
	STEP512(7, Z14, Z15)
	PREFETCHT0 (R12)
	ADDQ       $32, R12
	ADDQ       $4, AX
	ADDQ       $128, BX
	SUBQ       $2, CX
	JGT        loop

	VMOVUPS (R9), Z16
	VMOVUPS 64(R9), Z17
	FINISH512(0, Z0, Z1)
	FINISH512(1, Z2, Z3)
	FINISH512(2, Z4, Z5)
	FINISH512(3, Z6, Z7)
	FINISH512(4, Z8, Z9)
	FINISH512(5, Z10, Z11)
	FINISH512(6, Z12, Z13)
	FINISH512(7, Z14, Z15)
	VZEROUPPER
	RET

#define REACH(part, floor, mask) \
	VMINPS    floor, Y4, Y5;               \
	VCMPPS    $2, (part*32)(SI), Y5, Y5;   \
	VMOVMSKPS Y5, mask;                    \
	SHLL      $(part*8), mask

// for r, c in the tile { if min(rowFloor[r], colFloor[c]) <= tile[r][c] { hits[r] |= 1 << c } }
TEXT ·reachSIMD(SB), NOSPLIT, $0-32
	MOVQ    hits+0(FP), DI
	MOVQ    tile+8(FP), SI
	MOVQ    rowFloor+16(FP), R8
	MOVQ    colFloor+24(FP), R9
	VMOVUPS (R9), Y0
	VMOVUPS 32(R9), Y1
	VMOVUPS 64(R9), Y2
	VMOVUPS 96(R9), Y3
	XORQ    CX, CX

loop:
	VBROADCASTSS (R8)(CX*4), Y4
	REACH(0, Y0, AX)
	REACH(1, Y1, BX)
	REACH(2, Y2, DX)
	REACH(3, Y3, R10)
	ORL  BX, AX
	ORL  R10, DX
	ORL  DX, AX
	MOVL AX, (DI)(CX*4)
	ADDQ $128, SI
	INCQ CX
	CMPQ CX, $8
	JLT  loop
	VZEROUPPER
	RET

// HALVES loads four pairs of two columns, four apart, into the halves of y.
#define HALVES(column, x, y) \
	MOVQ        (column*8)(SI), R8;    \
	MOVQ        (column*8+32)(SI), R9; \
	VMOVDQU     (R8)(AX*2), x;         \
	VINSERTI128 $1, (R9)(AX*2), y, y

// for t := range n/2 { for c := range cols { pairs of p.words[t][c] = pairs of cols[c][t] } }
// It rounds n up to 8, which stays inside a chunk.
TEXT ·packSIMD(SB), NOSPLIT, $0-24
	MOVQ p+0(FP), DI
	MOVQ cols+8(FP), SI
	MOVQ n+16(FP), CX
	ADDQ $Panel_words, DI
	MOVQ $4, DX

group:
	XORQ AX, AX
	MOVQ DI, BX

loop:
	HALVES(0, X0, Y0)
	HALVES(1, X1, Y1)
	HALVES(2, X2, Y2)
	HALVES(3, X3, Y3)
	VPUNPCKLDQ  Y1, Y0, Y4
	VPUNPCKHDQ  Y1, Y0, Y5
	VPUNPCKLDQ  Y3, Y2, Y6
	VPUNPCKHDQ  Y3, Y2, Y7
	VPUNPCKLQDQ Y6, Y4, Y0
	VPUNPCKHQDQ Y6, Y4, Y1
	VPUNPCKLQDQ Y7, Y5, Y2
	VPUNPCKHQDQ Y7, Y5, Y3
	VMOVDQU     Y0, (BX)
	VMOVDQU     Y1, 128(BX)
	VMOVDQU     Y2, 256(BX)
	VMOVDQU     Y3, 384(BX)
	ADDQ        $512, BX
	ADDQ        $8, AX
	CMPQ        AX, CX
	JLT         loop
	ADDQ        $64, SI
	ADDQ        $32, DI
	DECQ        DX
	JNE         group
	VZEROUPPER
	RET

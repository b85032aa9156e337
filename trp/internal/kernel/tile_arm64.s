#include "go_asm.h"
#include "textflag.h"
#include "neon_arm64.h"

// V0 to V7 hold eight observations of each row, V8 to V15 the same eight of a
// group of columns, and V16 to V31 the sums, two vectors a row.
#define STEP(row, t) \
	MULADDLOW(8+t, row, t, 16+2*row); \
	MULADDHIGH(8+t, row, t, 17+2*row)

#define OBSERVATION(t) \
	STEP(0, t); STEP(1, t); STEP(2, t); STEP(3, t); \
	STEP(4, t); STEP(5, t); STEP(6, t); STEP(7, t)

// V0 and V1 hold the columns' scales, and V2 is all ones if the tile is added to.
#define FINISH(row) \
	VLD1R.P 4(R8), [V3.S4];         \
	VLD1    (R9), [V4.S4, V5.S4];   \
	VAND    V2.B16, V4.B16, V4.B16; \
	VAND    V2.B16, V5.B16, V5.B16; \
	FLOAT4(16+2*row, 6);            \
	FLOAT4(17+2*row, 7);            \
	MUL4(6, 3, 6);                  \
	MUL4(7, 3, 7);                  \
	MUL4(6, 0, 6);                  \
	MUL4(7, 1, 7);                  \
	ADD4(4, 6, 4);                  \
	ADD4(5, 7, 5);                  \
	VST1    [V4.S4, V5.S4], (R9);   \
	ADD     $128, R9

// for r, c in the tile { tile[r][c] += float32(sum of rows[r][t] * column[c][t]) * rowScale[r] * p.Scale[c] }
TEXT ·productNEON(SB), NOSPLIT, $0-41
	MOVD  tile+0(FP), R0
	MOVD  p+24(FP), R1
	MOVBU add+40(FP), R3
	NEG   R3, R3
	ADD   $Panel_words, R1, R2
	MOVD  $4, R4

group:
	MOVD rows+8(FP), R5
	MOVD n+32(FP), R6
	MOVD R2, R7
	ZERO4(V16, V17, V18, V19)
	ZERO4(V20, V21, V22, V23)
	ZERO4(V24, V25, V26, V27)
	ZERO4(V28, V29, V30, V31)

loop:
	VLD1.P 64(R7), [V8.H8, V9.H8, V10.H8, V11.H8]
	VLD1.P 64(R7), [V12.H8, V13.H8, V14.H8, V15.H8]
	FMOVQ  (R5), F0
	FMOVQ  512(R5), F1
	FMOVQ  1024(R5), F2
	FMOVQ  1536(R5), F3
	FMOVQ  2048(R5), F4
	FMOVQ  2560(R5), F5
	FMOVQ  3072(R5), F6
	FMOVQ  3584(R5), F7
	OBSERVATION(0)
	OBSERVATION(1)
	OBSERVATION(2)
	OBSERVATION(3)
	OBSERVATION(4)
	OBSERVATION(5)
	OBSERVATION(6)
	OBSERVATION(7)
	ADD    $16, R5
	SUBS   $8, R6
	BGT    loop

	VLD1.P 32(R1), [V0.S4, V1.S4]
	VDUP   R3, V2.S4
	MOVD   rowScale+16(FP), R8
	MOVD   R0, R9
	FINISH(0)
	FINISH(1)
	FINISH(2)
	FINISH(3)
	FINISH(4)
	FINISH(5)
	FINISH(6)
	FINISH(7)
	ADD    $32, R0
	ADD    $4096, R2
	SUBS   $1, R4
	BGT    group
	RET

// REACH adds to V25 the bits of the columns in one part of a row that reach a floor.
#define REACH(part, bits) \
	MIN4(24, 8+part, 26);            \
	ATLEAST4(part, 26, 26);          \
	VAND bits.B16, V26.B16, V26.B16; \
	VORR V26.B16, V25.B16, V25.B16

// for r, c in the tile { if min(rowFloor[r], colFloor[c]) <= tile[r][c] { hits[r] |= 1 << c } }
TEXT ·reachSIMD(SB), NOSPLIT, $0-32
	MOVD   hits+0(FP), R0
	MOVD   tile+8(FP), R1
	MOVD   rowFloor+16(FP), R2
	MOVD   colFloor+24(FP), R3
	VLD1.P 64(R3), [V8.S4, V9.S4, V10.S4, V11.S4]
	VLD1   (R3), [V12.S4, V13.S4, V14.S4, V15.S4]
	VMOVQ  $0x0000000200000001, $0x0000000800000004, V16
	VSHL   $4, V16.S4, V17.S4
	VSHL   $8, V16.S4, V18.S4
	VSHL   $12, V16.S4, V19.S4
	VSHL   $16, V16.S4, V20.S4
	VSHL   $20, V16.S4, V21.S4
	VSHL   $24, V16.S4, V22.S4
	VSHL   $28, V16.S4, V23.S4
	MOVD   $8, R4

loop:
	VLD1.P  64(R1), [V0.S4, V1.S4, V2.S4, V3.S4]
	VLD1.P  64(R1), [V4.S4, V5.S4, V6.S4, V7.S4]
	VLD1R.P 4(R2), [V24.S4]
	VMOVI   $0, V25.B16
	REACH(0, V16)
	REACH(1, V17)
	REACH(2, V18)
	REACH(3, V19)
	REACH(4, V20)
	REACH(5, V21)
	REACH(6, V22)
	REACH(7, V23)
	VADDV   V25.S4, V25
	FMOVS.P F25, 4(R0)
	SUBS    $1, R4
	BGT     loop
	RET

#define COLUMN(c, vector) \
	MOVD  (c*8)(R1), R6; \
	ADD   R4, R6;        \
	FMOVQ (R6), vector

// SHUFFLE interleaves the first four vectors with the last four. Three of them transpose 8 by 8.
#define SHUFFLE(a0, a1, a2, a3, a4, a5, a6, a7, b0, b1, b2, b3, b4, b5, b6, b7) \
	VZIP1 a4.H8, a0.H8, b0.H8; \
	VZIP2 a4.H8, a0.H8, b1.H8; \
	VZIP1 a5.H8, a1.H8, b2.H8; \
	VZIP2 a5.H8, a1.H8, b3.H8; \
	VZIP1 a6.H8, a2.H8, b4.H8; \
	VZIP2 a6.H8, a2.H8, b5.H8; \
	VZIP1 a7.H8, a3.H8, b6.H8; \
	VZIP2 a7.H8, a3.H8, b7.H8

// for t := range n { for c := range cols { int16s of p.words[c/8][t][c%8] = cols[c][t] } }
// It rounds n up to 8, which stays inside a chunk.
TEXT ·packNEON(SB), NOSPLIT, $0-24
	MOVD p+0(FP), R0
	MOVD cols+8(FP), R1
	MOVD n+16(FP), R2
	ADD  $Panel_words, R0
	LSL  $1, R2
	MOVD $4, R3

group:
	MOVD $0, R4
	MOVD R0, R5

loop:
	COLUMN(0, F0)
	COLUMN(1, F1)
	COLUMN(2, F2)
	COLUMN(3, F3)
	COLUMN(4, F4)
	COLUMN(5, F5)
	COLUMN(6, F6)
	COLUMN(7, F7)
	SHUFFLE(V0, V1, V2, V3, V4, V5, V6, V7, V8, V9, V10, V11, V12, V13, V14, V15)
	SHUFFLE(V8, V9, V10, V11, V12, V13, V14, V15, V0, V1, V2, V3, V4, V5, V6, V7)
	SHUFFLE(V0, V1, V2, V3, V4, V5, V6, V7, V8, V9, V10, V11, V12, V13, V14, V15)
	VST1.P [V8.H8, V9.H8, V10.H8, V11.H8], 64(R5)
	VST1.P [V12.H8, V13.H8, V14.H8, V15.H8], 64(R5)
	ADD    $16, R4
	CMP    R2, R4
	BLT    loop
	ADD    $64, R1
	ADD    $4096, R0
	SUBS   $1, R3
	BGT    group
	RET

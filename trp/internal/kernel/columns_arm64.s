#include "textflag.h"
#include "neon_arm64.h"

// FOLD stores (lane 0 + lane 2) + (lane 1 + lane 3) of a pair of vectors in F31.
#define FOLD(low, high) \
	ADD2(low, high, 31); \
	SUM2(31, 31)

#define MULADD(a, b, sum) \
	MUL2(a, b, 30); \
	ADD2(sum, 30, sum)

#define MULADD8(sum) \
	VLD1.P 64(R0), [V16.D2, V17.D2, V18.D2, V19.D2]; \
	VLD1.P 64(R1), [V20.D2, V21.D2, V22.D2, V23.D2]; \
	MULADD(16, 20, sum);   \
	MULADD(17, 21, sum+1); \
	MULADD(18, 22, sum+2); \
	MULADD(19, 23, sum+3)

// for i := range a { lane[i%16] += a[i] * b[i] }
TEXT ·dotSIMD(SB), NOSPLIT, $0-56
	MOVD a_base+0(FP), R0
	MOVD a_len+8(FP), R2
	MOVD b_base+24(FP), R1
	ZERO4(V0, V1, V2, V3)
	ZERO4(V4, V5, V6, V7)
	CBZ  R2, done

loop:
	MULADD8(0)
	MULADD8(4)
	SUBS $16, R2
	BGT  loop

done:
	ADD2(0, 2, 0)
	ADD2(1, 3, 1)
	ADD2(4, 6, 4)
	ADD2(5, 7, 5)
	ADD2(0, 4, 0)
	ADD2(1, 5, 1)
	FOLD(0, 1)
	FMOVD F31, ret+48(FP)
	RET

#define AFFINE(x) \
	ADD2(x, 4, x); \
	MUL2(x, 5, x)

// for i := range x { x[i] = (x[i] + add) * mul }
TEXT ·affineSIMD(SB), NOSPLIT, $0-40
	MOVD  x_base+0(FP), R0
	MOVD  x_len+8(FP), R2
	FMOVD add+24(FP), F4
	FMOVD mul+32(FP), F5
	VDUP  V4.D[0], V4.D2
	VDUP  V5.D[0], V5.D2
	CBZ   R2, done

loop:
	VLD1   (R0), [V0.D2, V1.D2, V2.D2, V3.D2]
	AFFINE(0)
	AFFINE(1)
	AFFINE(2)
	AFFINE(3)
	VST1.P [V0.D2, V1.D2, V2.D2, V3.D2], 64(R0)
	SUBS   $8, R2
	BGT    loop

done:
	RET

#define NEAREST(x) \
	MUL2(x, 4, x); \
	ROUND2(x, x)

// for i := range x { dst[i] = int16(math.RoundToEven(x[i] * mul)) }
TEXT ·quantiseSIMD(SB), NOSPLIT, $0-40
	MOVD  dst+0(FP), R1
	MOVD  x_base+8(FP), R0
	MOVD  x_len+16(FP), R2
	FMOVD mul+32(FP), F4
	VDUP  V4.D[0], V4.D2
	CBZ   R2, done

loop:
	VLD1.P 64(R0), [V0.D2, V1.D2, V2.D2, V3.D2]
	NEAREST(0)
	NEAREST(1)
	NEAREST(2)
	NEAREST(3)
	VUZP1  V1.S4, V0.S4, V0.S4
	VUZP1  V3.S4, V2.S4, V2.S4
	VUZP1  V2.H8, V0.H8, V0.H8
	VST1.P [V0.H8], 16(R1)
	SUBS   $8, R2
	BGT    loop

done:
	RET

// MOMENTS adds the next two rows to the six sums from the given one on.
#define MOMENTS(sums) \
	VLD1.P 16(R0), [V16.D2];          \
	VLD1.P 16(R1), [V17.D2];          \
	EQUAL2(16, 16, 18);               \
	EQUAL2(17, 17, 19);               \
	VAND   V19.B16, V18.B16, V18.B16; \
	VAND   V18.B16, V16.B16, V16.B16; \
	VAND   V18.B16, V17.B16, V17.B16; \
	VAND   V18.B16, V20.B16, V18.B16; \
	ADD2(sums, 16, sums);             \
	ADD2(sums+1, 17, sums+1);         \
	MULADD(16, 16, sums+2);           \
	MULADD(17, 17, sums+3);           \
	MULADD(16, 17, sums+4);           \
	ADD2(sums+5, 18, sums+5)

#define STORE(moment) \
	FOLD(moment, moment+6); \
	FMOVD F31, (moment*8)(R3)

// for i := range a { if neither is NaN { lane[i%4] += {a, b, a*a, b*b, a*b, 1} } }
TEXT ·overlapSIMD(SB), NOSPLIT, $0-56
	MOVD  m+0(FP), R3
	MOVD  a_base+8(FP), R0
	MOVD  a_len+16(FP), R2
	MOVD  b_base+32(FP), R1
	ZERO4(V0, V1, V2, V3)
	ZERO4(V4, V5, V6, V7)
	ZERO4(V8, V9, V10, V11)
	FMOVD $1.0, F20
	VDUP  V20.D[0], V20.D2
	CBZ   R2, done

loop:
	MOMENTS(0)
	MOMENTS(6)
	SUBS $4, R2
	BGT  loop

done:
	STORE(0)
	STORE(1)
	STORE(2)
	STORE(3)
	STORE(4)
	STORE(5)
	RET

// TURN transposes two columns of two rows, and writes them to the next two rows of dst.
#define TURN(upper, lower) \
	VZIP1  lower.D2, upper.D2, V16.D2; \
	VZIP2  lower.D2, upper.D2, V17.D2; \
	VST1.P [V16.D2], (R5)(R1);         \
	VST1.P [V17.D2], (R5)(R1)

// for t := range rows { for c := range 8 { dst[c*dstStride+t] = src[t*srcStride+c] } }
TEXT ·transposeSIMD(SB), NOSPLIT, $0-40
	MOVD dst+0(FP), R0
	MOVD dstStride+8(FP), R1
	MOVD src+16(FP), R2
	MOVD srcStride+24(FP), R3
	MOVD rows+32(FP), R4
	LSL  $3, R1
	LSL  $3, R3

loop:
	VLD1.P (R2)(R3), [V0.D2, V1.D2, V2.D2, V3.D2]
	VLD1.P (R2)(R3), [V4.D2, V5.D2, V6.D2, V7.D2]
	MOVD   R0, R5
	TURN(V0, V4)
	TURN(V1, V5)
	TURN(V2, V6)
	TURN(V3, V7)
	ADD    $16, R0
	SUBS   $2, R4
	BGT    loop
	RET

#include "textflag.h"

// FOLD leaves (lane 0 + lane 2) + (lane 1 + lane 3) of y in the low lane of x.
#define FOLD(y, x) \
	VEXTRACTF128 $1, y, X14; \
	VADDPD       X14, x, x;  \
	VUNPCKHPD    x, x, X14;  \
	VADDSD       X14, x, x

#define MULADD(offset, sum) \
	VMOVUPD offset(SI)(AX*8), Y4;     \
	VMULPD  offset(DI)(AX*8), Y4, Y4; \
	VADDPD  Y4, sum, sum

// for i := range a { lane[i%16] += a[i] * b[i] }
TEXT ·dotSIMD(SB), NOSPLIT, $0-56
	MOVQ   a_base+0(FP), SI
	MOVQ   a_len+8(FP), CX
	MOVQ   b_base+24(FP), DI
	XORQ   AX, AX
	VXORPD Y0, Y0, Y0
	VXORPD Y1, Y1, Y1
	VXORPD Y2, Y2, Y2
	VXORPD Y3, Y3, Y3
	JMP    test

loop:
	MULADD(0, Y0)
	MULADD(32, Y1)
	MULADD(64, Y2)
	MULADD(96, Y3)
	ADDQ $16, AX

test:
	CMPQ   AX, CX
	JLT    loop
	VADDPD Y1, Y0, Y0
	VADDPD Y3, Y2, Y2
	VADDPD Y2, Y0, Y0
	FOLD(Y0, X0)
	VMOVSD X0, ret+48(FP)
	VZEROUPPER
	RET

#define AFFINE(offset) \
	VADDPD  offset(SI)(AX*8), Y0, Y2; \
	VMULPD  Y1, Y2, Y2;               \
	VMOVUPD Y2, offset(SI)(AX*8)

// for i := range x { x[i] = (x[i] + add) * mul }
TEXT ·affineSIMD(SB), NOSPLIT, $0-40
	MOVQ         x_base+0(FP), SI
	MOVQ         x_len+8(FP), CX
	VBROADCASTSD add+24(FP), Y0
	VBROADCASTSD mul+32(FP), Y1
	XORQ         AX, AX
	JMP          test

loop:
	AFFINE(0)
	AFFINE(32)
	AFFINE(64)
	AFFINE(96)
	ADDQ $16, AX

test:
	CMPQ AX, CX
	JLT  loop
	VZEROUPPER
	RET

// for i := range x { dst[i] = int16(math.RoundToEven(x[i] * mul)) }
TEXT ·quantiseSIMD(SB), NOSPLIT, $0-40
	MOVQ         dst+0(FP), DI
	MOVQ         x_base+8(FP), SI
	MOVQ         x_len+16(FP), CX
	VBROADCASTSD mul+32(FP), Y0
	XORQ         AX, AX
	JMP          test

loop:
	VMULPD     (SI)(AX*8), Y0, Y1
	VMULPD     32(SI)(AX*8), Y0, Y2
	VCVTPD2DQY Y1, X1
	VCVTPD2DQY Y2, X2
	VPACKSSDW  X2, X1, X1
	VMOVDQU    X1, (DI)(AX*2)
	ADDQ       $8, AX

test:
	CMPQ AX, CX
	JLT  loop
	VZEROUPPER
	RET

#define STORE(y, x, offset) \
	FOLD(y, x); \
	VMOVSD x, offset(DX)

// for i := range a { if neither is NaN { lane[i%4] += {a, b, a*a, b*b, a*b, 1} } }
TEXT ·overlapSIMD(SB), NOSPLIT, $0-56
	MOVQ         m+0(FP), DX
	MOVQ         a_base+8(FP), SI
	MOVQ         a_len+16(FP), CX
	MOVQ         b_base+32(FP), DI
	VZEROALL
	MOVQ         $0x3ff0000000000000, AX
	VMOVQ        AX, X6
	VBROADCASTSD X6, Y6
	XORQ         AX, AX
	JMP          test

loop:
	VMOVUPD (SI)(AX*8), Y7
	VMOVUPD (DI)(AX*8), Y8
	VCMPPD  $7, Y7, Y8, Y9
	VANDPD  Y9, Y7, Y7
	VANDPD  Y9, Y8, Y8
	VANDPD  Y9, Y6, Y9
	VMULPD  Y7, Y7, Y10
	VMULPD  Y8, Y8, Y11
	VMULPD  Y7, Y8, Y12
	VADDPD  Y7, Y0, Y0
	VADDPD  Y8, Y1, Y1
	VADDPD  Y10, Y2, Y2
	VADDPD  Y11, Y3, Y3
	VADDPD  Y12, Y4, Y4
	VADDPD  Y9, Y5, Y5
	ADDQ    $4, AX

test:
	CMPQ AX, CX
	JLT  loop
	STORE(Y0, X0, 0)
	STORE(Y1, X1, 8)
	STORE(Y2, X2, 16)
	STORE(Y3, X3, 24)
	STORE(Y4, X4, 32)
	STORE(Y5, X5, 40)
	VZEROUPPER
	RET

// TURN transposes four rows of the two columns at offset into two rows at out.
#define TURN(offset, out) \
	VMOVUPD     offset(SI), X0;                \
	VMOVUPD     offset(SI)(R8*1), X1;          \
	VINSERTF128 $1, offset(SI)(R8*2), Y0, Y0;  \
	VINSERTF128 $1, offset(SI)(R10*1), Y1, Y1; \
	VUNPCKLPD   Y1, Y0, Y2;                    \
	VUNPCKHPD   Y1, Y0, Y3;                    \
	VMOVUPD     Y2, (out);                     \
	VMOVUPD     Y3, (out)(R9*1);               \
	LEAQ        (out)(R9*2), out

// for t := range rows { for c := range 8 { dst[c*dstStride+t] = src[t*srcStride+c] } }
TEXT ·transposeSIMD(SB), NOSPLIT, $0-40
	MOVQ dst+0(FP), DI
	MOVQ dstStride+8(FP), R9
	MOVQ src+16(FP), SI
	MOVQ srcStride+24(FP), R8
	MOVQ rows+32(FP), CX
	SHLQ $3, R8
	SHLQ $3, R9
	LEAQ (R8)(R8*2), R10

loop:
	MOVQ DI, AX
	TURN(0, AX)
	TURN(16, AX)
	TURN(32, AX)
	TURN(48, AX)
	LEAQ (SI)(R8*4), SI
	ADDQ $32, DI
	SUBQ $4, CX
	JGT  loop
	VZEROUPPER
	RET

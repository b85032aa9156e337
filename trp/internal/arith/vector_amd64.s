#include "textflag.h"

// In each loop AX counts elements up to CX, which is a positive multiple of 4.
#define NEXT(loop) \
	ADDQ $4, AX; \
	CMPQ AX, CX; \
	JLT  loop

#define ADD_PRODUCT(row, sum) \
	VMULPD (row)(AX*8), Y4, Y5; \
	VADDPD Y5, sum, sum

// func dotsAVX2(lanes *[4][4]float64, a []float64, rows *[4]*float64)
TEXT ·dotsAVX2(SB), NOSPLIT, $0-40
	MOVQ   a_base+8(FP), SI
	MOVQ   a_len+16(FP), CX
	MOVQ   rows+32(FP), DX
	MOVQ   (DX), R8
	MOVQ   8(DX), R9
	MOVQ   16(DX), R10
	MOVQ   24(DX), R11
	XORQ   AX, AX
	VXORPD Y0, Y0, Y0
	VXORPD Y1, Y1, Y1
	VXORPD Y2, Y2, Y2
	VXORPD Y3, Y3, Y3

loop:
	VMOVUPD (SI)(AX*8), Y4
	ADD_PRODUCT(R8, Y0)
	ADD_PRODUCT(R9, Y1)
	ADD_PRODUCT(R10, Y2)
	ADD_PRODUCT(R11, Y3)
	NEXT(loop)
	MOVQ    lanes+0(FP), DI
	VMOVUPD Y0, (DI)
	VMOVUPD Y1, 32(DI)
	VMOVUPD Y2, 64(DI)
	VMOVUPD Y3, 96(DI)
	VZEROUPPER
	RET

// func addScaledAVX2(sum []float64, scale float64, x []float64)
TEXT ·addScaledAVX2(SB), NOSPLIT, $0-56
	MOVQ         sum_base+0(FP), DI
	MOVQ         sum_len+8(FP), CX
	VBROADCASTSD scale+24(FP), Y0
	MOVQ         x_base+32(FP), SI
	XORQ         AX, AX

loop:
	VMULPD  (SI)(AX*8), Y0, Y1
	VADDPD  (DI)(AX*8), Y1, Y1
	VMOVUPD Y1, (DI)(AX*8)
	NEXT(loop)
	VZEROUPPER
	RET

// func multiplyAVX2(dst, a, b []float64)
TEXT ·multiplyAVX2(SB), NOSPLIT, $0-72
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), CX
	MOVQ a_base+24(FP), SI
	MOVQ b_base+48(FP), DX
	XORQ AX, AX

loop:
	VMOVUPD (SI)(AX*8), Y0
	VMULPD  (DX)(AX*8), Y0, Y0
	VMOVUPD Y0, (DI)(AX*8)
	NEXT(loop)
	VZEROUPPER
	RET

// func divideAVX2(x []float64, divisor float64)
TEXT ·divideAVX2(SB), NOSPLIT, $0-32
	MOVQ         x_base+0(FP), DI
	MOVQ         x_len+8(FP), CX
	VBROADCASTSD divisor+24(FP), Y1
	XORQ         AX, AX

loop:
	VMOVUPD (DI)(AX*8), Y0
	VDIVPD  Y1, Y0, Y0
	VMOVUPD Y0, (DI)(AX*8)
	NEXT(loop)
	VZEROUPPER
	RET

#define CONSTANT(k, to) VBROADCASTSD (8*k)(SI), to

// A step of Horner's rule on Y5, in the square Y4.
#define HORNER(k) \
	CONSTANT(k, Y6); \
	VADDPD Y6, Y5, Y5; \
	VMULPD Y4, Y5, Y5

// func exp2AVX2(x []float64, constants *[11]float64) (done int)
TEXT ·exp2AVX2(SB), NOSPLIT, $0-40
	MOVQ     x_base+0(FP), DI
	MOVQ     x_len+8(FP), CX
	MOVQ     constants+24(FP), SI
	XORQ     AX, AX
	VPCMPEQQ Y7, Y7, Y7
	VPSLLQ   $63, Y7, Y7 // the sign bit
	CONSTANT(0, Y8)
	CONSTANT(1, Y9)
	CONSTANT(2, Y10)
	CONSTANT(3, Y11)
	CONSTANT(4, Y12)
	CONSTANT(5, Y13)

loop:
	VMOVUPD   (DI)(AX*8), Y0
	VANDNPD   Y0, Y7, Y1
	VCMPPD    $6, Y8, Y1, Y1 // not at most 1,000
	VMOVMSKPD Y1, BX
	TESTL     BX, BX
	JNE       done

	VANDPD      Y7, Y0, Y1
	VORPD       Y9, Y1, Y1
	VADDPD      Y1, Y0, Y1
	VCVTTPD2DQY Y1, X14      // whole
	VCVTDQ2PD   X14, Y1
	VSUBPD      Y1, Y0, Y0   // part
	VMULPD      Y10, Y0, Y1  // high
	VMULPD      Y11, Y0, Y2  // low
	VSUBPD      Y2, Y1, Y3   // r
	VMULPD      Y3, Y3, Y4
	CONSTANT(6, Y5)
	VMULPD      Y4, Y5, Y5
	HORNER(7)
	HORNER(8)
	HORNER(9)
	HORNER(10)
	VSUBPD      Y5, Y3, Y5   // c
	VMULPD      Y5, Y3, Y3
	VSUBPD      Y5, Y12, Y5
	VDIVPD      Y5, Y3, Y3
	VSUBPD      Y3, Y2, Y2
	VSUBPD      Y1, Y2, Y2
	VSUBPD      Y2, Y13, Y2
	VPMOVSXDQ   X14, Y14
	VPSLLQ      $52, Y14, Y14
	VPADDQ      Y14, Y2, Y2  // times 2^whole
	VMOVUPD     Y2, (DI)(AX*8)
	NEXT(loop)

done:
	MOVQ AX, done+32(FP)
	VZEROUPPER
	RET

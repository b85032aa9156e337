// Vector instructions that Go's assembler lacks. Arguments are register numbers, the result last.

#define THREE(opcode, a, b, d) WORD $(opcode | (b)<<16 | (a)<<5 | (d))

// Two float64.
#define ADD2(a, b, d)   THREE(0x4E60D400, a, b, d) // FADD
#define MUL2(a, b, d)   THREE(0x6E60DC00, a, b, d) // FMUL
#define EQUAL2(a, b, d) THREE(0x4E60E400, a, b, d) // FCMEQ
#define ROUND2(a, d)    THREE(0x4E61A800, a, 0, d) // FCVTNS, to the nearest int64
#define SUM2(a, d)      THREE(0x7E70D800, a, 0, d) // FADDP, of the two lanes

// Four float32.
#define ADD4(a, b, d)     THREE(0x4E20D400, a, b, d) // FADD
#define MUL4(a, b, d)     THREE(0x6E20DC00, a, b, d) // FMUL
#define MIN4(a, b, d)     THREE(0x4EA0C400, a, b, d) // FMINNM
#define ATLEAST4(a, b, d) THREE(0x6E20E400, a, b, d) // FCMGE
#define FLOAT4(a, d)      THREE(0x4E21D800, a, 0, d) // SCVTF, from int32

// SMLAL and SMLAL2: add to four int32 the low or high four int16 of a, times one lane of b, which is below 16.
#define LANE(i)                   (((i)&4)<<9 | ((i)&3)<<20)
#define MULADDLOW(a, b, lane, d)  THREE(0x0F402000 | LANE(lane), a, b, d)
#define MULADDHIGH(a, b, lane, d) THREE(0x4F402000 | LANE(lane), a, b, d)

#define ZERO4(a, b, c, d) \
	VMOVI $0, a.B16; \
	VMOVI $0, b.B16; \
	VMOVI $0, c.B16; \
	VMOVI $0, d.B16

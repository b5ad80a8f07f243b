//go:build !purego

#include "textflag.h"

// The assembler lacks these instructions. All work on eight signed 16-bit lanes,
// and take register numbers with the destination last.
#define MUL8H(m, n, d) WORD $(0x4e609c00 | (m)<<16 | (n)<<5 | (d))
#define MLA8H(m, n, d) WORD $(0x4e609400 | (m)<<16 | (n)<<5 | (d))
#define SMAX8H(m, n, d) WORD $(0x4e606400 | (m)<<16 | (n)<<5 | (d))
#define SMAXV8H(n, d) WORD $(0x4e70a800 | (n)<<5 | (d))
#define NEGATIVE8H(n, d) WORD $(0x4e60a800 | (n)<<5 | (d))

#define CLEAR(a, b, c, d) \
	VEOR a.B16, a.B16, a.B16; \
	VEOR b.B16, b.B16, b.B16; \
	VEOR c.B16, c.B16, c.B16; \
	VEOR d.B16, d.B16, d.B16

// ACCUMULATE adds the next 16 inputs at R8, times the weight in V20.
#define ACCUMULATE(a, b, c, d) \
	VLD1.P 64(R8), [V16.S4, V17.S4, V18.S4, V19.S4]; \
	VFMLA  V20.S4, V16.S4, a.S4; \
	VFMLA  V20.S4, V17.S4, b.S4; \
	VFMLA  V20.S4, V18.S4, c.S4; \
	VFMLA  V20.S4, V19.S4, d.S4

// func filterBlocks(dst, src *float32, blocks int, offsets *int32, weights *float32, taps int)
TEXT ·filterBlocks(SB), NOSPLIT, $0-48
	MOVD dst+0(FP), R0
	MOVD src+8(FP), R1
	MOVD blocks+16(FP), R2

block:
	MOVD offsets+24(FP), R3
	MOVD weights+32(FP), R4
	MOVD taps+40(FP), R5
	CLEAR(V0, V1, V2, V3)
	CLEAR(V4, V5, V6, V7)
	CLEAR(V8, V9, V10, V11)
	CLEAR(V12, V13, V14, V15)

tap:
	MOVWU.P 4(R3), R8
	VLD1R.P 4(R4), [V20.S4]
	ADD     R8<<2, R1, R8
	ACCUMULATE(V0, V1, V2, V3)
	ACCUMULATE(V4, V5, V6, V7)
	ACCUMULATE(V8, V9, V10, V11)
	ACCUMULATE(V12, V13, V14, V15)
	SUBS    $1, R5
	BNE     tap

	VST1.P [V0.S4, V1.S4, V2.S4, V3.S4], 64(R0)
	VST1.P [V4.S4, V5.S4, V6.S4, V7.S4], 64(R0)
	VST1.P [V8.S4, V9.S4, V10.S4, V11.S4], 64(R0)
	VST1.P [V12.S4, V13.S4, V14.S4, V15.S4], 64(R0)
	ADD    $256, R1
	SUBS   $1, R2
	BNE    block
	RET

// BRANCH sets V2 to the eight branch metrics of the step at R1, for the code in
// V12 to V14. It spoils V20 to V23.
#define BRANCH \
	VLD4R (R1), [V20.H8, V21.H8, V22.H8, V23.H8]; \
	MUL8H(12, 20, 2); \
	MLA8H(13, 21, 2); \
	MLA8H(14, 22, 2)

// BUTTERFLY sets V3 = max(V0+V2, V1-V2) and V4 = max(V0-V2, V1+V2), both less
// the first lane of V3. It spoils V5 and V6.
#define BUTTERFLY \
	VADD V2.H8, V0.H8, V3.H8; \
	VSUB V2.H8, V1.H8, V5.H8; \
	VSUB V2.H8, V0.H8, V4.H8; \
	VADD V2.H8, V1.H8, V6.H8; \
	SMAX8H(5, 3, 3);          \
	SMAX8H(6, 4, 4);          \
	VDUP V3.H[0], V5.H8;      \
	VSUB V5.H8, V3.H8, V3.H8; \
	VSUB V5.H8, V4.H8, V4.H8

// func forward(code *Code, alpha *Metrics, steps *Step, n int)
TEXT ·forward(SB), NOSPLIT, $0-32
	MOVD   code+0(FP), R3
	MOVD   alpha+8(FP), R0
	MOVD   steps+16(FP), R1
	MOVD   n+24(FP), R2
	VLD1   (R3), [V12.H8, V13.H8, V14.H8]
	VLD1.P 32(R0), [V0.H8, V1.H8]

step:
	BRANCH
	BUTTERFLY
	VZIP1  V4.H8, V3.H8, V0.H8
	VZIP2  V4.H8, V3.H8, V1.H8
	VST1.P [V0.H8, V1.H8], 32(R0)
	ADD    $8, R1
	SUBS   $1, R2
	BNE    step
	RET

// POSTERIOR sets a lane of V24 to the best metric among the branches that send 0
// less the best among those that send 1. V7 and V8 hold the metrics of the two
// branch labels of each butterfly, and V9 is V7^V8.
#define POSTERIOR(negative, lane) \
	VAND V9.B16, negative.B16, V3.B16; \
	VEOR V3.B16, V7.B16, V4.B16; \
	VEOR V3.B16, V8.B16, V3.B16; \
	SMAXV8H(4, 4);               \
	SMAXV8H(3, 3);               \
	VSUB V3.H8, V4.H8, V3.H8;    \
	VMOV V3.H[0], V24.H[lane]

// func backward(code *Code, posterior *Step, alpha *Metrics, steps *Step, n int, end *Metrics)
TEXT ·backward(SB), NOSPLIT, $0-48
	MOVD code+0(FP), R3
	MOVD posterior+8(FP), R4
	MOVD alpha+16(FP), R0
	MOVD steps+24(FP), R1
	MOVD n+32(FP), R2
	VLD1 (R3), [V12.H8, V13.H8, V14.H8]
	MOVD end+40(FP), R3
	VLD1 (R3), [V3.H8, V4.H8]
	NEGATIVE8H(12, 16)
	NEGATIVE8H(13, 17)
	NEGATIVE8H(14, 18)
	VEOR V24.B16, V24.B16, V24.B16

step:
	// V0 and V1 become the even and the odd states of beta.
	VUZP1 V4.H8, V3.H8, V0.H8
	VUZP2 V4.H8, V3.H8, V1.H8
	BRANCH
	VLD1  (R0), [V10.H8, V11.H8]
	VADD  V10.H8, V0.H8, V7.H8
	VADD  V11.H8, V1.H8, V3.H8
	VADD  V10.H8, V1.H8, V8.H8
	VADD  V11.H8, V0.H8, V4.H8
	SMAX8H(3, 7, 7)
	SMAX8H(4, 8, 8)
	VADD  V2.H8, V7.H8, V7.H8
	VSUB  V2.H8, V8.H8, V8.H8
	VEOR  V7.B16, V8.B16, V9.B16
	POSTERIOR(V16, 0)
	POSTERIOR(V17, 1)
	POSTERIOR(V18, 2)
	VST1  [V24.H4], (R4)
	BUTTERFLY
	SUB   $32, R0
	SUB   $8, R1
	SUB   $8, R4
	SUBS  $1, R2
	BNE   step
	RET

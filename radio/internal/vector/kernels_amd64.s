//go:build !purego

#include "textflag.h"

// func filterBlocks(dst, src *float32, blocks int, offsets *int32, weights *float32, taps int)
TEXT ·filterBlocks(SB), NOSPLIT, $0-48
	MOVQ dst+0(FP), DI
	MOVQ src+8(FP), SI
	MOVQ blocks+16(FP), CX
	MOVQ offsets+24(FP), R8
	MOVQ weights+32(FP), R9
	MOVQ taps+40(FP), R10

block:
	VXORPS Y0, Y0, Y0
	VXORPS Y1, Y1, Y1
	VXORPS Y2, Y2, Y2
	VXORPS Y3, Y3, Y3
	VXORPS Y4, Y4, Y4
	VXORPS Y5, Y5, Y5
	VXORPS Y6, Y6, Y6
	VXORPS Y7, Y7, Y7
	XORQ   AX, AX

tap:
	MOVL         (R8)(AX*4), BX
	VBROADCASTSS (R9)(AX*4), Y8
	LEAQ         (SI)(BX*4), BX
	VFMADD231PS  (BX), Y8, Y0
	VFMADD231PS  32(BX), Y8, Y1
	VFMADD231PS  64(BX), Y8, Y2
	VFMADD231PS  96(BX), Y8, Y3
	VFMADD231PS  128(BX), Y8, Y4
	VFMADD231PS  160(BX), Y8, Y5
	VFMADD231PS  192(BX), Y8, Y6
	VFMADD231PS  224(BX), Y8, Y7
	INCQ         AX
	CMPQ         AX, R10
	JLT          tap

	VMOVUPS Y0, (DI)
	VMOVUPS Y1, 32(DI)
	VMOVUPS Y2, 64(DI)
	VMOVUPS Y3, 96(DI)
	VMOVUPS Y4, 128(DI)
	VMOVUPS Y5, 160(DI)
	VMOVUPS Y6, 192(DI)
	VMOVUPS Y7, 224(DI)
	ADDQ    $256, DI
	ADDQ    $256, SI
	DECQ    CX
	JNZ     block
	VZEROUPPER
	RET

// BRANCH sets X2 to the eight branch metrics of the step at SI, for the code in
// X12 to X14. It spoils X3 and X4.
#define BRANCH \
	VPBROADCASTW (SI), X2;  \
	VPBROADCASTW 2(SI), X3; \
	VPBROADCASTW 4(SI), X4; \
	VPSIGNW      X12, X2, X2; \
	VPSIGNW      X13, X3, X3; \
	VPSIGNW      X14, X4, X4; \
	VPADDW       X3, X2, X2;  \
	VPADDW       X4, X2, X2

// BUTTERFLY sets X3 = max(X0+X2, X1-X2) and X4 = max(X0-X2, X1+X2), both less
// the first lane of X3. It spoils X5 and X6.
#define BUTTERFLY \
	VPADDW       X2, X0, X3; \
	VPSUBW       X2, X1, X5; \
	VPSUBW       X2, X0, X4; \
	VPADDW       X2, X1, X6; \
	VPMAXSW      X5, X3, X3; \
	VPMAXSW      X6, X4, X4; \
	VPBROADCASTW X3, X5;     \
	VPSUBW       X5, X3, X3; \
	VPSUBW       X5, X4, X4

// func forward(code *Code, alpha *Metrics, steps *Step, n int)
TEXT ·forward(SB), NOSPLIT, $0-32
	MOVQ    code+0(FP), AX
	MOVQ    alpha+8(FP), DI
	MOVQ    steps+16(FP), SI
	MOVQ    n+24(FP), CX
	VMOVDQU (AX), X12
	VMOVDQU 16(AX), X13
	VMOVDQU 32(AX), X14
	VMOVDQU (DI), X0
	VMOVDQU 16(DI), X1

step:
	BRANCH
	BUTTERFLY
	VPUNPCKLWD X4, X3, X0
	VPUNPCKHWD X4, X3, X1
	ADDQ       $32, DI
	VMOVDQU    X0, (DI)
	VMOVDQU    X1, 16(DI)
	ADDQ       $8, SI
	DECQ       CX
	JNZ        step
	RET

DATA  unzip<>+0(SB)/8, $0x0d0c090805040100
DATA  unzip<>+8(SB)/8, $0x0f0e0b0a07060302
GLOBL unzip<>(SB), RODATA|NOPTR, $16

// POSTERIOR stores the best metric among the branches that send 0 less the best
// among those that send 1. X7 and X8 hold the metrics of the two branch labels of
// each butterfly, turned into unsigned costs, and X9 is X7^X8.
#define POSTERIOR(signs, at) \
	VPSRAW      $15, signs, X3; \
	VPAND       X9, X3, X3; \
	VPXOR       X3, X7, X4; \
	VPXOR       X3, X8, X3; \
	VPHMINPOSUW X4, X4;     \
	VPHMINPOSUW X3, X3;     \
	VPSUBW      X4, X3, X3; \
	VMOVD       X3, BX;     \
	MOVW        BX, at(DX)

// func backward(code *Code, posterior *Step, alpha *Metrics, steps *Step, n int, end *Metrics)
TEXT ·backward(SB), NOSPLIT, $0-48
	MOVQ     code+0(FP), AX
	MOVQ     posterior+8(FP), DX
	MOVQ     alpha+16(FP), DI
	MOVQ     steps+24(FP), SI
	MOVQ     n+32(FP), CX
	VMOVDQU  (AX), X12
	VMOVDQU  16(AX), X13
	VMOVDQU  32(AX), X14
	MOVQ     end+40(FP), AX
	VMOVDQU  (AX), X3
	VMOVDQU  16(AX), X4
	VMOVDQU  unzip<>(SB), X11
	VPCMPEQW X10, X10, X10
	VPSRLW   $1, X10, X10

step:
	// X0 and X1 become the even and the odd states of beta.
	VPSHUFB     X11, X3, X3
	VPSHUFB     X11, X4, X4
	VPUNPCKLQDQ X4, X3, X0
	VPUNPCKHQDQ X4, X3, X1
	BRANCH
	VPADDW      (DI), X0, X7
	VPADDW      16(DI), X1, X3
	VPADDW      (DI), X1, X8
	VPADDW      16(DI), X0, X4
	VPMAXSW     X3, X7, X7
	VPMAXSW     X4, X8, X8
	VPADDW      X2, X7, X7
	VPSUBW      X2, X8, X8
	VPXOR       X10, X7, X7
	VPXOR       X10, X8, X8
	VPXOR       X7, X8, X9
	POSTERIOR(X12, 0)
	POSTERIOR(X13, 2)
	POSTERIOR(X14, 4)
	MOVW        $0, 6(DX)
	BUTTERFLY
	SUBQ        $32, DI
	SUBQ        $8, SI
	SUBQ        $8, DX
	DECQ        CX
	JNZ         step
	RET

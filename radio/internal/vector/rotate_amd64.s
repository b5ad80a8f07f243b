//go:build !purego

#include "textflag.h"

// PRODUCT multiplies the four complex numbers in x by re + j im.
#define PRODUCT(x, re, im) \
	VPERMILPS $0xb1, x, Y6; \
	VMULPS    re, x, x;     \
	VMULPS    im, Y6, Y6;   \
	VADDSUBPS Y6, x, x

// func rotate(dst, src, turns *complex64, blocks int, re, im float32)
TEXT ·rotate(SB), NOSPLIT, $0-40
	MOVQ         dst+0(FP), DI
	MOVQ         src+8(FP), SI
	MOVQ         turns+16(FP), DX
	MOVQ         blocks+24(FP), CX
	VBROADCASTSS re+32(FP), Y0
	VBROADCASTSS im+36(FP), Y1

block:
	VMOVUPS   (DX), Y2
	PRODUCT(Y2, Y0, Y1)
	VMOVSLDUP Y2, Y3
	VMOVSHDUP Y2, Y4
	VMOVUPS   (SI), Y5
	PRODUCT(Y5, Y3, Y4)
	VMOVUPS   Y5, (DI)
	ADDQ      $32, DX
	ADDQ      $32, SI
	ADDQ      $32, DI
	DECQ      CX
	JNZ       block
	VZEROUPPER
	RET

#include "textflag.h"

// func runVector(dst *complex64, outputs int, src *complex64, taps *float32, length, phases int, position, step uint64)
TEXT ·runVector(SB), NOSPLIT, $0-64
	MOVQ dst+0(FP), DI
	MOVQ outputs+8(FP), CX
	MOVQ src+16(FP), SI
	MOVQ taps+24(FP), R8
	MOVQ length+32(FP), R9
	MOVQ phases+40(FP), R10
	MOVQ position+48(FP), R11
	MOVQ step+56(FP), R12
	SHLQ $3, R9                // bytes in a window, and in a phase

output:
	MOVQ  R11, AX
	SHRQ  $32, AX
	LEAQ  (SI)(AX*8), AX       // the window
	MOVL  R11, BX
	IMULQ R10, BX
	SHRQ  $32, BX
	IMULQ R9, BX
	ADDQ  R8, BX               // the phase

	VMOVUPS (AX), Y0
	VMOVUPS 32(AX), Y1
	VMULPS  (BX), Y0, Y0
	VMULPS  32(BX), Y1, Y1
	MOVQ    $64, DX
	CMPQ    DX, R9
	JAE     sum

eight:
	VMOVUPS     (AX)(DX*1), Y2
	VMOVUPS     32(AX)(DX*1), Y3
	VFMADD231PS (BX)(DX*1), Y2, Y0
	VFMADD231PS 32(BX)(DX*1), Y3, Y1
	ADDQ        $64, DX
	CMPQ        DX, R9
	JB          eight

sum:
	VADDPS       Y1, Y0, Y0
	VEXTRACTF128 $1, Y0, X1
	VADDPS       X1, X0, X0
	VPERMILPD    $1, X0, X1
	VADDPS       X1, X0, X0
	VMOVQ        X0, (DI)

	ADDQ $8, DI
	ADDQ R12, R11
	DECQ CX
	JNZ  output
	VZEROUPPER
	RET

#include "textflag.h"

// FADD Vd.4S, Vn.4S, Vm.4S, which Go's assembler does not know.
#define FADD4S(m, n, d) WORD $(0x4E20D400 | (m<<16) | (n<<5) | d)

// func runVector(dst *complex64, outputs int, src *complex64, taps *float32, length, phases int, position, step uint64)
TEXT ·runVector(SB), NOSPLIT, $0-64
	MOVD dst+0(FP), R0
	MOVD outputs+8(FP), R1
	MOVD src+16(FP), R2
	MOVD taps+24(FP), R3
	MOVD length+32(FP), R4
	MOVD phases+40(FP), R5
	MOVD position+48(FP), R6
	MOVD step+56(FP), R7

output:
	LSR   $32, R6, R8
	ADD   R8<<3, R2, R8        // the window
	MOVWU R6, R9
	MUL   R5, R9, R9
	LSR   $32, R9, R9
	MUL   R4, R9, R9
	ADD   R9<<3, R3, R9        // the phase

	VEOR V0.B16, V0.B16, V0.B16
	VEOR V1.B16, V1.B16, V1.B16
	VEOR V2.B16, V2.B16, V2.B16
	VEOR V3.B16, V3.B16, V3.B16
	MOVD R4, R10

eight:
	VLD1.P 64(R8), [V4.S4, V5.S4, V6.S4, V7.S4]
	VLD1.P 64(R9), [V16.S4, V17.S4, V18.S4, V19.S4]
	VFMLA  V4.S4, V16.S4, V0.S4
	VFMLA  V5.S4, V17.S4, V1.S4
	VFMLA  V6.S4, V18.S4, V2.S4
	VFMLA  V7.S4, V19.S4, V3.S4
	SUBS   $8, R10
	BGT    eight

	FADD4S(1, 0, 0)
	FADD4S(3, 2, 2)
	FADD4S(2, 0, 0)
	VEXT    $8, V0.B16, V0.B16, V1.B16
	FADD4S(1, 0, 0)
	FMOVD.P F0, 8(R0)

	ADD  R7, R6
	SUBS $1, R1
	BNE  output
	RET

//go:build !purego

// The operations of pointwise.go in AVX2 and FMA.

#include "textflag.h"
#include "vector_amd64.h"

// func timesAVX2(product, x, y []float64)
TEXT ·timesAVX2(SB), NOSPLIT, $0-72
	MOVQ product_base+0(FP), DI
	MOVQ x_base+24(FP), SI
	MOVQ y_base+48(FP), BX
	LENGTH(product_len+8(FP), 3)

four:
	NEED(32, one)
	VMOVUPD (SI)(AX*1), Y0
	VMULPD  (BX)(AX*1), Y0, Y0
	VMOVUPD Y0, (DI)(AX*1)
	MOVQ    DX, AX
	JMP     four

one:
	NEED(8, done)
	VMOVSD (SI)(AX*1), X0
	VMULSD (BX)(AX*1), X0, X0
	VMOVSD X0, (DI)(AX*1)
	MOVQ   DX, AX
	JMP    one

done:
	VZEROUPPER
	RET

// func inverseVariancesAVX2(weights, x []float64, factor, constant, share float64)
TEXT ·inverseVariancesAVX2(SB), NOSPLIT, $0-72
	MOVQ         weights_base+0(FP), DI
	MOVQ         x_base+24(FP), SI
	VBROADCASTSD factor+48(FP), Y2
	VBROADCASTSD constant+56(FP), Y3
	VBROADCASTSD share+64(FP), Y4
	LENGTH(weights_len+8(FP), 3)

four:
	NEED(32, one)
	VMULPD      (SI)(AX*1), Y2, Y0
	VADDPD      (DI)(AX*1), Y3, Y1
	VFMADD231PD Y0, Y0, Y1
	VDIVPD      Y1, Y4, Y1
	VMOVUPD     Y1, (DI)(AX*1)
	MOVQ        DX, AX
	JMP         four

one:
	NEED(8, done)
	VMULSD      (SI)(AX*1), X2, X0
	VADDSD      (DI)(AX*1), X3, X1
	VFMADD231SD X0, X0, X1
	VDIVSD      X1, X4, X1
	VMOVSD      X1, (DI)(AX*1)
	MOVQ        DX, AX
	JMP         one

done:
	VZEROUPPER
	RET

// The coefficients 1/n! of the exponential series.
DATA taylor<>+0(SB)/8, $1.0
DATA taylor<>+8(SB)/8, $1.0
DATA taylor<>+16(SB)/8, $0.5
DATA taylor<>+24(SB)/8, $0.16666666666666666
DATA taylor<>+32(SB)/8, $0.041666666666666664
DATA taylor<>+40(SB)/8, $0.008333333333333333
DATA taylor<>+48(SB)/8, $0.001388888888888889
DATA taylor<>+56(SB)/8, $0.0001984126984126984
DATA taylor<>+64(SB)/8, $2.48015873015873e-05
DATA taylor<>+72(SB)/8, $2.7557319223985893e-06
DATA taylor<>+80(SB)/8, $2.755731922398589e-07
DATA taylor<>+88(SB)/8, $2.505210838544172e-08
DATA taylor<>+96(SB)/8, $2.08767569878681e-09
GLOBL taylor<>(SB), RODATA|NOPTR, $104

// 1/ln 2; ln 2 and what rounding leaves of it; and 1.5·2⁵², whose last bit is worth 1.
DATA octave<>+0(SB)/8, $1.4426950408889634
DATA octave<>+8(SB)/8, $0.6931471805599453
DATA octave<>+16(SB)/8, $2.3190468138462996e-17
DATA octave<>+24(SB)/8, $6755399441055744.0
GLOBL octave<>(SB), RODATA|NOPTR, $32

#define TERM(n) \
	VBROADCASTSD taylor<>+(8*n)(SB), Y4; \
	VFMADD213PD  Y4, Y0, Y3

// expAVX2 splits a number into k·ln 2 + r, sums the series of eʳ, and adds k to its exponent.
//
// func expAVX2(x []float64, largest float64)
TEXT ·expAVX2(SB), NOSPLIT, $0-32
	MOVQ         x_base+0(FP), DI
	VBROADCASTSD largest+24(FP), Y8
	VXORPD       Y9, Y9, Y9
	VSUBPD       Y8, Y9, Y9
	VBROADCASTSD octave<>+0(SB), Y10
	VBROADCASTSD octave<>+8(SB), Y11
	VBROADCASTSD octave<>+16(SB), Y12
	VBROADCASTSD octave<>+24(SB), Y13
	LENGTH(x_len+8(FP), 3)

four:
	NEED(32, done)
	VMINPD       (DI)(AX*1), Y8, Y0
	VMAXPD       Y0, Y9, Y0
	VMOVAPD      Y13, Y1
	VFMADD231PD  Y10, Y0, Y1        // k, in the last bits
	VSUBPD       Y13, Y1, Y2
	VFNMADD231PD Y11, Y2, Y0
	VFNMADD231PD Y12, Y2, Y0        // r
	VBROADCASTSD taylor<>+96(SB), Y3
	TERM(11)
	TERM(10)
	TERM(9)
	TERM(8)
	TERM(7)
	TERM(6)
	TERM(5)
	TERM(4)
	TERM(3)
	TERM(2)
	TERM(1)
	TERM(0)
	VPSLLQ       $52, Y1, Y1
	VPADDQ       Y1, Y3, Y3
	VMOVUPD      Y3, (DI)(AX*1)
	MOVQ         DX, AX
	JMP          four

done:
	VZEROUPPER
	RET

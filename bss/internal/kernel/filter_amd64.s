//go:build !purego

// The operations of filter.go in AVX2 and FMA.

#include "textflag.h"
#include "vector_amd64.h"

// func dotsAVX2(to, x, weights []float64, step int)
TEXT ·dotsAVX2(SB), NOSPLIT, $0-80
	MOVQ to_base+0(FP), DI
	MOVQ to_len+8(FP), R12
	MOVQ x_base+24(FP), R8
	MOVQ weights_base+48(FP), SI
	MOVQ step+72(FP), BX

outputs:
	LEAQ   (R8)(BX*8), R9
	LEAQ   (R9)(BX*8), R10
	LEAQ   (R10)(BX*8), R11
	LENGTH(weights_len+56(FP), 3)
	VXORPD Y0, Y0, Y0
	VXORPD Y1, Y1, Y1
	VXORPD Y2, Y2, Y2
	VXORPD Y3, Y3, Y3

four:
	NEED(32, gather)
	VMOVUPD     (SI)(AX*1), Y4
	VFMADD231PD (R8)(AX*1), Y4, Y0
	VFMADD231PD (R9)(AX*1), Y4, Y1
	VFMADD231PD (R10)(AX*1), Y4, Y2
	VFMADD231PD (R11)(AX*1), Y4, Y3
	MOVQ        DX, AX
	JMP         four

gather:
	VHADDPD    Y1, Y0, Y0
	VHADDPD    Y3, Y2, Y2
	VPERM2F128 $0x20, Y2, Y0, Y1
	VPERM2F128 $0x31, Y2, Y0, Y3
	VADDPD     Y3, Y1, Y0

one:
	NEED(8, store)
	VMOVSD       (R8)(AX*1), X1
	VMOVHPD      (R9)(AX*1), X1, X1
	VMOVSD       (R10)(AX*1), X2
	VMOVHPD      (R11)(AX*1), X2, X2
	VINSERTF128  $1, X2, Y1, Y1
	VBROADCASTSD (SI)(AX*1), Y4
	VFMADD231PD  Y1, Y4, Y0
	MOVQ         DX, AX
	JMP          one

store:
	VMOVUPD Y0, (DI)
	ADDQ    $32, DI
	LEAQ    (R11)(BX*8), R8
	SUBQ    $4, R12
	JGT     outputs
	VZEROUPPER
	RET

// WEIGHTS starts a loop over the weights at R9, with their values at R10.
#define WEIGHTS \
	MOVQ SI, R9; \
	LEAQ (R8)(AX*1), R10

// NEXT ends it.
#define NEXT(loop) \
	ADDQ $8, R9;           \
	LEAQ (R10)(BX*8), R10; \
	CMPQ R9, R11;          \
	JLT  loop

// LAST is NEED, but steps back if too few bytes are left. Working some values out again is quicker than taking the rest one by one.
#define LAST(bytes, otherwise) \
	CMPQ    AX, CX;        \
	JGE     done;          \
	CMPQ    CX, $bytes;    \
	JLT     otherwise;     \
	LEAQ    bytes(AX), DX; \
	CMPQ    DX, CX;        \
	CMOVQGT CX, DX;        \
	LEAQ    -bytes(DX), AX

// func filterAVX2(to, x, weights []float64, stride int)
TEXT ·filterAVX2(SB), NOSPLIT, $0-80
	MOVQ to_base+0(FP), DI
	MOVQ x_base+24(FP), R8
	MOVQ weights_base+48(FP), SI
	MOVQ weights_len+56(FP), R11
	LEAQ (SI)(R11*8), R11
	MOVQ stride+72(FP), BX
	LENGTH(to_len+8(FP), 3)

thirtyTwo:
	NEED(256, sixteen)
	WEIGHTS
	VXORPD Y0, Y0, Y0
	VXORPD Y1, Y1, Y1
	VXORPD Y2, Y2, Y2
	VXORPD Y3, Y3, Y3
	VXORPD Y5, Y5, Y5
	VXORPD Y6, Y6, Y6
	VXORPD Y7, Y7, Y7
	VXORPD Y8, Y8, Y8

weighThirtyTwo:
	VBROADCASTSD (R9), Y4
	VFMADD231PD  (R10), Y4, Y0
	VFMADD231PD  32(R10), Y4, Y1
	VFMADD231PD  64(R10), Y4, Y2
	VFMADD231PD  96(R10), Y4, Y3
	VFMADD231PD  128(R10), Y4, Y5
	VFMADD231PD  160(R10), Y4, Y6
	VFMADD231PD  192(R10), Y4, Y7
	VFMADD231PD  224(R10), Y4, Y8
	NEXT(weighThirtyTwo)
	VMOVUPD      Y0, (DI)(AX*1)
	VMOVUPD      Y1, 32(DI)(AX*1)
	VMOVUPD      Y2, 64(DI)(AX*1)
	VMOVUPD      Y3, 96(DI)(AX*1)
	VMOVUPD      Y5, 128(DI)(AX*1)
	VMOVUPD      Y6, 160(DI)(AX*1)
	VMOVUPD      Y7, 192(DI)(AX*1)
	VMOVUPD      Y8, 224(DI)(AX*1)
	MOVQ         DX, AX
	JMP          thirtyTwo

sixteen:
	LAST(128, four)
	WEIGHTS
	VXORPD Y0, Y0, Y0
	VXORPD Y1, Y1, Y1
	VXORPD Y2, Y2, Y2
	VXORPD Y3, Y3, Y3

weighSixteen:
	VBROADCASTSD (R9), Y4
	VFMADD231PD  (R10), Y4, Y0
	VFMADD231PD  32(R10), Y4, Y1
	VFMADD231PD  64(R10), Y4, Y2
	VFMADD231PD  96(R10), Y4, Y3
	NEXT(weighSixteen)
	VMOVUPD      Y0, (DI)(AX*1)
	VMOVUPD      Y1, 32(DI)(AX*1)
	VMOVUPD      Y2, 64(DI)(AX*1)
	VMOVUPD      Y3, 96(DI)(AX*1)
	MOVQ         DX, AX
	JMP          sixteen

four:
	LAST(32, one)
	WEIGHTS
	VXORPD Y0, Y0, Y0

weighFour:
	VBROADCASTSD (R9), Y4
	VFMADD231PD  (R10), Y4, Y0
	NEXT(weighFour)
	VMOVUPD      Y0, (DI)(AX*1)
	MOVQ         DX, AX
	JMP          four

one:
	NEED(8, done)
	WEIGHTS
	VXORPD X0, X0, X0

weighOne:
	VMOVSD      (R9), X4
	VFMADD231SD (R10), X4, X0
	NEXT(weighOne)
	VMOVSD      X0, (DI)(AX*1)
	MOVQ        DX, AX
	JMP         one

done:
	VZEROUPPER
	RET

// CARRY takes an envelope on to the value at an address. X2 holds the factor, and X3 all bits but the sign.
#define CARRY(at, envelope) \
	VMOVSD (at), X4;               \
	VANDPD X3, X4, X4;             \
	VMULSD X2, envelope, envelope; \
	VMAXSD X4, envelope, envelope; \
	VMOVSD envelope, (at)

// func envelopAVX2(x []float64, factor float64)
TEXT ·envelopAVX2(SB), NOSPLIT, $0-32
	MOVQ     x_base+0(FP), SI
	MOVQ     x_len+8(FP), CX
	LEAQ     (SI)(CX*8), DI
	VMOVSD   factor+24(FP), X2
	VPCMPEQQ X3, X3, X3
	VPSRLQ   $1, X3, X3
	VXORPD   X0, X0, X0
	VXORPD   X1, X1, X1

one:
	DECQ CX
	JLT  done
	SUBQ $8, DI
	CARRY(SI, X0)
	CARRY(DI, X1)
	ADDQ $8, SI
	JMP  one

done:
	RET

// MISFIT multiplies a product by the terms of four places. Y14 holds the pattern's value, and Y15 ones.
#define MISFIT(at, product) \
	VSUBPD      at(R10), Y14, Y4;       \
	VFMADD213PD Y15, Y4, Y4;            \
	VMULPD      at(R10)(R12*1), Y4, Y4; \
	VMULPD      Y4, product, product

// func multiplyMisfitsAVX2(products, x, weights, pattern []float64)
TEXT ·multiplyMisfitsAVX2(SB), NOSPLIT, $0-96
	MOVQ         products_base+0(FP), DI
	MOVQ         x_base+24(FP), R8
	MOVQ         weights_base+48(FP), R12
	SUBQ         R8, R12
	MOVQ         pattern_base+72(FP), SI
	MOVQ         pattern_len+80(FP), R11
	LEAQ         (SI)(R11*8), R11
	MOVQ         $1, BX
	VCVTSI2SDQ   BX, X15, X15
	VBROADCASTSD X15, Y15
	LENGTH(products_len+8(FP), 3)

eight:
	NEED(64, one)
	WEIGHTS
	VMOVUPD (DI)(AX*1), Y0
	VMOVUPD 32(DI)(AX*1), Y1

multiplyEight:
	VBROADCASTSD (R9), Y14
	MISFIT(0, Y0)
	MISFIT(32, Y1)
	NEXT(multiplyEight)
	VMOVUPD      Y0, (DI)(AX*1)
	VMOVUPD      Y1, 32(DI)(AX*1)
	MOVQ         DX, AX
	JMP          eight

one:
	NEED(8, done)
	WEIGHTS
	VMOVSD (DI)(AX*1), X0

multiplyOne:
	VMOVSD      (R9), X4
	VSUBSD      (R10), X4, X4
	VFMADD213SD X15, X4, X4
	VMULSD      (R10)(R12*1), X4, X4
	VMULSD      X4, X0, X0
	NEXT(multiplyOne)
	VMOVSD      X0, (DI)(AX*1)
	MOVQ        DX, AX
	JMP         one

done:
	VZEROUPPER
	RET

// GATHER adds the numbers at R10 times each part of the factor in two registers.
#define GATHER(at, z, re, im, ofReal, ofImaginary) \
	VMOVUPD     at(R10), z;    \
	VFMADD231PD z, re, ofReal; \
	VFMADD231PD z, im, ofImaginary

// FACTOR spreads the parts of the factor at R9, which then points to the second.
#define FACTOR \
	VBROADCASTSD (R9), Y4; \
	ADDQ         $8, R9;   \
	VBROADCASTSD (R9), Y5

// JOIN stores what those two sums make.
#define JOIN(at, ofReal, ofImaginary) \
	VPERMILPD $5, ofImaginary, ofImaginary; \
	VADDSUBPD ofImaginary, ofReal, ofReal;  \
	VMOVUPD   ofReal, at(DI)(AX*1)

// func blendAVX2(to, x, factors []complex128, stride int)
TEXT ·blendAVX2(SB), NOSPLIT, $0-80
	MOVQ to_base+0(FP), DI
	MOVQ x_base+24(FP), R8
	MOVQ factors_base+48(FP), SI
	MOVQ factors_len+56(FP), R11
	SHLQ $4, R11
	ADDQ SI, R11
	MOVQ stride+72(FP), BX
	SHLQ $1, BX
	LENGTH(to_len+8(FP), 4)

four:
	NEED(64, one)
	WEIGHTS
	VXORPD Y0, Y0, Y0
	VXORPD Y1, Y1, Y1
	VXORPD Y2, Y2, Y2
	VXORPD Y3, Y3, Y3

gatherFour:
	FACTOR
	GATHER(0, Y6, Y4, Y5, Y0, Y1)
	GATHER(32, Y6, Y4, Y5, Y2, Y3)
	NEXT(gatherFour)
	JOIN(0, Y0, Y1)
	JOIN(32, Y2, Y3)
	MOVQ DX, AX
	JMP  four

one:
	NEED(16, done)
	WEIGHTS
	VXORPD X0, X0, X0
	VXORPD X1, X1, X1

gatherOne:
	FACTOR
	GATHER(0, X6, X4, X5, X0, X1)
	NEXT(gatherOne)
	JOIN(0, X0, X1)
	MOVQ DX, AX
	JMP  one

done:
	VZEROUPPER
	RET

//go:build !purego

// The operations of vector.go and fourier.go in AVX2 and FMA. AX is the offset
// throughout, and CX the length, both in bytes. A Y register holds two complex
// numbers, and the same steps on X registers serve an odd one at the end.

#include "textflag.h"

// LENGTH starts a loop over n values of 2^size bytes.
#define LENGTH(n, size) \
	MOVQ n, CX;     \
	SHLQ $size, CX; \
	XORQ AX, AX

// NEED leaves a loop if fewer bytes are left.
#define NEED(bytes, otherwise) \
	LEAQ bytes(AX), DX; \
	CMPQ DX, CX;        \
	JGT  otherwise

// TIMES sets product to z times the number whose parts fill re and im.
#define TIMES(z, re, im, product) \
	VPERMILPD      $5, z, product;       \
	VMULPD         im, product, product; \
	VFMADDSUB231PD re, z, product

// SPREAD fills re and im with the parts of the numbers at an address.
#define SPREAD(address, re, im) \
	VMOVUPD   address, im; \
	VMOVDDUP  im, re;      \
	VPERMILPD $15, im, im

// PAIR fills Y15 with a factor for the real parts and one for the imaginary.
#define PAIR(first, second) \
	VBROADCASTSD first, Y15;  \
	VBROADCASTSD second, Y14; \
	VUNPCKLPD    Y14, Y15, Y15

// CONJUGATOR fills Y14 with the sign bits of the imaginary parts.
#define CONJUGATOR \
	VPCMPEQQ Y14, Y14, Y14; \
	VPSLLQ   $63, Y14, Y14; \
	VPSLLDQ  $8, Y14, Y14

// func dotAVX2(x, y []float64) (sum float64)
TEXT ·dotAVX2(SB), NOSPLIT, $0-56
	MOVQ   x_base+0(FP), SI
	MOVQ   y_base+24(FP), DI
	LENGTH(x_len+8(FP), 3)
	VXORPD Y0, Y0, Y0
	VXORPD Y1, Y1, Y1
	VXORPD Y2, Y2, Y2
	VXORPD Y3, Y3, Y3

sixteen:
	NEED(128, four)
	VMOVUPD     (SI)(AX*1), Y4
	VMOVUPD     32(SI)(AX*1), Y5
	VMOVUPD     64(SI)(AX*1), Y6
	VMOVUPD     96(SI)(AX*1), Y7
	VFMADD231PD (DI)(AX*1), Y4, Y0
	VFMADD231PD 32(DI)(AX*1), Y5, Y1
	VFMADD231PD 64(DI)(AX*1), Y6, Y2
	VFMADD231PD 96(DI)(AX*1), Y7, Y3
	MOVQ        DX, AX
	JMP         sixteen

four:
	NEED(32, gather)
	VMOVUPD     (SI)(AX*1), Y4
	VFMADD231PD (DI)(AX*1), Y4, Y0
	MOVQ        DX, AX
	JMP         four

gather:
	VADDPD       Y1, Y0, Y0
	VADDPD       Y3, Y2, Y2
	VADDPD       Y2, Y0, Y0
	VEXTRACTF128 $1, Y0, X1
	VADDPD       X1, X0, X0
	VHADDPD      X0, X0, X0

one:
	NEED(8, done)
	VMOVSD      (SI)(AX*1), X4
	VFMADD231SD (DI)(AX*1), X4, X0
	MOVQ        DX, AX
	JMP         one

done:
	VMOVSD X0, sum+48(FP)
	VZEROUPPER
	RET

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

// func filterAVX2(to, x, weights []float64, stride int)
TEXT ·filterAVX2(SB), NOSPLIT, $0-80
	MOVQ to_base+0(FP), DI
	MOVQ x_base+24(FP), R8
	MOVQ weights_base+48(FP), SI
	MOVQ weights_len+56(FP), R11
	LEAQ (SI)(R11*8), R11
	MOVQ stride+72(FP), BX
	LENGTH(to_len+8(FP), 3)

sixteen:
	NEED(128, four)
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
	NEED(32, one)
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

// HIGHER raises most to from, as integers. Neither has a sign.
#define HIGHER(from, mask, most) \
	VPCMPGTQ  most, from, mask; \
	VBLENDVPD mask, from, most, most

// TALLER is HIGHER for the magnitudes of four values. Y15 holds all bits but the sign.
#define TALLER(at, most) \
	VANDPD at(SI)(AX*1), Y15, Y4; \
	HIGHER(Y4, Y5, most)

// func tallestAVX2(x []float64) float64
TEXT ·tallestAVX2(SB), NOSPLIT, $0-32
	MOVQ     x_base+0(FP), SI
	LENGTH(x_len+8(FP), 3)
	VPCMPEQQ Y15, Y15, Y15
	VPSRLQ   $1, Y15, Y15
	VXORPD   Y0, Y0, Y0
	VXORPD   Y1, Y1, Y1
	VXORPD   Y2, Y2, Y2
	VXORPD   Y3, Y3, Y3

sixteen:
	NEED(128, gather)
	TALLER(0, Y0)
	TALLER(32, Y1)
	TALLER(64, Y2)
	TALLER(96, Y3)
	MOVQ DX, AX
	JMP  sixteen

gather:
	HIGHER(Y1, Y5, Y0)
	HIGHER(Y3, Y5, Y2)
	HIGHER(Y2, Y5, Y0)
	VEXTRACTF128 $1, Y0, X1
	HIGHER(X1, X5, X0)
	VPERMILPD    $1, X0, X1
	HIGHER(X1, X5, X0)

one:
	NEED(8, done)
	VMOVSD (SI)(AX*1), X4
	VANDPD X4, X15, X4
	HIGHER(X4, X5, X0)
	MOVQ   DX, AX
	JMP    one

done:
	VMOVSD X0, ret+24(FP)
	VZEROUPPER
	RET

// func addScaledAVX2(sum, x []float64, factor float64)
TEXT ·addScaledAVX2(SB), NOSPLIT, $0-56
	MOVQ         sum_base+0(FP), DI
	MOVQ         x_base+24(FP), SI
	VBROADCASTSD factor+48(FP), Y15
	LENGTH(sum_len+8(FP), 3)

eight:
	NEED(64, one)
	VMOVUPD     (DI)(AX*1), Y0
	VMOVUPD     32(DI)(AX*1), Y1
	VFMADD231PD (SI)(AX*1), Y15, Y0
	VFMADD231PD 32(SI)(AX*1), Y15, Y1
	VMOVUPD     Y0, (DI)(AX*1)
	VMOVUPD     Y1, 32(DI)(AX*1)
	MOVQ        DX, AX
	JMP         eight

one:
	NEED(8, done)
	VMOVSD      (DI)(AX*1), X0
	VFMADD231SD (SI)(AX*1), X15, X0
	VMOVSD      X0, (DI)(AX*1)
	MOVQ        DX, AX
	JMP         one

done:
	VZEROUPPER
	RET

#define MULTIPLY(z, re, im, product) \
	VMOVUPD (SI)(AX*1), z;       \
	SPREAD((BX)(AX*1), re, im);  \
	TIMES(z, re, im, product);   \
	VMOVUPD product, (DI)(AX*1)

// func multiplyAVX2(product, x, y []complex128)
TEXT ·multiplyAVX2(SB), NOSPLIT, $0-72
	MOVQ product_base+0(FP), DI
	MOVQ x_base+24(FP), SI
	MOVQ y_base+48(FP), BX
	LENGTH(product_len+8(FP), 4)

two:
	NEED(32, one)
	MULTIPLY(Y0, Y1, Y2, Y3)
	MOVQ DX, AX
	JMP  two

one:
	NEED(16, done)
	MULTIPLY(X0, X1, X2, X3)

done:
	VZEROUPPER
	RET

#define ADDPRODUCT(factors, z, re, im, product) \
	VMULPD  (SI)(AX*1), factors, z;       \
	SPREAD((BX)(AX*1), re, im);           \
	TIMES(z, re, im, product);            \
	VADDPD  (DI)(AX*1), product, product; \
	VMOVUPD product, (DI)(AX*1)

// func addProductAVX2(sum, x, y []complex128, ofReal, ofImaginary float64)
TEXT ·addProductAVX2(SB), NOSPLIT, $0-88
	MOVQ sum_base+0(FP), DI
	MOVQ x_base+24(FP), SI
	MOVQ y_base+48(FP), BX
	PAIR(ofReal+72(FP), ofImaginary+80(FP))
	LENGTH(sum_len+8(FP), 4)

two:
	NEED(32, one)
	ADDPRODUCT(Y15, Y0, Y1, Y2, Y3)
	MOVQ DX, AX
	JMP  two

one:
	NEED(16, done)
	ADDPRODUCT(X15, X0, X1, X2, X3)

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

// BUTTERFLY reads four values from SI, R8 bytes apart (R9 is three times that), and leaves
// their transform, after the twiddles, in sum, a, b and c.
#define BUTTERFLY(sum, a, b, c, d, e, re1, im1, re2, im2, re3, im3, conjugator) \
	VMOVUPD   (SI), a;             \
	VMOVUPD   (SI)(R8*1), b;       \
	VADDPD    (SI)(R8*2), a, c;    \
	VSUBPD    (SI)(R8*2), a, a;    \
	VADDPD    (SI)(R9*1), b, d;    \
	VSUBPD    (SI)(R9*1), b, b;    \
	VPERMILPD $5, b, b;            \
	VXORPD    conjugator, b, b;    \
	VADDPD    d, c, sum;           \
	VSUBPD    d, c, c;             \
	VADDPD    b, a, d;             \
	VSUBPD    b, a, e;             \
	TIMES(d, re1, im1, a);         \
	TIMES(c, re2, im2, b);         \
	TIMES(e, re3, im3, c)

// QUARTER finds the quarters of x, and puts the bytes of one run of twiddles in R10.
#define QUARTER(length, twiddles) \
	MOVQ length, R8;          \
	SHLQ $2, R8;              \
	LEAQ (R8)(R8*2), R9;      \
	MOVQ twiddles, AX;        \
	XORQ DX, DX;              \
	MOVQ $3, R10;             \
	DIVQ R10;                 \
	SHLQ $4, AX;              \
	MOVQ AX, R10;             \
	LEAQ (BX)(R10*1), R11;    \
	CONJUGATOR

// func firstPassAVX2(y, x, twiddles []complex128)
TEXT ·firstPassAVX2(SB), NOSPLIT, $0-72
	MOVQ y_base+0(FP), DI
	MOVQ x_base+24(FP), SI
	MOVQ twiddles_base+48(FP), BX
	QUARTER(x_len+32(FP), twiddles_len+56(FP))

places:
	SPREAD((BX), Y8, Y9)
	SPREAD((BX)(R10*1), Y10, Y11)
	SPREAD((BX)(R10*2), Y12, Y13)
	BUTTERFLY(Y0, Y1, Y2, Y3, Y4, Y5, Y8, Y9, Y10, Y11, Y12, Y13, Y14)
	VPERM2F128 $0x20, Y1, Y0, Y4
	VPERM2F128 $0x20, Y3, Y2, Y5
	VPERM2F128 $0x31, Y1, Y0, Y6
	VPERM2F128 $0x31, Y3, Y2, Y7
	VMOVUPD    Y4, (DI)
	VMOVUPD    Y5, 32(DI)
	VMOVUPD    Y6, 64(DI)
	VMOVUPD    Y7, 96(DI)
	ADDQ       $32, SI
	ADDQ       $128, DI
	ADDQ       $32, BX
	CMPQ       BX, R11
	JLT        places
	VZEROUPPER
	RET

// SCATTER writes four outputs a stride apart (R12 is three strides), and moves on.
#define SCATTER(a, b, c, d, bytes) \
	VMOVUPD a, (DI);        \
	VMOVUPD b, (DI)(CX*1);  \
	VMOVUPD c, (DI)(CX*2);  \
	VMOVUPD d, (DI)(R12*1); \
	ADDQ    $bytes, SI;     \
	ADDQ    $bytes, DI

// func passOfFourAVX2(y, x, twiddles []complex128, stride int)
TEXT ·passOfFourAVX2(SB), NOSPLIT, $0-80
	MOVQ y_base+0(FP), DI
	MOVQ x_base+24(FP), SI
	MOVQ twiddles_base+48(FP), BX
	QUARTER(x_len+32(FP), twiddles_len+56(FP))
	LENGTH(stride+72(FP), 4)
	LEAQ (CX)(CX*2), R12

places:
	VBROADCASTSD (BX), Y8
	VBROADCASTSD 8(BX), Y9
	VBROADCASTSD (BX)(R10*1), Y10
	VBROADCASTSD 8(BX)(R10*1), Y11
	VBROADCASTSD (BX)(R10*2), Y12
	VBROADCASTSD 8(BX)(R10*2), Y13
	XORQ         AX, AX

two:
	NEED(32, one)
	BUTTERFLY(Y0, Y1, Y2, Y3, Y4, Y5, Y8, Y9, Y10, Y11, Y12, Y13, Y14)
	SCATTER(Y0, Y1, Y2, Y3, 32)
	MOVQ DX, AX
	JMP  two

one:
	NEED(16, next)
	BUTTERFLY(X0, X1, X2, X3, X4, X5, X8, X9, X10, X11, X12, X13, X14)
	SCATTER(X0, X1, X2, X3, 16)

next:
	ADDQ R12, DI
	ADDQ $16, BX
	CMPQ BX, R11
	JLT  places
	VZEROUPPER
	RET

// func untangleAVX2(to, from, turns []complex128, ofReal, ofImaginary, sign float64)
TEXT ·untangleAVX2(SB), NOSPLIT, $0-96
	MOVQ         to_base+0(FP), DI
	MOVQ         from_base+24(FP), SI
	MOVQ         turns_base+48(FP), BX
	MOVQ         from_len+32(FP), R8
	SHLQ         $4, R8
	PAIR(ofReal+72(FP), ofImaginary+80(FP))
	CONJUGATOR
	VBROADCASTSD sign+88(FP), Y13
	LENGTH(turns_len+56(FP), 4)

two:
	SUBQ    $32, R8
	VMULPD  (SI)(AX*1), Y15, Y0
	VMULPD  (SI)(R8*1), Y15, Y1
	VPERMPD $0x4e, Y1, Y1
	VXORPD  Y14, Y1, Y1
	VADDPD  Y1, Y0, Y2
	VSUBPD  Y1, Y0, Y0
	VMULPD  Y13, Y0, Y0
	SPREAD((BX)(AX*1), Y4, Y5)
	TIMES(Y0, Y4, Y5, Y3)
	VADDPD  Y3, Y2, Y0
	VSUBPD  Y3, Y2, Y1
	VXORPD  Y14, Y1, Y1
	VPERMPD $0x4e, Y1, Y1
	VMOVUPD Y0, (DI)(AX*1)
	VMOVUPD Y1, (DI)(R8*1)
	ADDQ    $32, AX
	CMPQ    AX, CX
	JLT     two
	VZEROUPPER
	RET

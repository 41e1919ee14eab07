//go:build !purego

// The operations of fourier.go in AVX2 and FMA.

#include "textflag.h"
#include "vector_amd64.h"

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

//go:build !purego

// The operations of vector.go in AVX2 and FMA.

#include "textflag.h"
#include "vector_amd64.h"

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

//go:build !purego

// The operation of overlap.go in AVX2 and FMA.

#include "textflag.h"

// Eight masks that let a value through, and eight that do not.
DATA masks<>+0(SB)/8, $-1
DATA masks<>+8(SB)/8, $-1
DATA masks<>+16(SB)/8, $-1
DATA masks<>+24(SB)/8, $-1
DATA masks<>+32(SB)/8, $-1
DATA masks<>+40(SB)/8, $-1
DATA masks<>+48(SB)/8, $-1
DATA masks<>+56(SB)/8, $-1
GLOBL masks<>(SB), RODATA|NOPTR, $128

// WHOLE adds eight products of a row of x with the values in Y6 and Y7.
#define WHOLE(x, even, odd) \
	VFMADD231PD (x)(AX*1), Y6, even; \
	VFMADD231PD 32(x)(AX*1), Y7, odd

// PART does that for the last few, which the masks in Y14 and Y13 let through.
#define PART(x, even, odd) \
	VMASKMOVPD  (x)(AX*1), Y14, Y8;   \
	VMASKMOVPD  32(x)(AX*1), Y13, Y9; \
	VFMADD231PD Y8, Y6, even;         \
	VFMADD231PD Y9, Y7, odd

#define ONE(STEP) STEP(R8, Y0, Y1)
#define TWO(STEP) ONE(STEP); STEP(R9, Y2, Y3)
#define THREE(STEP) TWO(STEP); STEP(R10, Y4, Y5)

// SWEEP goes along the row of y at SI, and along some rows of x.
#define SWEEP(whole, part, ofWhole, ofPart) \
whole:                                 \
	CMPQ       AX, CX;                 \
	JGE        part;                   \
	VMOVUPD    (SI)(AX*1), Y6;         \
	VMOVUPD    32(SI)(AX*1), Y7;       \
	ofWhole;                           \
	ADDQ       $64, AX;                \
	JMP        whole;                  \
part:                                  \
	VMASKMOVPD (SI)(AX*1), Y14, Y6;    \
	VMASKMOVPD 32(SI)(AX*1), Y13, Y7;  \
	ofPart;                            \
	JMP        gather

// func addOverlapsAVX2(sums, x, y *float64, n, xCount, xStride, yCount, yStride int)
TEXT ·addOverlapsAVX2(SB), NOSPLIT, $0-64
	MOVQ    sums+0(FP), DI
	MOVQ    x+8(FP), R8
	MOVQ    y+16(FP), SI
	MOVQ    xStride+40(FP), BX
	LEAQ    (R8)(BX*8), R9
	LEAQ    (R9)(BX*8), R10
	MOVQ    xCount+32(FP), R11
	MOVQ    yCount+48(FP), R12
	MOVQ    yStride+56(FP), BX
	MOVQ    n+24(FP), DX
	SHLQ    $3, DX
	LEAQ    -1(DX), CX
	ANDQ    $-64, CX            // the bytes before the last one to eight values
	SUBQ    CX, DX
	LEAQ    masks<>+64(SB), AX
	SUBQ    DX, AX
	VMOVUPD (AX), Y14
	VMOVUPD 32(AX), Y13

row:
	XORQ   AX, AX
	VXORPD Y0, Y0, Y0
	VXORPD Y1, Y1, Y1
	VXORPD Y2, Y2, Y2
	VXORPD Y3, Y3, Y3
	VXORPD Y4, Y4, Y4
	VXORPD Y5, Y5, Y5
	CMPQ   R11, $2
	JGT    three
	JEQ    two
	SWEEP(one, endOfOne, ONE(WHOLE), ONE(PART))
	SWEEP(two, endOfTwo, TWO(WHOLE), TWO(PART))
	SWEEP(three, endOfThree, THREE(WHOLE), THREE(PART))

gather:
	VADDPD     Y1, Y0, Y0
	VADDPD     Y3, Y2, Y2
	VADDPD     Y5, Y4, Y4
	VXORPD     Y5, Y5, Y5
	VHADDPD    Y2, Y0, Y0
	VHADDPD    Y5, Y4, Y4
	VPERM2F128 $0x20, Y4, Y0, Y1
	VPERM2F128 $0x31, Y4, Y0, Y3
	VADDPD     Y3, Y1, Y0
	VADDPD     (DI), Y0, Y0
	VMOVUPD    Y0, (DI)
	ADDQ       $64, DI
	LEAQ       (SI)(BX*8), SI
	DECQ       R12
	JGT        row
	VZEROUPPER
	RET

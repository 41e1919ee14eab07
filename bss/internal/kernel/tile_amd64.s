//go:build !purego

// The tiles of tile.go in AVX2 and FMA. Every width is a positive multiple of
// eight. AX is the column throughout, and CX the width.

#include "textflag.h"

// ROWS loads an array of four row pointers into R8 to R11.
#define ROWS(array) \
	MOVQ (array), R8;    \
	MOVQ 8(array), R9;   \
	MOVQ 16(array), R10; \
	MOVQ 24(array), R11

// START sets eight columns of an output to its offset.
#define START(r, lo, hi) \
	VBROADCASTSD (r*8)(DX), lo; \
	VMOVAPD      lo, hi

// WEIGH adds the input in Y8 and Y9, times its weight, to an output.
#define WEIGH(r, lo, hi) \
	VBROADCASTSD (r*8)(R13), Y10; \
	VFMADD231PD  Y8, Y10, lo;     \
	VFMADD231PD  Y9, Y10, hi

// FINISH raises an output to the floor in Y11 and stores it. In this order of
// operands a NaN stays one, as in Go.
#define FINISH(row, lo, hi) \
	VMAXPD  lo, Y11, lo;     \
	VMAXPD  hi, Y11, hi;     \
	VMOVUPD lo, (row)(AX*8); \
	VMOVUPD hi, 32(row)(AX*8)

// func mapTileAVX2(out *[4]*row, in **row, coefficients *float64, inputs int, floor float64, width int)
TEXT ·mapTileAVX2(SB), NOSPLIT, $0-48
	MOVQ         out+0(FP), DI
	ROWS(DI)
	MOVQ         in+8(FP), SI
	MOVQ         coefficients+16(FP), DX
	VBROADCASTSD floor+32(FP), Y11
	MOVQ         width+40(FP), CX
	XORQ         AX, AX

columns:
	START(0, Y0, Y1)
	START(1, Y2, Y3)
	START(2, Y4, Y5)
	START(3, Y6, Y7)
	MOVQ SI, R12           // the input
	LEAQ 32(DX), R13       // its weights
	MOVQ inputs+24(FP), BX

	PCALIGN $32

input:
	MOVQ    (R12), DI
	VMOVUPD (DI)(AX*8), Y8
	VMOVUPD 32(DI)(AX*8), Y9
	WEIGH(0, Y0, Y1)
	WEIGH(1, Y2, Y3)
	WEIGH(2, Y4, Y5)
	WEIGH(3, Y6, Y7)
	ADDQ    $8, R12
	ADDQ    $32, R13
	DECQ    BX
	JNZ     input

	FINISH(R8, Y0, Y1)
	FINISH(R9, Y2, Y3)
	FINISH(R10, Y4, Y5)
	FINISH(R11, Y6, Y7)
	ADDQ $8, AX
	CMPQ AX, CX
	JLT  columns
	VZEROUPPER
	RET

#define ZERO(a, b, c, d) \
	VXORPD a, a, a; \
	VXORPD b, b, b; \
	VXORPD c, c, c; \
	VXORPD d, d, d

// REDUCE stores the sums of the lanes of four registers side by side.
#define REDUCE(a, b, c, d, to) \
	VHADDPD    b, a, a;        \
	VHADDPD    d, c, c;        \
	VPERM2F128 $0x20, c, a, b; \
	VPERM2F128 $0x31, c, a, d; \
	VADDPD     d, b, a;        \
	VMOVUPD    a, to

// MULTIPLY adds the products of a right row with the left rows in Y12 to Y14.
#define MULTIPLY(row, at, a, b, c) \
	VMOVUPD     at(row)(AX*8), Y15;  \
	VFMADD231PD Y12, Y15, a;         \
	VFMADD231PD Y13, Y15, b;         \
	VFMADD231PD Y14, Y15, c

// PRODUCTS adds all twelve products of the four columns at a byte offset.
#define PRODUCTS(at) \
	VMOVUPD at(SI)(AX*8), Y12;      \
	VMOVUPD at(DI)(AX*8), Y13;      \
	VMOVUPD at(DX)(AX*8), Y14;      \
	MULTIPLY(R8, at, Y0, Y4, Y8);   \
	MULTIPLY(R9, at, Y1, Y5, Y9);   \
	MULTIPLY(R10, at, Y2, Y6, Y10); \
	MULTIPLY(R11, at, Y3, Y7, Y11)

// func productTileAVX2(out *[3][4]float64, left *[3]*row, right *[4]*row, ahead *[3]*float64, width int)
TEXT ·productTileAVX2(SB), NOSPLIT, $0-40
	MOVQ left+8(FP), AX
	MOVQ (AX), SI
	MOVQ 8(AX), DI
	MOVQ 16(AX), DX
	MOVQ right+16(FP), AX
	ROWS(AX)
	MOVQ ahead+24(FP), AX
	MOVQ (AX), BX
	MOVQ 8(AX), R12
	MOVQ 16(AX), R13
	MOVQ width+32(FP), CX
	XORQ AX, AX
	ZERO(Y0, Y1, Y2, Y3)
	ZERO(Y4, Y5, Y6, Y7)
	ZERO(Y8, Y9, Y10, Y11)

	PCALIGN $32

columns:
	// A prefetch never faults, so it may run past the end of a matrix.
	PREFETCHT1 (BX)(AX*8)
	PREFETCHT1 (R12)(AX*8)
	PREFETCHT1 (R13)(AX*8)
	PRODUCTS(0)
	PRODUCTS(32)
	ADDQ       $8, AX
	CMPQ       AX, CX
	JLT        columns

	MOVQ out+0(FP), DI
	REDUCE(Y0, Y1, Y2, Y3, (DI))
	REDUCE(Y4, Y5, Y6, Y7, 32(DI))
	REDUCE(Y8, Y9, Y10, Y11, 64(DI))
	VZEROUPPER
	RET

// TOTAL adds eight columns of a row to its sum.
#define TOTAL(row, sum) \
	VMOVUPD (row)(AX*8), Y4;       \
	VADDPD  32(row)(AX*8), Y4, Y4; \
	VADDPD  Y4, sum, sum

// func totalTileAVX2(out *[4]float64, in *[4]*row, width int)
TEXT ·totalTileAVX2(SB), NOSPLIT, $0-24
	MOVQ out+0(FP), DI
	MOVQ in+8(FP), SI
	ROWS(SI)
	MOVQ width+16(FP), CX
	XORQ AX, AX
	ZERO(Y0, Y1, Y2, Y3)

columns:
	TOTAL(R8, Y0)
	TOTAL(R9, Y1)
	TOTAL(R10, Y2)
	TOTAL(R11, Y3)
	ADDQ $8, AX
	CMPQ AX, CX
	JLT  columns

	REDUCE(Y0, Y1, Y2, Y3, (DI))
	VZEROUPPER
	RET

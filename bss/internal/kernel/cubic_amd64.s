//go:build !purego

// The tiles of cubic.go in AVX2 and FMA. AX is the column throughout.

#include "textflag.h"

// GATHER adds p in Y13 and q in Y12, times the weight of source k, to its sums.
#define GATHER(k, up, down) \
	VBROADCASTSD (k*8)(R13), Y14; \
	VFMADD231PD  Y13, Y14, up;    \
	VFMADD231PD  Y12, Y14, down

// BEGIN loads source k, and starts its sums.
#define BEGIN(k, s, up, down) \
	MOVQ         (k*8)(R10), DI; \
	VMOVUPD      (DI)(AX*8), s;  \
	VBROADCASTSD (k*8)(DX), up;  \
	VXORPD       down, down, down

// END stores the sums of source k, given zero in Y15.
#define END(k, up, down) \
	VMAXPD  up, Y15, up;    \
	MOVQ    (k*8)(R8), DI;  \
	VMOVUPD up, (DI)(AX*8); \
	MOVQ    (k*8)(R9), DI;  \
	VMOVUPD down, (DI)(AX*8)

// func gatherTileAVX2(above, below, s *[4]*row, x []*row, ahead []*float64, a [][4]float64, offset *[4]float64, width int)
TEXT ·gatherTileAVX2(SB), NOSPLIT, $0-112
	MOVQ   above+0(FP), R8
	MOVQ   below+8(FP), R9
	MOVQ   s+16(FP), R10
	MOVQ   x_base+24(FP), SI
	MOVQ   x_len+32(FP), CX
	MOVQ   ahead_base+48(FP), R11
	MOVQ   offset+96(FP), DX
	MOVQ   width+104(FP), R12
	XORQ   AX, AX
	VXORPD Y15, Y15, Y15

columns:
	BEGIN(0, Y0, Y4, Y8)
	BEGIN(1, Y1, Y5, Y9)
	BEGIN(2, Y2, Y6, Y10)
	BEGIN(3, Y3, Y7, Y11)
	MOVQ a_base+72(FP), R13
	XORQ BX, BX

	PCALIGN $32

mixture:
	MOVQ         (R11)(BX*8), DI
	PREFETCHT1   (DI)(AX*8)
	VBROADCASTSD (R13), Y12
	VMULPD       Y0, Y12, Y12
	VBROADCASTSD 8(R13), Y14
	VFMADD231PD  Y1, Y14, Y12
	VBROADCASTSD 16(R13), Y14
	VFMADD231PD  Y2, Y14, Y12
	VBROADCASTSD 24(R13), Y14
	VFMADD231PD  Y3, Y14, Y12
	MOVQ         (SI)(BX*8), DI
	VMULPD       (DI)(AX*8), Y12, Y13
	VMULPD       Y12, Y12, Y12
	GATHER(0, Y4, Y8)
	GATHER(1, Y5, Y9)
	GATHER(2, Y6, Y10)
	GATHER(3, Y7, Y11)
	ADDQ         $32, R13
	INCQ         BX
	CMPQ         BX, CX
	JLT          mixture

	END(0, Y4, Y8)
	END(1, Y5, Y9)
	END(2, Y6, Y10)
	END(3, Y7, Y11)
	ADDQ $4, AX
	CMPQ AX, R12
	JLT  columns
	VZEROUPPER
	RET

// func weighTileAVX2(p, q, x *row, s *[4]*row, w *[4]float64, width int)
TEXT ·weighTileAVX2(SB), NOSPLIT, $0-48
	MOVQ         s+24(FP), DI
	MOVQ         (DI), R8
	MOVQ         8(DI), R9
	MOVQ         16(DI), R10
	MOVQ         24(DI), R11
	MOVQ         w+32(FP), DI
	VBROADCASTSD (DI), Y4
	VBROADCASTSD 8(DI), Y5
	VBROADCASTSD 16(DI), Y6
	VBROADCASTSD 24(DI), Y7
	MOVQ         p+0(FP), DI
	MOVQ         q+8(FP), DX
	MOVQ         x+16(FP), SI
	MOVQ         width+40(FP), CX
	XORQ         AX, AX

	PCALIGN $32

columns:
	VMULPD      (R8)(AX*8), Y4, Y0
	VFMADD231PD (R9)(AX*8), Y5, Y0
	VFMADD231PD (R10)(AX*8), Y6, Y0
	VFMADD231PD (R11)(AX*8), Y7, Y0
	VMULPD      (SI)(AX*8), Y0, Y1
	VMULPD      Y0, Y0, Y0
	VMOVUPD     Y1, (DI)(AX*8)
	VMOVUPD     Y0, (DX)(AX*8)
	ADDQ        $4, AX
	CMPQ        AX, CX
	JLT         columns
	VZEROUPPER
	RET

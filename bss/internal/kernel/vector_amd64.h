// What the operations on slices share. AX is the offset throughout, and CX the length, both in bytes.
// A Y register holds two complex numbers, and the same steps on X registers serve an odd one at the end.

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

//go:build !purego

#include "textflag.h"

#define EXTRAPOLATE(at) \
	VMOVUPD     at(AX)(DX*8), Y0;     \
	VSUBPD      at(BX)(DX*8), Y0, Y1; \
	VFMADD213PD Y0, Y15, Y1;          \
	VMOVUPD     Y0, at(BX)(DX*8);     \
	VMOVUPD     Y1, at(AX)(DX*8)

// func extrapolate(x, prev *float64, n int, beta float64)
TEXT ·extrapolate(SB), NOSPLIT, $0-32
	MOVQ         x+0(FP), AX
	MOVQ         prev+8(FP), BX
	MOVQ         n+16(FP), CX
	VBROADCASTSD beta+24(FP), Y15
	XORQ         DX, DX

loop:
	EXTRAPOLATE(0)
	EXTRAPOLATE(32)
	ADDQ $8, DX
	CMPQ DX, CX
	JNE  loop
	VZEROUPPER
	RET

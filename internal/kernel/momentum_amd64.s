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

#define OVERSHOOT(at, sum) \
	VMOVUPD     at(AX)(DX*8), Y0;     \
	VMOVUPD     at(SI)(DX*8), Y1;     \
	VSUBPD      Y0, Y1, Y1;           \
	VSUBPD      at(BX)(DX*8), Y0, Y0; \
	VFMADD231PD Y0, Y1, sum

// func overshoot(x, prev, from *float64, n int) float64
TEXT ·overshoot(SB), NOSPLIT, $0-40
	MOVQ   x+0(FP), AX
	MOVQ   prev+8(FP), BX
	MOVQ   from+16(FP), SI
	MOVQ   n+24(FP), CX
	XORQ   DX, DX
	VXORPD Y2, Y2, Y2
	VXORPD Y3, Y3, Y3

loop:
	OVERSHOOT(0, Y2)
	OVERSHOOT(32, Y3)
	ADDQ         $8, DX
	CMPQ         DX, CX
	JNE          loop
	VADDPD       Y3, Y2, Y2
	VEXTRACTF128 $1, Y2, X3
	VADDPD       X3, X2, X2
	VHADDPD      X2, X2, X2
	VZEROUPPER
	MOVSD        X2, ret+32(FP)
	RET

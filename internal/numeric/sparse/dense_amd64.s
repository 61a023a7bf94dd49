//go:build !purego

#include "textflag.h"

#define COLUMN(at, factor, low, high) \
	VBROADCASTSD at(BX), factor;  \
	VFMADD231PD  Y8, factor, low; \
	VFMADD231PD  Y9, factor, high

// func tileProduct(t *tile, a, b *float64, stride, depth int)
TEXT ·tileProduct(SB), NOSPLIT, $0-40
	MOVQ t+0(FP), DI
	MOVQ a+8(FP), AX
	MOVQ b+16(FP), BX
	MOVQ stride+24(FP), DX
	MOVQ depth+32(FP), CX
	SHLQ $3, DX
	VXORPD Y0, Y0, Y0
	VXORPD Y1, Y1, Y1
	VXORPD Y2, Y2, Y2
	VXORPD Y3, Y3, Y3
	VXORPD Y4, Y4, Y4
	VXORPD Y5, Y5, Y5
	VXORPD Y6, Y6, Y6
	VXORPD Y7, Y7, Y7

loop:
	VMOVUPD    (AX), Y8
	VMOVUPD    32(AX), Y9
	PREFETCHT0 120(AX) // the next tile's rows
	COLUMN(0, Y10, Y0, Y1)
	COLUMN(8, Y11, Y2, Y3)
	COLUMN(16, Y12, Y4, Y5)
	COLUMN(24, Y13, Y6, Y7)
	ADDQ DX, AX
	ADDQ DX, BX
	DECQ CX
	JNZ  loop

	VMOVUPD Y0, 0(DI)
	VMOVUPD Y1, 32(DI)
	VMOVUPD Y2, 64(DI)
	VMOVUPD Y3, 96(DI)
	VMOVUPD Y4, 128(DI)
	VMOVUPD Y5, 160(DI)
	VMOVUPD Y6, 192(DI)
	VMOVUPD Y7, 224(DI)
	VZEROUPPER
	RET

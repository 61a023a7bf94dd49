//go:build !purego

#include "textflag.h"

// SQUARES reads two columns of the four rows from p, R8 bytes apart, and leaves
// their squared differences from Y0: the first column's in Y3, the second's in Y4.
#define SQUARES(p) \
	VMOVUPD     (p), X1;               \
	VMOVUPD     (p)(R8*1), X2;         \
	VINSERTF128 $1, (p)(R8*2), Y1, Y1; \
	VINSERTF128 $1, (p)(R9*1), Y2, Y2; \
	VSUBPD      Y0, Y1, Y1;            \
	VSUBPD      Y0, Y2, Y2;            \
	VMULPD      Y1, Y1, Y1;            \
	VMULPD      Y2, Y2, Y2;            \
	VUNPCKLPD   Y2, Y1, Y3;            \
	VUNPCKHPD   Y2, Y1, Y4

// func distGroups(dst, q, points *float64, dim, groups int)
TEXT ·distGroups(SB), NOSPLIT, $0-40
	MOVQ dst+0(FP), DI
	MOVQ points+16(FP), SI
	MOVQ dim+24(FP), R8
	MOVQ groups+32(FP), R10
	SHLQ $3, R8
	LEAQ (R8)(R8*2), R9

group:
	MOVQ   q+8(FP), DX
	MOVQ   SI, AX
	LEAQ   (SI)(R8*4), BX
	MOVQ   dim+24(FP), CX
	VXORPD Y5, Y5, Y5
	VXORPD Y6, Y6, Y6

pair:
	VBROADCASTF128 (DX), Y0
	SQUARES(AX)
	VADDPD         Y3, Y5, Y5
	VADDPD         Y4, Y5, Y5
	SQUARES(BX)
	VADDPD         Y3, Y6, Y6
	VADDPD         Y4, Y6, Y6
	ADDQ           $16, AX
	ADDQ           $16, BX
	ADDQ           $16, DX
	SUBQ           $2, CX
	CMPQ           CX, $1
	JGT            pair
	JLT            store

	// An odd column is read with the one before it.
	SUBQ           $8, AX
	SUBQ           $8, BX
	VBROADCASTF128 -8(DX), Y0
	SQUARES(AX)
	VADDPD         Y4, Y5, Y5
	SQUARES(BX)
	VADDPD         Y4, Y6, Y6

store:
	VMOVUPD Y5, (DI)
	VMOVUPD Y6, 32(DI)
	ADDQ    $64, DI
	LEAQ    (SI)(R8*8), SI
	DECQ    R10
	JNZ     group
	VZEROUPPER
	RET

// OUTSIDE leaves max(low − q, q − high, 0)² for two columns: box AX's in the
// lower half of Y1 and box BX's in the upper. Y2 has the columns swapped.
#define OUTSIDE \
	VBROADCASTF128 (DX), Y0;               \
	VMOVUPD        (AX), X1;               \
	VMOVUPD        (AX)(R8*8), X2;         \
	VINSERTF128    $1, (BX), Y1, Y1;       \
	VINSERTF128    $1, (BX)(R8*8), Y2, Y2; \
	VSUBPD         Y0, Y1, Y1;             \
	VSUBPD         Y2, Y0, Y2;             \
	VMAXPD         Y2, Y1, Y1;             \
	VMAXPD         Y6, Y1, Y1;             \
	VMULPD         Y1, Y1, Y1;             \
	VPERMILPD      $5, Y1, Y2

// func distBoxes(q, a, b *float64, dim int) (toA, toB float64)
TEXT ·distBoxes(SB), NOSPLIT, $0-48
	MOVQ   q+0(FP), DX
	MOVQ   a+8(FP), AX
	MOVQ   b+16(FP), BX
	MOVQ   dim+24(FP), R8
	MOVQ   R8, CX
	VXORPD Y5, Y5, Y5
	VXORPD Y6, Y6, Y6

pair:
	OUTSIDE
	VADDPD Y1, Y5, Y5
	VADDPD Y2, Y5, Y5
	ADDQ   $16, AX
	ADDQ   $16, BX
	ADDQ   $16, DX
	SUBQ   $2, CX
	CMPQ   CX, $1
	JGT    pair
	JLT    done

	SUBQ   $8, AX
	SUBQ   $8, BX
	SUBQ   $8, DX
	OUTSIDE
	VADDPD Y2, Y5, Y5

done:
	VEXTRACTF128 $1, Y5, X1
	VMOVSD       X5, toA+32(FP)
	VMOVSD       X1, toB+40(FP)
	VZEROUPPER
	RET

//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// Registers of every sweep:
//	AX Y    BX U    CX twice the edge's index    DX Ends    SI Weight    DI Gain
//	Y13 1   Y14 Step    Y15 λ
#define SETUP \
	MOVQ         Sweep_Y(R8), AX;       \
	MOVQ         Sweep_U(R8), BX;       \
	MOVQ         Sweep_Ends(R8), DX;    \
	MOVQ         Sweep_Weight(R8), SI;  \
	MOVQ         Sweep_Gain(R8), DI;    \
	VBROADCASTSD Sweep_Step(R8), Y14;   \
	VBROADCASTSD Sweep_Lambda(R8), Y15; \
	MOVQ         $0x3ff0000000000000, R9; \
	VMOVQ        R9, X13;               \
	VBROADCASTSD X13, Y13

// ENDS loads i and j of a block's four edges into R8 … R15.
#define ENDS \
	MOVL 0(DX)(CX*4), R8;   \
	MOVL 4(DX)(CX*4), R9;   \
	MOVL 8(DX)(CX*4), R10;  \
	MOVL 12(DX)(CX*4), R11; \
	MOVL 16(DX)(CX*4), R12; \
	MOVL 20(DX)(CX*4), R13; \
	MOVL 24(DX)(CX*4), R14; \
	MOVL 28(DX)(CX*4), R15

// CLAMP keeps t within ±radius.
#define CLAMP(t, radius) \
	VXORPD Y12, Y12, Y12;    \
	VSUBPD radius, Y12, Y12; \
	VMINPD radius, t, t;     \
	VMAXPD Y12, t, t

#define GATHER1(a, b, c, d, x, y) \
	VMOVSD      (AX)(a*8), x;      \
	VMOVHPD     (AX)(b*8), x, x;   \
	VMOVSD      (AX)(c*8), X8;     \
	VMOVHPD     (AX)(d*8), X8, X8; \
	VINSERTF128 $1, X8, y, y

#define SCATTER1(a, b, c, d, x, y) \
	VEXTRACTF128 $1, y, X8;     \
	VMOVSD       x, (AX)(a*8);  \
	VMOVHPD      x, (AX)(b*8);  \
	VMOVSD       X8, (AX)(c*8); \
	VMOVHPD      X8, (AX)(d*8)

// func sweepOne(s *Sweep, at, end, by int)
TEXT ·sweepOne(SB), NOSPLIT, $0-32
	MOVQ s+0(FP), R8
	MOVQ at+8(FP), CX
	SETUP

loop:
	ENDS
	GATHER1(R8, R10, R12, R14, X0, Y0)
	GATHER1(R9, R11, R13, R15, X1, Y1)
	VMOVUPD     (BX)(CX*4), Y2
	TESTQ       DI, DI
	JNZ         gains
	VSUBPD      Y1, Y0, Y3
	VFMADD213PD Y2, Y14, Y3

project:
	VMULPD  (SI)(CX*4), Y15, Y4
	CLAMP(Y3, Y4)
	VMOVUPD Y3, (BX)(CX*4)
	VSUBPD  Y2, Y3, Y3
	VSUBPD  Y3, Y0, Y0
	VADDPD  Y3, Y1, Y1
	SCATTER1(R8, R10, R12, R14, X0, Y0)
	SCATTER1(R9, R11, R13, R15, X1, Y1)
	ADDQ    by+24(FP), CX
	CMPQ    CX, end+16(FP)
	JNE     loop
	VZEROUPPER
	RET

gains:
	VMOVUPD      (DI)(CX*8), Y4
	VUNPCKLPD    32(DI)(CX*8), Y4, Y3
	VUNPCKHPD    32(DI)(CX*8), Y4, Y4
	VPERMPD      $0xd8, Y3, Y3
	VPERMPD      $0xd8, Y4, Y4
	VMULPD       Y0, Y3, Y3
	VFNMADD231PD Y1, Y4, Y3
	VADDPD       Y2, Y3, Y3
	JMP          project

#define GATHER2(a, b, x, y) \
	ADDQ        a, a;         \
	ADDQ        b, b;         \
	VMOVUPD     (AX)(a*8), x; \
	VINSERTF128 $1, (AX)(b*8), y, y

// LOAD2 leaves y_i, y_j, u of edges 0 and 1 in Y0, Y1, Y4, and of edges 2 and 3
// in Y2, Y3, Y5. Y8 gets the four radii.
#define LOAD2 \
	ENDS;                       \
	GATHER2(R8, R10, X0, Y0);   \
	GATHER2(R9, R11, X1, Y1);   \
	GATHER2(R12, R14, X2, Y2);  \
	GATHER2(R13, R15, X3, Y3);  \
	VMOVUPD (BX)(CX*8), Y4;     \
	VMOVUPD 32(BX)(CX*8), Y5;   \
	VMULPD  (SI)(CX*4), Y15, Y8

// STEP2 and GAIN2 set t = u + g_i y_i − g_j y_j.
#define STEP2(yi, yj, u, t) \
	VSUBPD      yj, yi, t; \
	VFMADD213PD u, Y14, t

#define GAIN2(at, yi, yj, u, t) \
	VMOVDDUP     at(DI)(CX*8), t;        \
	VPERMILPD    $15, at(DI)(CX*8), Y9;  \
	VMULPD       yi, t, t;               \
	VFNMADD231PD yj, Y9, t;              \
	VADDPD       u, t, t

#define SCATTER2(a, b, x, y) \
	VMOVUPD      x, (AX)(a*8); \
	VEXTRACTF128 $1, y, (AX)(b*8)

// STORE2 takes the new duals from Y6 and Y7.
#define STORE2 \
	VMOVUPD Y6, (BX)(CX*8);     \
	VMOVUPD Y7, 32(BX)(CX*8);   \
	VSUBPD  Y4, Y6, Y6;         \
	VSUBPD  Y5, Y7, Y7;         \
	VSUBPD  Y6, Y0, Y0;         \
	VADDPD  Y6, Y1, Y1;         \
	VSUBPD  Y7, Y2, Y2;         \
	VADDPD  Y7, Y3, Y3;         \
	SCATTER2(R8, R10, X0, Y0);  \
	SCATTER2(R9, R11, X1, Y1);  \
	SCATTER2(R12, R14, X2, Y2); \
	SCATTER2(R13, R15, X3, Y3)

// func sweepTwoBall(s *Sweep, at, end, by int)
TEXT ·sweepTwoBall(SB), NOSPLIT, $0-32
	MOVQ s+0(FP), R8
	MOVQ at+8(FP), CX
	SETUP

loop:
	LOAD2
	TESTQ DI, DI
	JNZ   gains
	STEP2(Y0, Y1, Y4, Y6)
	STEP2(Y2, Y3, Y5, Y7)

project:
	// t × min(1, radius / ‖t‖), in the lane order 0 2 1 3. VMINPD turns 0/0 into 1.
	VUNPCKLPD   Y7, Y6, Y9
	VUNPCKHPD   Y7, Y6, Y10
	VMULPD      Y9, Y9, Y9
	VFMADD231PD Y10, Y10, Y9
	VSQRTPD     Y9, Y9
	VPERMPD     $0xd8, Y8, Y8
	VDIVPD      Y9, Y8, Y9
	VMINPD      Y13, Y9, Y9
	VUNPCKHPD   Y9, Y9, Y10
	VUNPCKLPD   Y9, Y9, Y9
	VMULPD      Y9, Y6, Y6
	VMULPD      Y10, Y7, Y7
	STORE2
	ADDQ        by+24(FP), CX
	CMPQ        CX, end+16(FP)
	JNE         loop
	VZEROUPPER
	RET

gains:
	GAIN2(0, Y0, Y1, Y4, Y6)
	GAIN2(32, Y2, Y3, Y5, Y7)
	JMP project

// func sweepTwoBox(s *Sweep, at, end, by int)
TEXT ·sweepTwoBox(SB), NOSPLIT, $0-32
	MOVQ s+0(FP), R8
	MOVQ at+8(FP), CX
	SETUP

loop:
	LOAD2
	TESTQ DI, DI
	JNZ   gains
	STEP2(Y0, Y1, Y4, Y6)
	STEP2(Y2, Y3, Y5, Y7)

project:
	VPERMPD $0x50, Y8, Y9
	VPERMPD $0xfa, Y8, Y10
	CLAMP(Y6, Y9)
	CLAMP(Y7, Y10)
	STORE2
	ADDQ    by+24(FP), CX
	CMPQ    CX, end+16(FP)
	JNE     loop
	VZEROUPPER
	RET

gains:
	GAIN2(0, Y0, Y1, Y4, Y6)
	GAIN2(32, Y2, Y3, Y5, Y7)
	JMP project

// The wide sweeps take one edge at a time, four columns a step. R12 holds the
// bytes of a vector, and Y10, Y11 the gains.
#define WIDESETUP \
	MOVQ    Sweep_Stride(R8), R12; \
	SHLQ    $3, R12;               \
	SETUP;                         \
	VMOVAPD Y14, Y10;              \
	VMOVAPD Y14, Y11

// WIDEEDGE points R8, R9, R10 at y_i, y_j, u and sets Y8 to the radius.
#define WIDEEDGE \
	MOVL         0(DX)(CX*4), R8; \
	MOVL         4(DX)(CX*4), R9; \
	MOVQ         CX, R10;         \
	SHRQ         $1, R10;         \
	IMULQ        R12, R8;         \
	IMULQ        R12, R9;         \
	IMULQ        R12, R10;        \
	ADDQ         AX, R8;          \
	ADDQ         AX, R9;          \
	ADDQ         BX, R10;         \
	VBROADCASTSD (SI)(CX*4), Y8;  \
	VMULPD       Y15, Y8, Y8;     \
	XORQ         R11, R11;        \
	TESTQ        DI, DI;          \
	JZ           3(PC);           \
	VBROADCASTSD (DI)(CX*8), Y10; \
	VBROADCASTSD 8(DI)(CX*8), Y11

// WIDETRIAL sets Y3 = u + g_i y_i − g_j y_j.
#define WIDETRIAL \
	VMOVUPD      (R8)(R11*1), Y0;  \
	VMOVUPD      (R9)(R11*1), Y1;  \
	VMOVUPD      (R10)(R11*1), Y2; \
	VMOVAPD      Y2, Y3;           \
	VFMADD231PD  Y0, Y10, Y3;      \
	VFNMADD231PD Y1, Y11, Y3

#define WIDESTORE \
	VMOVUPD Y3, (R10)(R11*1); \
	VSUBPD  Y2, Y3, Y3;       \
	VSUBPD  Y3, Y0, Y0;       \
	VADDPD  Y3, Y1, Y1;       \
	VMOVUPD Y0, (R8)(R11*1);  \
	VMOVUPD Y1, (R9)(R11*1);  \
	ADDQ    $32, R11;         \
	CMPQ    R11, R12

// func sweepWideBall(s *Sweep, at, end, by int)
TEXT ·sweepWideBall(SB), NOSPLIT, $0-32
	MOVQ s+0(FP), R8
	MOVQ at+8(FP), CX
	WIDESETUP

loop:
	WIDEEDGE
	VXORPD Y4, Y4, Y4

length:
	WIDETRIAL
	VFMADD231PD  Y3, Y3, Y4
	ADDQ         $32, R11
	CMPQ         R11, R12
	JNE          length
	VEXTRACTF128 $1, Y4, X5
	VADDPD       X5, X4, X4
	VUNPCKHPD    X4, X4, X5
	VADDSD       X5, X4, X4
	VSQRTSD      X4, X4, X4
	VDIVSD       X4, X8, X4
	VMINSD       X13, X4, X4
	VBROADCASTSD X4, Y4
	XORQ         R11, R11

move:
	WIDETRIAL
	VMULPD Y4, Y3, Y3
	WIDESTORE
	JNE    move
	ADDQ   by+24(FP), CX
	CMPQ   CX, end+16(FP)
	JNE    loop
	VZEROUPPER
	RET

// func sweepWideBox(s *Sweep, at, end, by int)
TEXT ·sweepWideBox(SB), NOSPLIT, $0-32
	MOVQ s+0(FP), R8
	MOVQ at+8(FP), CX
	WIDESETUP

loop:
	WIDEEDGE

move:
	WIDETRIAL
	CLAMP(Y3, Y8)
	WIDESTORE
	JNE  move
	ADDQ by+24(FP), CX
	CMPQ CX, end+16(FP)
	JNE  loop
	VZEROUPPER
	RET

// TOTAL sums the lanes of y into the lowest.
#define TOTAL(y, x) \
	VEXTRACTF128 $1, y, X7; \
	VADDPD       X7, x, x;  \
	VUNPCKHPD    x, x, X7;  \
	VADDSD       X7, x, x

// Just below 1, so that rounding never lifts θ to the largest |t|.
DATA  belowOne<>+0(SB)/8, $0x3feffffffffffe00
GLOBL belowOne<>(SB), RODATA|NOPTR, $8

// A Newton step of less than this share of θ is that margin, or rounding error.
DATA  settled<>+0(SB)/8, $0x3d50000000000000
GLOBL settled<>(SB), RODATA|NOPTR, $8

// The ball of the 1-norm, as in projectDiamond. Any set S of columns gives
// θ ≥ (Σ_S |t| − radius) / |S|. Those that the old flow used mostly give θ itself, so
// one pass confirms it. Y9 holds θ, Y12 clears a sign, and Y14 is 0.
//
// func sweepWideDiamond(s *Sweep, at, end, by int)
TEXT ·sweepWideDiamond(SB), NOSPLIT, $0-32
	MOVQ     s+0(FP), R8
	MOVQ     at+8(FP), CX
	WIDESETUP
	VPCMPEQQ Y12, Y12, Y12
	VPSRLQ   $1, Y12, Y12
	VXORPD   Y14, Y14, Y14

loop:
	WIDEEDGE
	VXORPD Y4, Y4, Y4
	VXORPD Y5, Y5, Y5
	VXORPD Y6, Y6, Y6

guess:
	// Y4 sums |t|; Y5 and Y6 sum and count it over S.
	WIDETRIAL
	VANDPD   Y12, Y3, Y3
	VADDPD   Y3, Y4, Y4
	VCMPPD   $4, Y14, Y2, Y2
	VANDPD   Y2, Y3, Y3
	VANDPD   Y2, Y13, Y2
	VADDPD   Y3, Y5, Y5
	VADDPD   Y2, Y6, Y6
	ADDQ     $32, R11
	CMPQ     R11, R12
	JNE      guess
	TOTAL(Y4, X4)
	VUCOMISD X8, X4
	JA       outside
	XORQ     R11, R11

inside:
	WIDETRIAL
	WIDESTORE
	JNE inside
	JMP next

outside:
	TOTAL(Y5, X5)
	TOTAL(Y6, X6)
	VSUBSD X8, X5, X5
	VDIVSD X6, X5, X9
	VMAXSD X14, X9, X9 // also turns 0/0 into 0

newton:
	VMULSD       belowOne<>(SB), X9, X9
	VBROADCASTSD X9, Y9
	VXORPD       Y4, Y4, Y4
	VXORPD       Y6, Y6, Y6
	XORQ         R11, R11

excess:
	// Y4 and Y6 sum and count |t| − θ where it is positive.
	WIDETRIAL
	VANDPD   Y12, Y3, Y3
	VSUBPD   Y9, Y3, Y3
	VCMPPD   $14, Y14, Y3, Y2
	VANDPD   Y2, Y3, Y3
	VANDPD   Y2, Y13, Y2
	VADDPD   Y3, Y4, Y4
	VADDPD   Y2, Y6, Y6
	ADDQ     $32, R11
	CMPQ     R11, R12
	JNE      excess
	TOTAL(Y4, X4)
	TOTAL(Y6, X6)
	VSUBSD   X8, X4, X5
	VDIVSD   X6, X5, X5
	VMULSD   settled<>(SB), X9, X6
	VUCOMISD X6, X5
	JBE      found
	VADDSD   X5, X9, X9
	JMP      newton

found:
	// Scaling by radius / excess lands on the surface. An excess of 0 leaves u = 0.
	VDIVSD       X4, X8, X5
	VCMPSD       $14, X14, X4, X4
	VANDPD       X5, X4, X4
	VBROADCASTSD X4, Y4
	XORQ         R11, R11

move:
	WIDETRIAL
	VANDNPD Y3, Y12, Y5
	VANDPD  Y12, Y3, Y3
	VSUBPD  Y9, Y3, Y3
	VMAXPD  Y14, Y3, Y3
	VMULPD  Y4, Y3, Y3
	VORPD   Y5, Y3, Y3
	WIDESTORE
	JNE     move

next:
	ADDQ by+24(FP), CX
	CMPQ CX, end+16(FP)
	JNE  loop
	VZEROUPPER
	RET

// The twins of the functions in kernels.go. Each needs at least one Vec.

#include "textflag.h"

DATA constants<>+0(SB)/8, $0x8000000000000000 // the sign bit
DATA constants<>+8(SB)/8, $0x7e70000000000000 // lift
GLOBL constants<>(SB), RODATA|NOPTR, $16

#define LOAD(sign, lift, growth, slack, floor) \
	MOVQ         mid_base+0(FP), DI;       \
	MOVQ         mid_len+8(FP), CX;        \
	MOVQ         radius_base+24(FP), SI;   \
	MOVQ         xMid_base+48(FP), R8;     \
	MOVQ         xRadius_base+72(FP), R9;  \
	MOVQ         yMid_base+96(FP), R10;    \
	MOVQ         yRadius_base+120(FP), R11; \
	MOVQ         by+152(FP), AX;           \
	MOVQ         yStep+144(FP), DX;        \
	SHLQ         $6, DX;                   \
	VBROADCASTSD constants<>+0(SB), sign;  \
	VBROADCASTSD constants<>+8(SB), lift;  \
	VBROADCASTSD 0(AX), growth;            \
	VBROADCASTSD 8(AX), slack;             \
	VBROADCASTSD 16(AX), floor;            \
	XORQ         AX, AX

// MULTIPLY does one register of lanes, at byte offset o. A minimum may drop a
// NaN, but p + q + r or the product keeps it. xm ends as the radius.
#define MULTIPLY(o, xm, xr, ym, yr, product, p, q, r, least, sign, lift, growth, slack, floor) \
	VMOVUPD     o(R8)(AX*1), xm;        \
	VMOVUPD     o(R9)(AX*1), xr;        \
	VMOVUPD     o(R10), ym;             \
	VMOVUPD     o(R11), yr;             \
	VMULPD      xm, ym, product;        \
	VANDNPD     xm, sign, xm;           \
	VANDNPD     ym, sign, ym;           \
	VMULPD      xm, yr, p;              \
	VMULPD      xr, ym, q;              \
	VMULPD      xr, yr, r;              \
	VMINPD      p, q, least;            \
	VMINPD      r, least, least;        \
	VADDPD      xr, xm, xm;             \
	VADDPD      yr, ym, ym;             \
	VMINPD      ym, xm, xm;             \
	VMULPD      lift, xm, xm;           \
	VMINPD      floor, xm, xm;          \
	VANDNPD     product, sign, ym;      \
	VFMADD231PD slack, ym, xm;          \
	VADDPD      q, p, p;                \
	VADDPD      r, p, p;                \
	VSUBPD      least, p, p;            \
	VFMADD231PD growth, p, xm;          \
	VANDPD      product, sign, ym;      \
	VORPD       ym, least, least;       \
	VADDPD      least, product, product; \
	VMOVUPD     product, o(DI)(AX*1);   \
	VMOVUPD     xm, o(SI)(AX*1)

#define ADVANCE \
	ADDQ $64, AX; \
	ADDQ DX, R10; \
	ADDQ DX, R11; \
	DECQ CX

TEXT ·multiplyAVX512(SB), NOSPLIT, $0-160
	LOAD(Z9, Z10, Z11, Z12, Z13)

next:
	MULTIPLY(0, Z0, Z1, Z2, Z3, Z4, Z5, Z6, Z7, Z8, Z9, Z10, Z11, Z12, Z13)
	ADVANCE
	JG next
	VZEROUPPER
	RET

TEXT ·multiplyAVX2(SB), NOSPLIT, $0-160
	LOAD(Y9, Y10, Y11, Y12, Y13)

next:
	MULTIPLY(0, Y0, Y1, Y2, Y3, Y4, Y5, Y6, Y7, Y8, Y9, Y10, Y11, Y12, Y13)
	MULTIPLY(32, Y0, Y1, Y2, Y3, Y4, Y5, Y6, Y7, Y8, Y9, Y10, Y11, Y12, Y13)
	ADVANCE
	JG next
	VZEROUPPER
	RET

TEXT ·gatherAVX2(SB), NOSPLIT, $0-56
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), CX
	MOVQ src_base+24(FP), SI
	MOVQ stride+48(FP), DX
	SHLQ $6, DX

next:
	VMOVUPD 0(SI), Y0
	VMOVUPD 32(SI), Y1
	VMOVUPD Y0, 0(DI)
	VMOVUPD Y1, 32(DI)
	ADDQ    $64, DI
	ADDQ    DX, SI
	DECQ    CX
	JG      next
	VZEROUPPER
	RET

// The twins of the functions in kernels.go, operation for operation. Each macro
// does half a Vec, at byte offset o. Both functions need len(mid) > 0.

#include "textflag.h"

DATA constants<>+0(SB)/8, $0x8000000000000000  // the sign bit
DATA constants<>+8(SB)/8, $0x3ff0000000000008  // productGrowth
DATA constants<>+16(SB)/8, $0x3cc0000000000000 // productSlack
DATA constants<>+24(SB)/8, $0x0170000000000000 // underflowCover
GLOBL constants<>(SB), RODATA|NOPTR, $32

// The comparison "not equal", which holds for NaN too.
#define UNEQUAL $4

// Y0, Y1 = xm, xr; Y2, Y3 = ym, yr; Y4 = product; Y5, Y6, Y7 = p, q, r;
// Y8 = least; Y0 ends as the cover for underflow.
#define MULTIPLY(o) \
	VMOVUPD o(R8)(AX*1), Y0; \
	VMOVUPD o(R9)(AX*1), Y1; \
	VMOVUPD o(R10), Y2; \
	VMOVUPD o(R11), Y3; \
	VMULPD  Y0, Y2, Y4; \
	VANDNPD Y0, Y10, Y0; \
	VANDNPD Y2, Y10, Y2; \
	VMULPD  Y0, Y3, Y5; \
	VMULPD  Y1, Y2, Y6; \
	VMULPD  Y1, Y3, Y7; \
	VMINPD  Y5, Y6, Y8; \
	VMINPD  Y7, Y8, Y8; \
	VORPD   Y0, Y1, Y0; \
	VORPD   Y2, Y3, Y2; \
	VCMPPD  UNEQUAL, Y0, Y14, Y0; \
	VCMPPD  UNEQUAL, Y2, Y14, Y2; \
	VANDPD  Y0, Y2, Y0; \
	VANDPD  Y0, Y13, Y0; \
	VADDPD  Y5, Y6, Y5; \
	VADDPD  Y7, Y5, Y5; \
	VSUBPD  Y8, Y5, Y5; \
	VMULPD  Y11, Y5, Y5; \
	VANDNPD Y4, Y10, Y6; \
	VMULPD  Y12, Y6, Y6; \
	VADDPD  Y6, Y5, Y5; \
	VADDPD  Y0, Y5, Y5; \
	VMOVUPD Y5, o(SI)(AX*1); \
	VANDPD  Y4, Y10, Y6; \
	VORPD   Y6, Y8, Y8; \
	VADDPD  Y8, Y4, Y4; \
	VMOVUPD Y4, o(DI)(AX*1)

// func multiplyAVX(mid, radius, xMid, xRadius, yMid, yRadius []simd.Vec, yStep int)
TEXT ·multiplyAVX(SB), NOSPLIT, $0-152
	MOVQ         mid_base+0(FP), DI
	MOVQ         mid_len+8(FP), CX
	MOVQ         radius_base+24(FP), SI
	MOVQ         xMid_base+48(FP), R8
	MOVQ         xRadius_base+72(FP), R9
	MOVQ         yMid_base+96(FP), R10
	MOVQ         yRadius_base+120(FP), R11
	MOVQ         yStep+144(FP), DX
	SHLQ         $6, DX
	VBROADCASTSD constants<>+0(SB), Y10
	VBROADCASTSD constants<>+8(SB), Y11
	VBROADCASTSD constants<>+16(SB), Y12
	VBROADCASTSD constants<>+24(SB), Y13
	VXORPD       Y14, Y14, Y14
	XORQ         AX, AX

next:
	MULTIPLY(0)
	MULTIPLY(32)
	ADDQ $64, AX
	ADDQ DX, R10
	ADDQ DX, R11
	DECQ CX
	JG   next
	VZEROUPPER
	RET

// Y0, Y1 = size, xr; Y2 = the floor, or zero.
#define WIDEN(o) \
	VMOVUPD o(R8)(AX*1), Y0; \
	VMOVUPD o(R9)(AX*1), Y1; \
	VMOVUPD Y0, o(DI)(AX*1); \
	VANDNPD Y0, Y10, Y0; \
	VORPD   Y0, Y1, Y2; \
	VCMPPD  UNEQUAL, Y2, Y14, Y2; \
	VANDPD  Y2, Y13, Y2; \
	VMULPD  Y11, Y1, Y1; \
	VMULPD  Y12, Y0, Y0; \
	VADDPD  Y0, Y1, Y1; \
	VADDPD  Y2, Y1, Y1; \
	VMOVUPD Y1, o(SI)(AX*1)

// func widenAVX(mid, radius, xMid, xRadius []simd.Vec, by *widening)
TEXT ·widenAVX(SB), NOSPLIT, $0-104
	MOVQ         mid_base+0(FP), DI
	MOVQ         mid_len+8(FP), CX
	MOVQ         radius_base+24(FP), SI
	MOVQ         xMid_base+48(FP), R8
	MOVQ         xRadius_base+72(FP), R9
	MOVQ         by+96(FP), DX
	VBROADCASTSD constants<>+0(SB), Y10
	VBROADCASTSD 0(DX), Y11
	VBROADCASTSD 8(DX), Y12
	VBROADCASTSD 16(DX), Y13
	VXORPD       Y14, Y14, Y14
	XORQ         AX, AX

next:
	WIDEN(0)
	WIDEN(32)
	ADDQ $64, AX
	DECQ CX
	JG   next
	VZEROUPPER
	RET

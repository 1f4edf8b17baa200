// Parts, operation for operation, on four lanes at a time.

#include "textflag.h"

DATA constants<>+0(SB)/8, $0x8000000000000000 // the sign bit
DATA constants<>+8(SB)/8, $0x4034000000000000 // Saturated
DATA constants<>+16(SB)/8, $0x3e40000000000000 // Tiny
DATA constants<>+24(SB)/8, $0x42e8000000000000 // 1.5·2⁴⁷: doubles of this size are 1/32 apart
DATA constants<>+32(SB)/8, $0xbfd5555555555555 // −1/3
DATA constants<>+40(SB)/8, $0x3fc1111111111111 // 2/15
DATA constants<>+48(SB)/8, $0xbfaba1ba1ba1ba1c // −17/315
DATA constants<>+56(SB)/8, $0x3f9664f4882c10fa // 62/2835
DATA constants<>+64(SB)/8, $0x3ff0000000000000 // 1
DATA constants<>+72(SB)/8, $0x3fd0000000000000 // 1/4
DATA constants<>+80(SB)/8, $0x3ca0000000000000 // unit
GLOBL constants<>(SB), RODATA|NOPTR, $88

#define CONSTANT(index, register) VBROADCASTSD constants<>+(8*index)(SB), register

// func ballsAVX2(values, radii, x *simd.Vec) (pending uint8)
TEXT ·ballsAVX2(SB), NOSPLIT, $0-25
	MOVQ values+0(FP), DI
	MOVQ radii+8(FP), SI
	MOVQ x+16(FP), DX
	LEAQ ·table(SB), R8
	XORL BX, BX
	MOVQ $32, CX
	CONSTANT(0, Y14)

next:
	VMOVUPD (DX)(CX*1), Y13
	VANDNPD Y13, Y14, Y0 // size
	VANDPD  Y13, Y14, Y13 // sign

	// Lanes that are saturated, tiny or NaN stay pending. The minimum
	// turns NaN into Saturated, so that the index is in the table.
	CONSTANT(1, Y1)
	CONSTANT(2, Y2)
	VCMPPD    $5, Y1, Y0, Y3 // not size < Saturated
	VCMPPD    $1, Y2, Y0, Y4 // size < Tiny
	VORPD     Y3, Y4, Y3
	VMOVMSKPD Y3, AX
	SHLL      $4, BX
	ORL       AX, BX
	VMINPD    Y1, Y0, Y0

	CONSTANT(3, Y1)
	VADDPD Y1, Y0, Y2
	VPSUBQ Y1, Y2, Y3 // j
	VSUBPD Y1, Y2, Y2 // j/32
	VSUBPD Y2, Y0, Y0 // d

	// Four plain loads are faster than a gather.
	VPSLLQ       $4, Y3, Y3
	VEXTRACTI128 $1, Y3, X4
	VMOVQ        X3, R9
	VPEXTRQ      $1, X3, R10
	VMOVQ        X4, R11
	VPEXTRQ      $1, X4, R12
	VMOVUPD      (R8)(R9*1), X3
	VMOVUPD      (R8)(R10*1), X4
	VINSERTF128  $1, (R8)(R11*1), Y3, Y3
	VINSERTF128  $1, (R8)(R12*1), Y4, Y4
	VUNPCKLPD    Y4, Y3, Y11 // base.head
	VUNPCKHPD    Y4, Y3, Y12 // base.tail

	CONSTANT(4, Y2)
	CONSTANT(5, Y3)
	CONSTANT(6, Y4)
	CONSTANT(7, Y5)
	VMULPD Y0, Y0, Y1 // square
	VMULPD Y1, Y3, Y3
	VADDPD Y3, Y2, Y2
	VMULPD Y1, Y5, Y5
	VADDPD Y5, Y4, Y4
	VMULPD Y1, Y1, Y3
	VMULPD Y3, Y4, Y4
	VADDPD Y4, Y2, Y2
	VMULPD Y0, Y1, Y1
	VMULPD Y2, Y1, Y1 // bend

	CONSTANT(8, Y4)
	VADDPD Y1, Y0, Y2  // tangent
	VMULPD Y2, Y11, Y3 // product
	VADDPD Y2, Y11, Y2
	VMULPD Y3, Y2, Y2
	VADDPD Y3, Y4, Y4
	VDIVPD Y4, Y2, Y2  // q
	VADDPD Y1, Y12, Y1
	VSUBPD Y2, Y1, Y1
	VADDPD Y1, Y0, Y0  // offset
	VADDPD Y0, Y11, Y1 // head
	VSUBPD Y11, Y1, Y2
	VSUBPD Y2, Y0, Y2  // tail

	CONSTANT(9, Y3)
	CONSTANT(10, Y4)
	VANDNPD Y0, Y14, Y0
	VANDNPD Y2, Y14, Y2
	VMULPD  Y1, Y3, Y3
	VADDPD  Y3, Y0, Y0
	VMULPD  Y4, Y0, Y0 // err
	VADDPD  Y2, Y0, Y0
	VORPD   Y13, Y1, Y1
	VMOVUPD Y1, (DI)(CX*1)
	VMOVUPD Y0, (SI)(CX*1)

	SUBQ $32, CX
	JGE  next
	VZEROUPPER
	MOVB BX, pending+24(FP)
	RET

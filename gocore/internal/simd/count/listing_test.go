package main

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestOnlyInnerLoopsAreCounted(t *testing.T) {
	const listing = `p.oneAVX2 STEXT nosplit
	0x0000 00000 (k.s:1)	VADDPD	Y0, Y1, Y1
	0x0004 00004 (k.s:1)	VMOVUPD	(AX), Y0
	0x0008 00008 (k.s:1)	VFMADD231PD	(BX), Y0, Y1
	0x000c 00012 (k.s:1)	VMULPD	Y0, Y1, Y1
	0x0010 00016 (k.s:1)	JNE	4
	0x0014 00020 (k.s:1)	JNE	0
p.oneNEON STEXT nosplit
	0x0000 00000 (k.s:1)	CBZ	R1, 20
	0x0004 00004 (k.s:2)	WORD	$1
	0x0008 00008 (k.s:3)	WORD	$2
	0x000c 00012 (k.s:4)	VFMLA	V0.D2, V1.D2, V2.D2
	0x0010 00016 (k.s:5)	BGT	4
	0x0014 00020 (k.s:6)	VADD	V0.D2, V1.D2, V2.D2
	0x0018 00024 (k.s:7)	BGT	20
`
	functions := parse(listing, "\nWORD $1 // VFADD V0.D2, V1.D2, V2.D2\nWORD $2 // VFABS V0.D2, V1.D2\n")
	require.Equal(t, []cost{{4, 12}}, functions[0].innerLoops())
	require.Equal(t, []cost{{4, 6}}, functions[1].innerLoops())
	require.Equal(t, []cost{{5, 16}}, functions[0].handlers())
}

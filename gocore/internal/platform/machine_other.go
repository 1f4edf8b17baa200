//go:build !linux && !darwin && !windows

package platform

import "math"

func machineBytes() float64 { return math.Inf(1) }

func addressSpaceBytes() float64 { return math.Inf(1) }

func withUses(m Memory) Memory { return m }

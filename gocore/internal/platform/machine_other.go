//go:build !linux && !darwin

package platform

import "math"

func machineBytes() float64 { return math.Inf(1) }

func addressSpaceBytes() float64 { return math.Inf(1) }

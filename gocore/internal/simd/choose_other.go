//go:build !amd64 && !arm64

package simd

import "github.com/adaquad/adaquad/gocore/internal/platform"

func kernelsFor(platform.Kernels) kernels { return portable }

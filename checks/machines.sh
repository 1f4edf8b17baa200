#!/usr/bin/env bash
# The Go tests on other machines, as far as one x86-64 Linux machine can stand in for them.
# It needs qemu-aarch64, from Debian's qemu-user.
set -euo pipefail
cd "$(dirname "$0")/.."

run() {
    echo "== $1"
    shift
    env "$@" ./gocore/...
}

run "AVX2 kernels" ADAQUAD_KERNELS=avx2 go test
run "portable kernels, never fused" ADAQUAD_KERNELS=portable GOAMD64=v1 GODEBUG=cpu.fma=off,cpu.avx2=off go test
run "portable kernels, fused by the compiler" ADAQUAD_KERNELS=portable GOAMD64=v3 go test
run "the race detector" go test -race -timeout 30m
run "arm64" GOARCH=arm64 go test -exec qemu-aarch64 -timeout 60m

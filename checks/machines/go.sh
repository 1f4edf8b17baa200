# The Go tests with every set of kernels.
# shellcheck shell=bash source-path=SCRIPTDIR
source checks/machines/common.sh
debian qemu-user

sources=$(digest gocore go.mod go.sum python/tests/data networks)
run() { step "go $1" "$sources" env "${@:2}" ./gocore/...; }

run "AVX2 kernels" ADAQUAD_KERNELS=avx2 go test
run "portable kernels, never fused" ADAQUAD_KERNELS=portable GOAMD64=v1 GODEBUG=cpu.fma=off,cpu.avx2=off go test
run "portable kernels, fused by the compiler" ADAQUAD_KERNELS=portable GOAMD64=v3 go test
run "race detector" go test -race -timeout 30m
run "arm64 portable kernels" ADAQUAD_KERNELS=portable GOARCH=arm64 go test -exec qemu-aarch64 -timeout 60m
run "arm64 NEON kernels" GOARCH=arm64 go test -exec qemu-aarch64 -timeout 60m

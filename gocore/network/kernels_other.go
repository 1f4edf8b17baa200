//go:build !amd64

package network

var multiplyKernel, widenKernel = multiplyPortable, widenPortable

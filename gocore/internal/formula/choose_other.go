//go:build !amd64 && !arm64

package formula

var interpret = interpretGo

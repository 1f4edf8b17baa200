//go:build !amd64

package formula

var interpret = interpretGo

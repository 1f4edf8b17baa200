package main

import (
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestCommittedRowsAreTheGeneratedOnes(t *testing.T) {
	generated, err := generate()
	require.NoError(t, err)
	committed, err := os.ReadFile("../../" + path)
	require.NoError(t, err)
	require.True(t, string(generated) == strings.ReplaceAll(string(committed), "\r", ""), "run go generate ./gocore/internal/simd")
}

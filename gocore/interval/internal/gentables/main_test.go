package main

import (
	"os"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestCommittedTablesMatchMathBig(t *testing.T) {
	for path, generate := range files {
		generated, err := generate()
		require.NoError(t, err)
		committed, err := os.ReadFile("../../" + path)
		require.NoError(t, err)
		require.Equal(t, string(generated), string(committed), "run go generate ./gocore/interval")
	}
}

package main

import (
	"os"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestCommittedTablesMatchMathBig(t *testing.T) {
	generated, err := generate()
	require.NoError(t, err)
	committed, err := os.ReadFile("../../tables.go")
	require.NoError(t, err)
	require.Equal(t, string(generated), string(committed), "run go generate ./gocore/interval")
}

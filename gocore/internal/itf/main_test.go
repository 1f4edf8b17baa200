package main

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestRunCountsEachOutcome(t *testing.T) {
	var out strings.Builder
	require.NoError(t, run(`/* add [1,1] [1,1] = [3,3]; */ testcase sample {
		div [1.0,2.0]_com [4.0, infinity]_dac = [0.0,0X1P-1]_dac;
		div [empty] [entire] = [empty]; // nothing to divide
		div [1.0,2.0] [0.0,1.0] = [1.0,infinity];
		pown [-2.0,-1.0] 3 = [-0X1.FFFFFFFFFFFFEP+2,-1.0];
		tan [0.0,0.0] = [0.0,0.0];
	}`, &out))
	assert.Contains(t, out.String(), "| div | 3 | 1 | 1 | 1 | 0 | 0 |")
	assert.Contains(t, out.String(), "| all | 4 | 1 | 1 | 1 | 0 | 2 |")
}

func TestRunReportsFailuresAndBadFiles(t *testing.T) {
	for text, message := range map[string]string{
		"add [1,1] [1,1] = [2,3];":   "add [1,1] [1,1] = [2,3];: got",
		"add [1,1] [1,1] = [empty];": "got",
		"add [1,1] = [2,2];":         "expected 2 arguments",
		"neg [1,one] = [2,2];":       "invalid syntax",
		"tan [0,0] = [0,0];":         "no case",
	} {
		assert.ErrorContains(t, run(text, new(strings.Builder)), message)
	}
}

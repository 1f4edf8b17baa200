package wire

import (
	"os"

	"github.com/adaquad/adaquad/gocore/internal/checker"
	"github.com/adaquad/adaquad/gocore/internal/codec"
	"github.com/adaquad/adaquad/gocore/internal/describe"
)

// command runs the checker's command line on the process's own output, and replies with the exit code.
func command(r *request) reply {
	var header struct{ Arguments []*codec.Span }
	in := codec.Read(r.message, &header)
	var args []string
	for _, span := range header.Arguments {
		args = append(args, string(in.Bytes(span)))
	}
	return reply{"code": checker.Main(r.ctx, args, os.Stdout, os.Stderr)}
}

// weights replies with the hash that the checker prints for the last of some nodes.
func weights(r *request) reply {
	var header struct{ Nodes []codec.Node }
	defer r.claimToRead(r.message)()
	in := codec.Read(r.message, &header)
	found := describe.WeightsOf(codec.Pick(in.Exprs(header.Nodes), len(header.Nodes)-1))
	return reply{"layers": found.Layers, "hash": found.Hash}
}

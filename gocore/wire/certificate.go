package wire

import (
	"github.com/adaquad/adaquad/gocore/internal/certificate"
	"github.com/adaquad/adaquad/gocore/internal/codec"
	"github.com/adaquad/adaquad/gocore/internal/fault"
)

// measure refuses a file by its first bytes and its size, so that the caller need not read it all.
func measure(r *request) reply {
	var header struct {
		Start *codec.Span
		Size  int64
	}
	in := codec.Read(r.message, &header)
	if err := certificate.CheckSize(in.Bytes(header.Start), header.Size); err != nil {
		panic(err)
	}
	return reply{}
}

// pack replies with the bytes of a file.
func pack(r *request) reply {
	var header struct{ Body certificate.Body }
	in := codec.Read(r.message, &header)
	r.claimForReply(len(r.message)/8, "saving this result")
	return reply{"file": r.out.Bytes(fault.Must(header.Body.Read(in).Encode(r.ctx)))}
}

// unpack replies with the body of a file of any version, as the newest version has it.
func unpack(r *request) reply {
	var header struct{ File *codec.Span }
	in := codec.Read(r.message, &header)
	c := fault.Must(certificate.Decode(r.ctx, in.Bytes(header.File)))
	r.claimForReply(len(r.message)/8, "loading this result")
	return reply{"body": c.Write(&r.out)}
}

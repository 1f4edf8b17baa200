package certificate

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/binary"
	"slices"
	"strconv"

	"github.com/adaquad/adaquad/gocore/internal/codec"
	"github.com/adaquad/adaquad/gocore/internal/fault"
)

// Format is the version that Encode writes.
const Format = 2

// formats has what reads the body of each version.
var formats = map[uint32]func(context.Context, []byte) *Certificate{1: readFormat1, Format: readBody}

// A file is the magic, the format, the body's length and SHA-256, and the body.
const (
	magic                          = "\x89ADAQUAD"
	formatAt, lengthAt, checksumAt = 8, 12, 20
	// PrefixSize is the number of bytes before the body.
	PrefixSize  = checksumAt + sha256.Size
	largestBody = 4 << 30
)

// Encode returns the contents of a file.
func (c *Certificate) Encode(ctx context.Context) (file []byte, err error) {
	defer fault.Recover(&err)
	c.check(ctx)
	var w codec.Writer
	body := w.Message(c.Write(&w))
	if err := checkLimit(uint64(len(body))); err != nil {
		return nil, err
	}
	prefix := binary.LittleEndian.AppendUint64(binary.LittleEndian.AppendUint32([]byte(magic), Format), uint64(len(body)))
	checksum := sha256.Sum256(body)
	return slices.Concat(prefix, checksum[:], body), nil
}

// Decode reads a file of any version so far. The result refers to the file's bytes.
func Decode(ctx context.Context, file []byte) (_ *Certificate, err error) {
	defer fault.Recover(&err)
	if err := CheckSize(file, int64(len(file))); err != nil {
		return nil, err
	}
	body := file[PrefixSize:]
	if sha256.Sum256(body) != [sha256.Size]byte(file[checksumAt:]) {
		return nil, fault.Invalid("it was altered: the checksum does not match")
	}
	c := formats[binary.LittleEndian.Uint32(file[formatAt:])](ctx, body)
	c.check(ctx)
	return c, nil
}

// CheckSize refuses a file by its size and its first PrefixSize bytes, or all that it has.
func CheckSize(start []byte, size int64) error {
	if !bytes.HasPrefix([]byte(magic), start[:min(len(start), len(magic))]) {
		return fault.Invalid("it is no saved bound; to read a network's weights, use aq.function")
	}
	if len(start) < PrefixSize {
		return fault.Invalid("it is truncated, after %d bytes", len(start))
	}
	format, length := binary.LittleEndian.Uint32(start[formatAt:]), binary.LittleEndian.Uint64(start[lengthAt:])
	if format > Format {
		return fault.Invalid("it has the newer format %d, and this adaquad reads up to %d; upgrade adaquad", format, Format)
	}
	if formats[format] == nil {
		return fault.Invalid("it was altered: there is no format %d", format)
	}
	if err := checkLimit(length); err != nil {
		return err
	}
	switch excess := size - PrefixSize - int64(length); {
	case excess < 0:
		return fault.Invalid("it is truncated: %s bytes are missing", withCommas(uint64(-excess)))
	case excess > 0:
		return fault.Invalid("it was altered: %s bytes follow its end", withCommas(uint64(excess)))
	}
	return nil
}

func checkLimit(length uint64) error {
	if length > largestBody {
		return fault.Invalid("%s bytes are past a file's limit of %d GiB", withCommas(length), largestBody>>30)
	}
	return nil
}

func withCommas(count uint64) string {
	text := strconv.FormatUint(count, 10)
	for at := len(text) - 3; at > 0; at -= 3 {
		text = text[:at] + "," + text[at:]
	}
	return text
}

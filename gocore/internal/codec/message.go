// Package codec turns questions and runs into bytes and back. It trusts nothing that it reads.
//
// A message is a little-endian uint32, that many bytes of JSON, and a payload. Real numbers that
// matter never pass through text: the JSON refers to them as spans of the payload.
package codec

import (
	"encoding/binary"
	"encoding/json"
	"math"

	"github.com/adaquad/adaquad/gocore/internal/fault"
)

// Span is part of a payload.
type Span struct {
	// Type is "f8" for little-endian doubles, "number" for one alone, or "raw" for bytes.
	// At and Size count bytes.
	Type string `json:"span"`
	At   int    `json:"at"`
	Size int    `json:"size"`
}

// Writer makes one message.
type Writer struct{ payload []byte }

// Bytes adds bytes to the payload.
func (w *Writer) Bytes(data []byte) *Span {
	span := &Span{"raw", len(w.payload), len(data)}
	w.payload = append(w.payload, data...)
	return span
}

// Floats adds numbers to the payload.
func (w *Writer) Floats(values ...float64) *Span {
	span := &Span{"f8", len(w.payload), 8 * len(values)}
	w.payload = append(w.payload, make([]byte, span.Size)...)
	for i, x := range values {
		binary.LittleEndian.PutUint64(w.payload[span.At+8*i:], math.Float64bits(x))
	}
	return span
}

// Number adds one number to the payload, which the reader gets as such and not as a list.
func (w *Writer) Number(x float64) *Span {
	span := w.Floats(x)
	span.Type = "number"
	return span
}

// Message finishes the message with this header.
func (w *Writer) Message(header any) []byte {
	text, err := json.Marshal(header)
	if err != nil {
		panic(err) // headers hold no value that JSON lacks
	}
	message := binary.LittleEndian.AppendUint32(make([]byte, 0, 4+len(text)+len(w.payload)), uint32(len(text)))
	return append(append(message, text...), w.payload...)
}

// Reader reads the spans of one message. It refuses by panicking with an error of package fault.
type Reader struct {
	payload []byte
	// unread keeps spans that overlap from making a small message cost much memory.
	unread int
}

const longestHeader = 64 << 20

func malformed(what string) error { return fault.Invalid("malformed data: %s", what) }

// Malformed is the refusal of a message that does not have the shape it should.
func Malformed(what string) error { return malformed(what) }

// UnfoldedBytes is about the most memory that reading a message takes. Text grows the most.
func UnfoldedBytes(message []byte) float64 {
	if len(message) < 4 {
		return 0
	}
	return 6*float64(min(int(binary.LittleEndian.Uint32(message)), len(message), longestHeader)) + 2*float64(len(message))
}

// Read fills in the header.
func Read(message []byte, header any) *Reader {
	if len(message) < 4 || uint64(binary.LittleEndian.Uint32(message)) > uint64(len(message)-4) {
		panic(malformed("it is cut short"))
	}
	end := 4 + int(binary.LittleEndian.Uint32(message))
	if end > longestHeader {
		panic(fault.Unsupported("the description of the function is over %d MiB long", longestHeader>>20))
	}
	if err := json.Unmarshal(message[4:end], header); err != nil {
		panic(malformed(err.Error()))
	}
	return &Reader{message[end:], len(message) - end}
}

// Bytes returns a part of the message itself. A nil span is empty.
func (r *Reader) Bytes(s *Span) []byte {
	if s == nil {
		return nil
	}
	if s.At < 0 || s.Size < 0 || s.Size > r.unread || s.At > len(r.payload)-s.Size {
		panic(malformed("a span lies outside the payload"))
	}
	r.unread -= s.Size
	return r.payload[s.At:][:s.Size]
}

// Floats copies numbers out.
func (r *Reader) Floats(s *Span) []float64 {
	if s != nil && (s.Type != "f8" || s.Size%8 != 0) {
		panic(malformed("a span of numbers holds something else"))
	}
	data := r.Bytes(s)
	values := make([]float64, len(data)/8)
	for i := range values {
		values[i] = math.Float64frombits(binary.LittleEndian.Uint64(data[8*i:]))
	}
	return values
}

// Number reads what Writer.Number wrote.
func (r *Reader) Number(s *Span) float64 {
	if s == nil || s.Type != "number" {
		panic(malformed("a number is missing"))
	}
	return r.Exactly(1, &Span{"f8", s.At, s.Size})[0]
}

// Exactly is Floats for a known count.
func (r *Reader) Exactly(count int, s *Span) []float64 {
	values := r.Floats(s)
	if len(values) != count {
		panic(malformed("a list of numbers has the wrong length"))
	}
	return values
}

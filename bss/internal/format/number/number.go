// Package number decodes and encodes the arrays of binary formats.
package number

import (
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"slices"
	"unsafe"
)

// Kind is a family of binary numbers.
type Kind int

// The kinds of number.
const (
	Signed   Kind = iota // 1, 2, 4 or 8 bytes
	Unsigned             // 1, 2, 4 or 8 bytes
	Float                // 2, 4 or 8 bytes
)

// Type is how one number is stored.
type Type struct {
	Kind      Kind
	Size      int // in bytes
	BigEndian bool
}

// Valid reports whether numbers of this type can be decoded.
func (t Type) Valid() bool {
	return t.Size == 2 || t.Size == 4 || t.Size == 8 || (t.Size == 1 && t.Kind != Float)
}

// chunk is how many numbers are decoded at a time. It is even, so that complex
// pairs stay together.
const chunk = 1 << 14

// Stream decodes count numbers and hands them to use, a few at a time, so that
// the stored form is never in memory as a whole.
func (t Type) Stream(r io.Reader, count int, use func([]float64)) error {
	stored, values := make([]byte, min(count, chunk)*t.Size), make([]float64, min(count, chunk))
	for done := 0; done < count; done += chunk {
		n := min(chunk, count-done)
		if got, err := io.ReadFull(r, stored[:n*t.Size]); err != nil {
			return cutShort(done+got/t.Size, count, err)
		}
		t.decode(values[:n], stored[:n*t.Size])
		use(values[:n])
	}
	return nil
}

func cutShort(got, count int, cause error) error {
	return fmt.Errorf("the data end after %d of %d numbers (%w); copy the file again", got, count, cause)
}

// native returns how this machine stores a float64.
func native() Type {
	return Type{Kind: Float, Size: 8, BigEndian: binary.NativeEndian.Uint16([]byte{0, 1}) == 1}
}

func (t Type) decode(values []float64, stored []byte) {
	if t.BigEndian {
		for one := range slices.Chunk(stored, t.Size) {
			slices.Reverse(one)
		}
	}
	switch {
	case t.Kind == Float && t.Size == 8:
		for i := range values {
			values[i] = math.Float64frombits(binary.LittleEndian.Uint64(stored[8*i:]))
		}
	case t.Kind == Float && t.Size == 4:
		for i := range values {
			values[i] = float64(math.Float32frombits(binary.LittleEndian.Uint32(stored[4*i:])))
		}
	case t.Kind == Float:
		for i := range values {
			values[i] = half(binary.LittleEndian.Uint16(stored[2*i:]))
		}
	case t.Kind == Signed:
		spare := 64 - 8*t.Size
		for i := range values {
			values[i] = float64(int64(bits(stored[t.Size*i:], t.Size)) << spare >> spare)
		}
	default:
		for i := range values {
			values[i] = float64(bits(stored[t.Size*i:], t.Size))
		}
	}
}

func bits(stored []byte, size int) uint64 {
	switch size {
	case 1:
		return uint64(stored[0])
	case 2:
		return uint64(binary.LittleEndian.Uint16(stored))
	case 4:
		return uint64(binary.LittleEndian.Uint32(stored))
	}
	return binary.LittleEndian.Uint64(stored)
}

// half decodes IEEE 754 binary16.
func half(stored uint16) float64 {
	sign, exponent, fraction := 1-2*float64(stored>>15), int(stored>>10&31), float64(stored&1023)
	switch {
	case exponent == 0:
		return sign * math.Ldexp(fraction, -24)
	case exponent < 31:
		return sign * math.Ldexp(1024+fraction, exponent-25)
	case fraction == 0:
		return math.Inf(int(sign))
	}
	return math.NaN()
}

// Walk yields the row-major positions of an array that is stored in another
// order, such as by columns or in tiles. The order is a nest of loops.
type Walk struct {
	loops    []Loop
	counters []int
	position int
}

// Loop takes Count steps of Stride positions.
type Loop struct{ Count, Stride int }

// NewWalk nests the loops, innermost first.
func NewWalk(loops ...Loop) *Walk { return &Walk{loops: loops, counters: make([]int, len(loops))} }

// Next returns the position of the next stored value.
func (w *Walk) Next() int {
	position := w.position
	for i, loop := range w.loops {
		w.position += loop.Stride
		if w.counters[i]++; w.counters[i] < loop.Count {
			break
		}
		w.counters[i] = 0
		w.position -= loop.Count * loop.Stride
	}
	return position
}

// Read fills values with the next numbers.
func (t Type) Read(r io.Reader, values []float64) error {
	if t == native() { // straight into place
		got, err := io.ReadFull(r, unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(values))), 8*len(values)))
		if err != nil {
			return cutShort(got/t.Size, len(values), err)
		}
		return nil
	}
	return t.Stream(r, len(values), func(chunk []float64) { values = values[copy(values, chunk):] })
}

// ReadPairs fills re and im with the next numbers, which alternate between them.
func (t Type) ReadPairs(r io.Reader, re, im []float64) error {
	next := 0
	return t.Stream(r, 2*len(re), func(chunk []float64) {
		for i := 0; i < len(chunk); i, next = i+2, next+1 {
			re[next], im[next] = chunk[i], chunk[i+1]
		}
	})
}

// Scatter fills values with the next numbers, in the order of a walk.
func (t Type) Scatter(r io.Reader, walk *Walk, values []float64) error {
	return t.Stream(r, len(values), func(chunk []float64) {
		for _, v := range chunk {
			values[walk.Next()] = v
		}
	})
}

// WriteFloats writes a header, and then the values as little-endian float64.
func WriteFloats(w io.Writer, header []byte, values []float64) error {
	if _, err := w.Write(header); err != nil {
		return err
	}
	for chunk := range slices.Chunk(values, 1<<15) { // A checksum and a copy then find it in the cache.
		stored := unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(chunk))), 8*len(chunk))
		if native().BigEndian {
			stored, _ = binary.Append(nil, binary.LittleEndian, chunk) // It fails only on other types.
		}
		if _, err := w.Write(stored); err != nil {
			return err
		}
	}
	return nil
}

package matlab

import (
	"compress/zlib"
	"encoding/binary"
	"fmt"
	"strings"
	"testing"

	"github.com/nmrbss/nmrbss/bss/internal/format/formattest"
	"github.com/nmrbss/nmrbss/bss/internal/format/source"
)

// writer writes elements in one byte order.
type writer struct{ binary.ByteOrder }

func (w writer) element(kind uint32, data string) string {
	return formattest.Pack(w, kind, uint32(len(data))) + data + strings.Repeat("\x00", -len(data)&7)
}

func (w writer) array(class uint32, name string, shape []int32, content string) string {
	return w.element(14, w.element(6, formattest.Pack(w, class, uint32(0)))+w.element(5, formattest.Pack(w, shape))+w.element(1, name)+content)
}

// matrix writes an array of doubles that is stored as uint16.
func (w writer) matrix(name string, rows, columns int32, values ...uint16) string {
	return w.array(6, name, []int32{rows, columns}, w.element(4, formattest.Pack(w, values)))
}

func (w writer) compressed(element string) string {
	var packed strings.Builder
	z := zlib.NewWriter(&packed)
	fmt.Fprint(z, element)
	z.Close()
	return formattest.Pack(w, uint32(15), uint32(packed.Len())) + packed.String()
}

func (w writer) file(elements ...string) formattest.Files {
	return formattest.Files{"f": fmt.Sprintf("%-124s", "MATLAB 5.0 MAT-file") + formattest.Pack(w, []uint16{0x100, 'M'<<8 | 'I'}) + strings.Join(elements, "")}
}

func (w writer) withStruct() formattest.Files {
	fields := w.element(5, formattest.Pack(w, int32(4))) + w.element(1, "X\x00\x00\x00ppm\x00") + w.matrix("", 1, 2, 5, 6) + w.matrix("", 2, 1, 2, 1)
	return w.file(w.array(2, "s", []int32{1, 1}, fields))
}

func TestVariables(t *testing.T) {
	for _, w := range []writer{{binary.LittleEndian}, {binary.BigEndian}} {
		ppm, wide, tall := w.matrix("ppm", 1, 3, 9, 8, 7), w.matrix("X", 2, 3, 1, 4, 2, 5, 3, 6), w.matrix("Y", 3, 2, 1, 2, 3, 4, 5, 6)
		const want = "2 [9 8 7] ppm [1 2 3 4 5 6]"
		w.file(w.compressed(ppm), w.compressed(wide)).Want(t, "f", Read, want)
		w.file(tall, ppm).Want(t, "f", Read, want)
		w.file(wide).Want(t, "f", formattest.With(source.Options{Columns: true}, Read), "3 [0 1] index [1 4 2 5 3 6]")
		w.withStruct().Want(t, "f", Read, "1 [2 1] ppm [5 6]")
		_, _, err := w.file(wide, tall, ppm).Read("f", Read)
		formattest.WantError(t, err, `bss.Reader{Select: "X"}`)
		w.file(wide, tall, ppm).Want(t, "f", formattest.With(source.Options{Select: "Y"}, Read), want)
	}
}

func TestDamageIsRefused(t *testing.T) {
	w := writer{binary.LittleEndian}
	w.file(w.compressed(w.matrix("X", 1, 2, 1, 2))).WantRefusedWhenCut(t, "f", Read)
	for want, element := range map[string]string{
		"byte 128: \"X\" does not hold": w.matrix("X", 30000, 30000, 1),
		"over the limit":                w.compressed(formattest.Pack(w, uint32(14), uint32(1<<31))),
	} {
		_, _, err := w.file(element).Read("f", Read)
		formattest.WantError(t, err, want)
	}
}

func (w writer) withCell(second string) formattest.Files {
	return w.file(w.array(1, "spectra", []int32{1, 2}, w.matrix("", 1, 3, 1, 2, 3)+second), w.matrix("ppm", 1, 3, 9, 8, 7), w.matrix("conc", 2, 1, 5, 1))
}

func TestCells(t *testing.T) {
	w := writer{binary.LittleEndian}
	w.withCell(w.matrix("", 3, 1, 4, 5, 6)).Want(t, "f", Read, "2 [9 8 7] ppm [1 2 3 4 5 6]")
	_, _, err := w.withCell(w.matrix("", 4, 1, 4, 5, 6, 1)).Read("f", Read)
	formattest.WantError(t, err, `"spectra{2}"`)
}

func FuzzCells(f *testing.F) {
	w := writer{binary.LittleEndian}
	formattest.Fuzz(f, Recognise, Read, w.withCell(w.matrix("", 3, 1, 4, 5, 6))["f"], w.withStruct()["f"])
}

func FuzzRead(f *testing.F) {
	w := writer{binary.LittleEndian}
	formattest.Fuzz(f, Recognise, Read, w.withStruct()["f"], w.file(w.compressed(w.matrix("X", 1, 2, 1, 2)), w.matrix("ppm", 1, 2, 2, 1))["f"])
}

package nmrpipe

import (
	"encoding/binary"
	"maps"
	"testing"

	"github.com/nmrbss/nmrbss/bss/internal/format/formattest"
)

// pipe writes a file of real, transformed dimensions, but for the changes.
func pipe(order binary.ByteOrder, changes map[int]float32, values ...float32) formattest.Files {
	words := map[int]float32{
		2: 2.345, 9: 1, 24: 2, 25: 1, 26: 3, 51: 1, 55: 1, 56: 1, 106: 1, 220: 1, 222: 1, 99: 2,
		100: 200, 101: 100, 119: 100, 229: 100, 249: 500, 218: 10, 66: 4.5,
	}
	maps.Copy(words, changes)
	var header [512]float32
	for i, word := range words {
		header[i] = word
	}
	return formattest.Files{"f": formattest.Pack(order, header, values)}
}

func TestLayouts(t *testing.T) {
	type words = map[int]float32
	for name, c := range map[string]struct {
		changes words
		count   int
		want    string
	}{
		"1D":           {nil, 2, "1 [2 1] ppm [0 1]"},
		"FID":          {words{56: 0, 106: 0, 220: 0}, 4, "1 [0 0.005] s [0 1] i[2 3]"},
		"2D":           {words{9: 2, 219: 2}, 4, "1 [55 50] ppm [2 1] ppm [0 1 2 3]"},
		"transposed":   {words{9: 2, 219: 2, 24: 1, 25: 2}, 4, "1 [55 50] ppm [2 1] ppm [0 2 1 3]"},
		"series":       {words{9: 2, 219: 3, 222: 0}, 6, "3 [2 1] ppm [0 1 2 3 4 5]"},
		"hypercomplex": {words{9: 2, 219: 4, 55: 0, 56: 0, 106: 0}, 16, "1 [55 50] ppm [2 1] ppm [0 1 8 9] i[2 3 10 11]"},
		"complex F1":   {words{9: 2, 219: 2, 55: 0, 106: 0}, 8, "1 [55 50] ppm [2 1] ppm [0 1 4 5]"},
		"pseudo-3D":    {words{9: 3, 57: 1, 219: 2, 15: 2}, 8, "2 [55 50] ppm [2 1] ppm [0 1 2 3 4 5 6 7]"},
		"one plane":    {words{9: 3, 219: 2, 15: 2}, 4, "1 [55 50] ppm [2 1] ppm [0 1 2 3]"},
	} {
		values := make([]float32, c.count)
		for i := range values {
			values[i] = float32(i)
		}
		t.Run(name, func(t *testing.T) {
			pipe(binary.LittleEndian, c.changes, values...).Want(t, "f", Read, c.want)
			pipe(binary.BigEndian, c.changes, values...).Want(t, "f", Read, c.want)
		})
	}
}

func TestDamageIsRefused(t *testing.T) {
	pipe(binary.BigEndian, nil, 1, 2).WantRefusedWhenCut(t, "f", Read)
	_, _, err := pipe(binary.BigEndian, map[int]float32{9: 2, 99: 1e6, 219: 1e6}).Read("f", Read)
	formattest.WantError(t, err, "over the limit")
}

func FuzzRead(f *testing.F) {
	formattest.Fuzz(f, Recognise, Read, pipe(binary.LittleEndian, nil, 1, 2)["f"], pipe(binary.BigEndian, map[int]float32{9: 2, 219: 2, 55: 0, 56: 0}, make([]float32, 8)...)["f"])
}

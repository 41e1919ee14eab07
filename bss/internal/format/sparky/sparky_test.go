package sparky

import (
	"encoding/binary"
	"testing"

	"github.com/nmrbss/nmrbss/bss/internal/format/formattest"
)

// plane is 3 × 3 points in tiles of 2 × 2.
func plane() formattest.Files {
	return formattest.Files{"f": formattest.Pack(binary.BigEndian, fileHeader{Magic: [10]byte([]byte(magic + "\x00\x00")), Dimensions: 2, Components: 1},
		axisHeader{Nucleus: [6]byte{'1', '5', 'N'}, Points: 3, Tile: 2, MHz: 50, Width: 1500, Centre: 120},
		axisHeader{Nucleus: [6]byte{'1', 'H'}, Points: 3, Tile: 2, MHz: 500, Width: 3000, Centre: 8},
		[]float32{1, 2, 4, 5, 3, 0, 6, 0, 7, 8, 0, 0, 9, 0, 0, 0})}
}

func TestTiles(t *testing.T) {
	set := plane().Want(t, "f", Read, "1 [135 125 115] ppm [11 9 7] ppm [1 2 3 4 5 6 7 8 9]")
	if set.Axes[0].Nucleus != "15N" || set.Direct().MHz != 500 {
		t.Errorf("got %+v", set.Axes)
	}
	plane().WantRefusedWhenCut(t, "f", Read)
}

func FuzzRead(f *testing.F) { formattest.Fuzz(f, Recognise, Read, plane()["f"]) }

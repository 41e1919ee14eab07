package jeol

import (
	"encoding/binary"
	"fmt"
	"testing"

	"github.com/nmrbss/nmrbss/bss/internal/format/formattest"
	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

func jdf(h header, values []float64) formattest.Files {
	parameters := fmt.Sprintf("%16s", "")
	for _, entry := range [][2]string{{"DIGITAL_FILTER", "TRUE"}, {"orders", "2 17 9"}, {"factors", "4 2"}, {"X_OFFSET", "5"}} {
		parameters += fmt.Sprintf("%16s%-16s\x00\x00\x00\x00%-28s", "", entry[1], entry[0])
	}
	h.LittleEndian, h.ParameterStart, h.ParameterLength = true, uint32(binary.Size(h)), uint32(len(parameters))
	h.DataStart = h.ParameterStart + h.ParameterLength
	return formattest.Files{"f": "JEOL.NMR" + formattest.Pack(binary.BigEndian, h)[8:] + parameters + formattest.Pack(binary.LittleEndian, values)}
}

func fid() formattest.Files {
	h := header{Dimensions: 1, Storage: 1, AxisType: [8]uint8{complexAxis}, Points: [8]uint32{4}, FirstValid: [8]uint32{1}, LastValid: [8]uint32{2}, Stop: [8]float64{2}}
	h.Unit[0].Prefix, h.Unit[0].Base = 0x11, 28 // ms
	return jdf(h, []float64{0, 1, 2, 0, 0, 3, 4, 0})
}

func plane(rowUnit uint8) formattest.Files {
	h := header{Dimensions: 2, Storage: 12, Points: [8]uint32{8, 4}, FirstValid: [8]uint32{3}, LastValid: [8]uint32{4, 1}, Start: [8]float64{9, 70}, Stop: [8]float64{8, 60}}
	h.Unit[0].Base, h.Unit[1].Base = 26, rowUnit
	return jdf(h, spectrum.Linear(0, 31, 32))
}

func TestFID(t *testing.T) {
	set := fid().Want(t, "f", Read, "1 [0 0.002] s [1 2] i[-3 -4]")
	if set.Records[0].GroupDelay != 8.0/8+4.0/2 || set.Direct().Carrier != 5 {
		t.Errorf("got %+v, %+v", set.Records, set.Axes)
	}
	fid().WantRefusedWhenCut(t, "f", Read)
}

func TestTiles(t *testing.T) {
	plane(26).Want(t, "f", Read, "1 [70 60] ppm [9 8] ppm [3 16 7 20]")
	plane(28).Want(t, "f", Read, "2 [9 8] ppm [3 16 7 20]")
}

func FuzzRead(f *testing.F) { formattest.Fuzz(f, Recognise, Read, fid()["f"], plane(26)["f"]) }

package spinsolve

import (
	"encoding/binary"
	"strings"
	"testing"

	"github.com/nmrbss/nmrbss/bss/internal/format/formattest"
	"github.com/nmrbss/nmrbss/bss/internal/format/source"
	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

func data(dataType uint32, points, rows int32, values ...float32) string {
	return magic + "1.1V" + formattest.Pack(binary.LittleEndian, dataType, []int32{points, rows, 1, 1}, values)
}

func experiment() formattest.Files {
	return formattest.Files{
		"e/acqu.par":    "b1Freq = 50d\r\nbandwidth = 1\r\nlowestFrequency = -250\r\nnrScans = 4\r\nrxGain = 20\r\nrxChannel = \"1H\"",
		"e/data.1d":     data(504, 2, 1, 0, 1, 1, 2, 3, 4),
		"e/spectrum.1d": data(503, 2, 1, -5, 15, 7, 8),
		"e/rows.2d":     data(501, 1, 2, 1, 2, 3, 4),
	}
}

func TestExperiment(t *testing.T) {
	experiment().Want(t, "e", Read, "1 [-5 15] ppm [7 8]")
	experiment().Want(t, "e/rows.2d", Read, "2 [0] s [1 3] i[-2 -4]")
	set := experiment().Want(t, "e", formattest.With(source.Options{Raw: true}, Read), "1 [0 0.001] s [1 3] i[-2 -4]")
	if axis := set.Direct(); axis.Carrier != 5 || axis.MHz != 50 || axis.Nucleus != "1H" || set.Records[0] != (spectrum.Record{Scans: 4, Gain: 10}) {
		t.Errorf("got %+v, %+v", axis, set.Records)
	}
	experiment().WantRefusedWhenCut(t, "e/data.1d", Read)
}

func TestAFIDWithNoCarrierSaysSo(t *testing.T) {
	files := experiment()
	if _, warnings, err := files.Read("e/data.1d", Read); err != nil || warnings != "" {
		t.Errorf("got %q, %v", warnings, err)
	}
	files["e/acqu.par"] = "b1Freq = 50d\nbandwidth = 1"
	if _, warnings, err := files.Read("e/data.1d", Read); err != nil || !strings.Contains(warnings, "carrier") {
		t.Errorf("got %q, %v", warnings, err)
	}
}

func FuzzRead(f *testing.F) {
	f.Add(experiment()["e/acqu.par"], experiment()["e/data.1d"])
	f.Fuzz(func(t *testing.T, parameters, values string) {
		set, _, err := formattest.Files{"e/acqu.par": parameters, "e/data.1d": values}.Read("e", Read)
		formattest.WantWhole(t, set, err)
	})
}

package spinsolve

import (
	"encoding/binary"
	"fmt"
	"strings"
	"testing"

	"github.com/nmrbss/nmrbss/bss/internal/format/formattest"
)

func padded(text string, length int) string { return text + strings.Repeat("\x00", length-len(text)) }

// lines is a .pt1 of two complex lines at two positions.
func lines(label string) formattest.Files {
	content := padded(lineMagic+onePlot, 449) + padded(label, 646) + "\x02\x00"
	for _, values := range [][]float32{{0, 2, 1, 2, 3, 4}, {0, 2, 5, 6, 7, 8}} {
		content += formattest.Pack(binary.LittleEndian, trace{Version: [4]byte([]byte(traceVersion)), IsComplex: 1, Points: 2}, values)
	}
	return formattest.Files{"f": content}
}

// picture is a .pt2 of 2 rows of 3 real points.
func picture(yLabel string) formattest.Files {
	h := image{Width: 3, Height: 2, ValueType: [4]byte([]byte("LAER"))}
	h.Ranges[0].Start, h.Ranges[0].Length, h.Ranges[1].Start, h.Ranges[1].Length = 1, 4, 20, 100
	return formattest.Files{"f": padded(imageMagic+onePlot, 439) + padded("f2 (ppm)", 200) + padded(yLabel, 400) + formattest.Pack(binary.LittleEndian, h, []float32{1, 2, 3, 4, 5, 6})}
}

func TestPlots(t *testing.T) {
	lines("Frequency (ppm)").Want(t, "f", Read, "2 [0 2] ppm [1 3 5 7] i[2 4 6 8]")
	lines("Time (ms)").Want(t, "f", Read, "2 [0 0.002] s [1 3 5 7] i[-2 -4 -6 -8]")
	picture("f1 (ppm)").Want(t, "f", Read, "1 [20 120] ppm [1 3 5] ppm [1 2 3 4 5 6]")
	picture("Step").Want(t, "f", Read, "2 [1 3 5] ppm [1 2 3 4 5 6]")
	_, _, err := lines("T1 delay (s)").Read("f", Read)
	formattest.WantError(t, err, "not of spectra")
	for _, files := range []formattest.Files{lines("ppm"), picture("ppm")} {
		files.WantRefusedWhenCut(t, "f", Read)
	}
}

func TestKindsOfData(t *testing.T) {
	for _, c := range [][5]string{
		{"experiment = \"T2Bulk\"\nechoTime = 3500\nnrEchoes = 2", "data.1d", data(504, 2, 1, 3.5, 7, 1, 0, 2, 0), "1 [0.0035 0.007] s [1 2] i[0 0]", "echoes"},
		{"experiment = \"HSQC\"", "HSQC_Spectrum.2d", data(500, 2, 2, 1, 2, 3, 4), "1 [0 1] index [0 1] index [1 2 3 4]", "taken for a spectrum"},
		{"", "data.1d", data(503, 2, 1, 3, 7, 1, 2), "1 [3 7] ppm [1 2]", "does not say what it holds"},
	} {
		files := formattest.Files{"e/acqu.par": "b1Freq = 80\nbandwidth = 500\n" + c[0], "e/" + c[1]: c[2]}
		set, warnings, err := files.Read("e", Read)
		if got := formattest.Summary(set, err); got != c[3] || !strings.Contains(warnings, c[4]) {
			t.Errorf("got %s, %q; want %s", got, warnings, c[3])
		}
	}
}

func series(parameters string) formattest.Files {
	return formattest.Files{
		"e/acqu.par": "bandwidth = 1\nb1Freq = 80\nlowestFrequency = -100\nnrSteps = 3\n" + strings.ReplaceAll(parameters, " ", "\n"),
		"e/data.2d":  data(501, 1, 3, 1, 2, 3, 4, 5, 6), "e/gradients.par": "0.1\r\n0.2\r\n0.3\r\n",
	}
}

func TestSeries(t *testing.T) {
	for _, c := range [][3]string{
		{"experiment=T1 minDelay=10 maxDelay=1000 delaySpacing=log", "delay 0.1 0 0", ""},
		{"experiment=T1 minDelay=10 maxDelay=1000 delaySpacing=lin", "delay 0.505 0 0", ""},
		{"Protocol=T1 minDelay=10 maxDelay=1000", "delay 0.505 0 0", "equal steps"},
		{"experiment=T2 techo=500 echoesperstep=128", "delay 0.128 0 0", ""},
		{"experiment=PGSTE lDelta=5 gradRamp=0.1 bDelta=100", "gradient 0.2 0.0051 0.1", ""},
		{"experiment=MyDOSY lDelta=5 bDelta=100", "gradient 0.2 0.005 0.1", "not a known"},
		{"experiment=T2", " 0 0 0", "not found"},
	} {
		set, warnings, err := series(c[0]).Read("e", Read)
		if err != nil {
			t.Fatal(err)
		}
		got := fmt.Sprintf("%s %.6g %.6g %.6g", set.Series.Variable, set.Records[1].Setting, set.Series.GradientPulse, set.Series.DiffusionTime)
		if got != c[1] || !strings.Contains(warnings, c[2]) || (warnings == "") != (c[2] == "") {
			t.Errorf("%s: got %s, %q", c[0], got, warnings)
		}
	}
}

func FuzzPlot(f *testing.F) {
	formattest.Fuzz(f, isPlot, Read, lines("ppm")["f"], picture("ppm")["f"])
}

package delimited

import (
	"fmt"
	"strings"
	"testing"

	"github.com/nmrbss/nmrbss/bss/internal/format/formattest"
	"github.com/nmrbss/nmrbss/bss/internal/format/source"
	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

const buckets = "Samplecode\tGroup\tDay\tB1_50\tB0_50\tB-0_50\na\tred\t1\t1\t2\t3\nb\twhite\t2\t4\t5\t6"

func TestBucketTables(t *testing.T) {
	const want = "2 [1.5 0.5 -0.5] ppm [1 2 3 4 5 6]"
	if set := (formattest.Files{"f": buckets}).Want(t, "f", Read, want); set.Records[1] != (spectrum.Record{Name: "b", Class: "white"}) {
		t.Errorf("got %+v", set.Records)
	}
	formattest.Files{"f": "b-0_50,b1_50,b0_50,note,Samplecode\n3,1,2,x,a\n6,4,5,y,b"}.Want(t, "f", Read, want)
	formattest.Files{"f": "ppm,B1_10,B1_20\n2,1,3\n1,2,4"}.Want(t, "f", Read, "2 [2 1] ppm [1 2 3 4]")
	formattest.Files{"f": "name,a\nB1_50,1\nB0_50,2\nB.0_50,3"}.Want(t, "f", Read, "1 [1.5 0.5 -0.5] ppm [1 2 3]")
}

func TestBucketNamesOutsideAHeaderDoNoHarm(t *testing.T) {
	set, _, err := readText("A\t0\tB0 00\tB0 000\t0")
	formattest.WantWhole(t, set, err)
}

func TestOptionsSettleWhatIsAmbiguous(t *testing.T) {
	for _, c := range []struct {
		text, hint, want string
		options          source.Options
	}{
		{",4,3\n2,5,6\n1,7,8", "Rows: true", "2 [4 3] ppm [5 6 7 8]", source.Options{Rows: true}},
		{",4,3\n2,5,6\n1,7,8", "Columns: true", "2 [2 1] ppm [5 7 6 8]", source.Options{Columns: true}},
		{"2\t1,234\n1\t5", "Decimal: ','", "1 [2 1] ppm [1.234 5]", source.Options{Decimal: ','}},
		{"2\t1,234\n1\t5", "Decimal: '.'", "1 [2 1] ppm [1234 5]", source.Options{Decimal: '.'}},
	} {
		files := formattest.Files{"f": c.text}
		_, _, err := files.Read("f", Read)
		formattest.WantError(t, err, c.hint)
		files.Want(t, "f", formattest.With(c.options, Read), c.want)
	}
}

func TestTwoAxesMakeA2DSpectrum(t *testing.T) {
	text := ""
	for j := range 16 {
		text += fmt.Sprint("\t", 8-float64(j)/4)
	}
	for i := range 20 {
		text += fmt.Sprint("\n", 90-float64(i)/2, strings.Repeat("\t1", 16))
	}
	set, warnings, err := readText(text)
	if err != nil || set.Len() != 1 || set.DescribeAxes() != "20 points from 90 to 80.5 ppm × 16 points from 8 to 4.25 ppm" || !strings.Contains(warnings, "one 2D spectrum") {
		t.Errorf("got %s, %q", formattest.Summary(set, err), warnings)
	}
}

func FuzzOptions(f *testing.F) {
	formattest.Fuzz(f, Recognise, Read, buckets, ",4,3\n2,5,6\n1,7,8",
		"ppm,value,sample\n2,5,b\n1,6,b\n2,7,a\n1,8,a", "ppm,re,im\n2,1,0\n1,0,1\n")
}

package bruker

import (
	"encoding/binary"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/nmrbss/nmrbss/bss/internal/format/formattest"
	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

func acqus(entries string) string {
	return procs("BYTORDA=0 TD=4 SW_h=1000 BF1=500 SFO1=500.002 NS=8 RG=32 NUC1=<1H> " + entries)
}

func series(direct, indirect string) formattest.Files {
	padding := strings.Repeat("\xff", 1024-16)
	return formattest.Files{"e/acqus": acqus(direct), "e/acqu2s": procs("TD=2 " + indirect), "e/ser": ints(1, 2, 3, 4) + padding + ints(5, 6, 7, 8) + padding}
}

func TestFID(t *testing.T) {
	files := formattest.Files{
		"e/acqus": acqus("BYTORDA=1 NC=-1 GRPDLY=-1 DSPFVS=10 DECIM=2"), "e/fid": pack[int32](binary.BigEndian, 2, 4, 6, 8),
		"e/pdata/1/procs": procs("SF=500.001"),
	}
	for _, name := range []string{"e", "e/fid"} {
		set, _, err := files.Read(name, Read)
		if err != nil {
			t.Fatal(err)
		}
		axis := set.Direct()
		if got := fmt.Sprintf("%v %v %v %s %.4f", set.Real, set.Imag, axis.Values, axis.Nucleus, axis.Carrier); got != "[1 3] [2 4] [0 0.001] 1H 2.0000" {
			t.Errorf("%s: got %s", name, got)
		}
		if want := (spectrum.Record{Scans: 8, Gain: 32, GroupDelay: 44.75}); set.Records[0] != want {
			t.Errorf("%s: got %+v", name, set.Records[0])
		}
	}
}

func TestSerIsASeriesOrOneExperiment(t *testing.T) {
	for _, c := range []struct{ direct, indirect, want string }{
		{"PULPROG=<t1ir>", "FnMODE=1", "2 [2]"},
		{"PULPROG=<cosygpqf>", "FnMODE=1", "1 [2 2]"},
		{"PULPROG=<mine>", "FnMODE=5", "1 [2 2]"},
	} {
		set, _, err := series(c.direct, c.indirect).Read("e", Read)
		if err != nil {
			t.Fatal(err)
		}
		if got := fmt.Sprint(set.Len(), set.Shape(), set.Real, set.Imag); got != c.want+" [1 3 5 7] [2 4 6 8]" {
			t.Errorf("%+v: got %s", c, got)
		}
	}
}

func TestLists(t *testing.T) {
	timing := "##$P= (0..31)\n" + strings.Repeat("0 ", 30) + "\n1500 0\n##$D= (0..20)\n" + strings.Repeat("0\n", 20) + "0.1\n"
	for _, c := range []struct {
		file, text string
		variable   spectrum.Variable
		second     float64
	}{
		{"difflist", "2.5\n40\n", spectrum.Gradient, 0.4},
		{"vdlist", "1s \r\n20m", spectrum.Delay, 0.02},
		{"vdlist", "1\n5 us\n3", spectrum.Delay, 5e-6},
		{"vclist", "2\n16", spectrum.Loops, 16},
		{"vdlist", "1s", "", 0},
		{"vclist", "1\nmany", "", 0},
	} {
		program := map[bool]string{true: "ledbpgp2s", false: "mine"}[c.file == "difflist"]
		files := series("PULPROG=<"+program+">", "")
		files["e/acqus"] += timing
		files["e/"+c.file] = c.text
		set, warnings, err := files.Read("e", Read)
		if err != nil {
			t.Fatal(err)
		}
		if set.Series.Variable != c.variable || math.Abs(set.Records[1].Setting-c.second) > 1e-15 || (warnings == "") != (c.variable != "") {
			t.Errorf("%+v: got %+v, %+v, %q", c, set.Series, set.Records, warnings)
		}
		if c.variable == spectrum.Gradient && (math.Abs(set.Series.GradientPulse-0.003) > 1e-15 || set.Series.DiffusionTime != 0.1) {
			t.Errorf("got %+v", set.Series)
		}
	}
}

func TestThePulseProgramChoosesTheList(t *testing.T) {
	for _, c := range []struct {
		direct, lists string
		variable      spectrum.Variable
		warning       string
	}{
		{"PULPROG=<cpmg>", "difflist vdlist", spectrum.Delay, ""},
		{"PULPROG=<cpmg> VDLIST=<DDDDDDDD> VCLIST=<loops>", "vdlist vclist", spectrum.Loops, ""},
		{"PULPROG=<stegp1s> VDLIST=<t1delay>", "difflist vdlist", spectrum.Gradient, ""},
		{"PULPROG=<t1ir>", "difflist", "", "does not seem to use it"},
		{"PULPROG=<ledbpgp2s>", "vdlist", "", "does not seem to use it"},
		{"PULPROG=<mine>", "vdlist vclist", spectrum.Delay, "does not tell which"},
		{"PULPROG=<mine>", "difflist", spectrum.Gradient, "not a known diffusion sequence"},
	} {
		files := series(c.direct, "")
		for _, name := range strings.Fields(c.lists) {
			files["e/"+name] = "1\n2\n"
		}
		set, warnings, err := files.Read("e", Read)
		if err != nil || set.Series.Variable != c.variable || !strings.Contains(warnings, c.warning) || (c.warning == "") != (warnings == "") {
			t.Errorf("%+v: got %+v, %q, %v", c, set.Series, warnings, err)
		}
	}
	files := series("PULPROG=<hsqcetgp>", "FnMODE=6")
	files["e/difflist"] = "1\n2\n"
	if set, _, err := files.Read("e", Read); err != nil || len(set.Axes) != 2 {
		t.Errorf("an HSQC with an old difflist gave %s", formattest.Summary(set, err))
	}
}

func TestNamesInCapitals(t *testing.T) {
	files, capitals := series("", ""), formattest.Files{}
	for name, content := range files {
		capitals[strings.ToUpper(name)] = content
	}
	set, _, err := files.Read("e", Read)
	capitals.Want(t, "E", Read, formattest.Summary(set, err))
	capitals.Want(t, "E/SER", Read, formattest.Summary(set, err))
}

func TestRawDamageIsExplained(t *testing.T) {
	for _, c := range [][3]string{
		{"", "TD=3", "ser: it has 2048 bytes"}, {"TD=1000000000", "TD=1000", "over the limit"}, {"AQ_mod=2", "", "qseq"}, {"SW_h=0", "", "no SW"},
	} {
		_, _, err := series(c[0], c[1]).Read("e", Read)
		formattest.WantError(t, err, c[2])
	}
}

func FuzzRaw(f *testing.F) {
	f.Add(acqus("NC=1 DSPFVS=12 DECIM=4"), "##$TD= 2", ints(1, 2, 3, 4, 5, 6, 7, 8), "1s 2 m")
	f.Fuzz(func(t *testing.T, direct, indirect, values, list string) {
		set, _, err := formattest.Files{"e/acqus": direct, "e/acqu2s": indirect, "e/ser": values, "e/vdlist": list}.Read("e", Read)
		formattest.WantWhole(t, set, err)
	})
}

package main

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/nmrbss/nmrbss/bss"
	"github.com/nmrbss/nmrbss/bss/internal/testkit"
)

func TestReportIsOneWholeFile(t *testing.T) {
	t.Chdir(t.TempDir())
	rng := testkit.Random(1)
	x := testkit.Mix(rng, testkit.Fill(70, 2, rng.Float64), testkit.Peaks(rng, 2, 128, 4, 2), 1e-3)
	if err := bss.FromMatrix(x, bss.PPMAxis(9, 0, 128)).Save("in.csv"); err != nil {
		t.Fatal(err)
	}
	mixtures := bss.Open("in.csv")
	result := mixtures.Unmix(bss.STALS, bss.Sources(2), bss.MaxIterations(3), bss.Tolerance(0)).WithNames("<script>", "b")
	if err := saveReport(result, "report.html"); err != nil {
		t.Fatal(err)
	}
	page := contentsOf(t, ".")["report.html"]
	wanted := []string{mixtures.Inputs()[0].SHA256, result.History()[1], "Made with nmrbss", "<math", "Warning:", "&lt;script&gt;"}
	for i := range 70 {
		wanted = append(wanted, fmt.Sprintf(">mix%d<", i+1))
	}
	for _, want := range wanted {
		if !strings.Contains(page, want) {
			t.Errorf("the report lacks %q", want)
		}
	}
	if figures := strings.Count(page, `src="data:image/png;base64,`); figures < 4 || figures != strings.Count(page, "src=") {
		t.Errorf("%d embedded figures", figures)
	}
	if found := regexp.MustCompile(`<script|<link|href=|url\(`).FindString(page); found != "" {
		t.Errorf("the report holds %s", found)
	}
	if err := saveReport(bss.Open("absent.csv").Unmix(), "report.html"); err == nil || contentsOf(t, ".")["report.html"] != page {
		t.Errorf("a failed result gave %v, or replaced the report", err)
	}
}

func TestTheTitleIsText(t *testing.T) {
	t.Chdir(t.TempDir())
	putFile(t, "in.csv", "ppm,a,b\n4,0,0\n3,1,2\n2,0,0\n1,3,1\n")
	const line = "unmix in.csv --method pals --sources 2 --out out --title <b>*Lot*&$7$"
	wantStatus(t, line, 1, "add --report")
	wantStatus(t, line+" --report", 0, "report.html")
	page := contentsOf(t, "out")["report.html"]
	for _, tag := range []string{"title", "h1"} {
		if want := "<" + tag + ">&lt;b&gt;*Lot*&amp;$7$</" + tag + ">"; !strings.Contains(page, want) {
			t.Errorf("the report lacks %s", want)
		}
	}
}

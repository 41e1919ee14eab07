//go:build unix

package cell

import (
	"strings"
	"testing"
	"unicode/utf8"
)

// atBar takes the | of a source for the cursor.
func atBar(marked string) (source string, cursor int) {
	before, after, _ := strings.Cut(marked, "|")
	return before + after, utf8.RuneCountInString(before)
}

const earlierCell = `import nb "github.com/nmrbss/nmrbss/kernelhelpers"
var mixtures, truth = data.Terpenes()
type tube struct{ label string }`

func TestNamesAreCompleted(t *testing.T) {
	s := start(t)
	s.prints(earlierCell, "")
	for marked, want := range map[string]string{
		"%%\nnb.Show(mixtures.Unmix().PlotCon|":       "PlotConcentrations PlotCone PlotConvergence",
		"var σ = mixtures.Preprocess(bss.Cro|, more)": "Crop CropF1",
		"%%\nfor _, w := range mixtures.Warn|":        "Warnings",
		"%%\nmixed := 1\nif len(mix|":                 "mixed mixtures",
		"%%\n{ gone := 1 }\ngon|":                     "gonum",
		"%%\ntruth.Sou|":                              "Sources",
		"%%\ntube{}.|":                                "label",
		"%%\nnb.|":                                    "GoFiles Show",
		"%%\nstrco|":                                  "strconv",
		"%%\noptimize.NelderM|":                       "NelderMead",
		"%%\nundeclared.|":                            "",
		"%%\nfmt.Print(\"mix|":                        "",
		"%%\n// mix|":                                 "",
		"!touch made-by-completion\n%%\nmixtures.Len() )) mix|": "",
	} {
		source, cursor := atBar(marked)
		if names, _ := s.Complete(t.Context(), source, cursor); strings.Join(names, " ") != want {
			t.Errorf("%q gives %q, want %q", marked, names, want)
		}
	}
	s.prints("!ls", "")
}

func TestNamesAreExplained(t *testing.T) {
	s := start(t)
	s.prints(earlierCell, "")
	for marked, want := range map[string]string{
		"%%\nnb.Sh|ow(1)":                   "Show displays values",
		"%%\nmixtures.Plot().Zoom(f(1), 2|": "full resolution",
		"%%\nmix|tures":                     "var mixtures *bss.Dataset",
		"%%\nbs|s.Open()":                   "Package bss",
		"%%\nfmt.Sprint(|":                  "default formats",
		"%%\nbss.Pareto|":                   "root of its standard deviation",
		"%%\nunknown|":                      "",
		"|":                                 "",
	} {
		source, cursor := atBar(marked)
		if help := strings.Join(strings.Fields(s.Help(t.Context(), source, cursor)), " "); !strings.Contains(help, want) || (want == "" && help != "") {
			t.Errorf("%q gives %q, want %q", marked, help, want)
		}
	}
}

// The session may not download, so this holds wherever gota is not at hand.
func TestWithoutGotaOnlyItsCellsFail(t *testing.T) {
	s := start(t)
	_, err := s.run("%%\nfmt.Print(gotaframe.FromTable(bss.NewTable(\"t\", bss.IntColumn(\"n\", 1))).Nrow())")
	if err != nil && !strings.Contains(err.Error(), "needs gota v0.12.0, which Go could not download") {
		t.Errorf("got %v", err)
	}
	s.prints("%%\nfmt.Print(\"github.com/go-gota/gota/\", bss.STALS)", "github.com/go-gota/gota/stals")
}

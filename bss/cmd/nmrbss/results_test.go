package main

import (
	"encoding/json"
	"fmt"
	"slices"
	"sync"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss"
)

func summaryIn(t *testing.T, dir string) (s summary) {
	t.Helper()
	if err := json.Unmarshal([]byte(contentsOf(t, dir)[summaryFile]), &s); err != nil {
		t.Fatal(err)
	}
	return s
}

func TestSourcesAsATable(t *testing.T) {
	simulateMixtures(t)
	wantStatus(t, "unmix x.csv --out out --method pals --sources 2", 0, sourcesTableFile)
	if table := bss.Open("out/sources.csv"); !mat.Equal(table.Matrix(), bss.Open("out/sources.npy").Matrix()) || table.Axes()[0].Unit != bss.PPM {
		t.Errorf("sources.csv holds %s", table)
	}
	putFile(t, sourcesTableFile, "the truth")
	for range 2 {
		wantStatus(t, "unmix x.csv --out . --method pals --sources 2", 0, "not sources.csv, which is a file of yours")
		if contentsOf(t, ".")[sourcesTableFile] != "the truth" || slices.Contains(summaryIn(t, ".").Files, sourcesTableFile) {
			t.Error("the user's sources.csv was taken for a part of the result")
		}
	}
}

func TestRunsIntoOneFolderDoNotMix(t *testing.T) {
	simulateMixtures(t)
	var runs sync.WaitGroup
	for i := range 6 {
		runs.Go(func() {
			wantStatus(t, fmt.Sprint("unmix x.csv --out out --method pals --max-iter 2 --sources ", 1+i%3), 0, "")
		})
	}
	runs.Wait()
	s := summaryIn(t, "out")
	counts := []int{bss.Open("out/sources.npy").Len(), bss.Open("out/sources.csv").Len(), len(bss.OpenTable("out/concentrations.csv").Columns()) - 1}
	if slices.Min(counts) != s.Sources || slices.Max(counts) != s.Sources || len(contentsOf(t, "out")) != len(s.Files) {
		t.Errorf("the files have %v sources, and the summary %d in %q", counts, s.Sources, s.Files)
	}
}

package notebook

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/nmrbss/nmrbss/bss"
	"github.com/nmrbss/nmrbss/data"
	"github.com/nmrbss/nmrbss/kernelhelpers/internal/cell"
	"github.com/nmrbss/nmrbss/kernelhelpers/internal/wire"
)

// The cell shows only a table and never names kernelhelpers, yet the page says
// where the numbers came from.
func TestThePageRecordsInputsAndSettings(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	experiment := data.TerpeneExperiment()
	experiment.Axis = bss.PPMAxis(6, 0, 512)
	mixtures, _ := experiment.Simulate()
	if err := mixtures.Save(filepath.Join(dir, "a&b.csv")); err != nil {
		t.Fatal(err)
	}
	source, _ := json.Marshal("%env NMRBSS_MEMORY_MB 0\n" + `var r = bss.Open("a&b.csv").Preprocess(bss.Crop(1, 5)).Unmix(bss.STALS, bss.Sources(2))`)
	n := read(t, dir, fmt.Sprintf(`{"nbformat": 4, "cells": [{"cell_type": "code", "source": %s},
	 {"cell_type": "code", "source": "%%%%\nfmt.Print(r.Concentrations())"}]}`, source))
	if err := n.Run(t.Context()); err != nil {
		t.Fatal(err)
	}
	ipynb, page := exported(t, n)
	input, _ := os.ReadFile(filepath.Join(dir, "a&b.csv"))
	_, footer, _ := strings.Cut(page, "<footer>")
	for _, want := range []string{fmt.Sprintf("%x", sha256.Sum256(input)), "<td>a&amp;b.csv", "Crop(1, 5)", "MaxIterations(", "(source "} {
		if strings.Count(footer, want) != 1 {
			t.Errorf("want %q once in %s", want, footer)
		}
	}
	if strings.Contains(ipynb, "provenance") {
		t.Error("a record became an output")
	}
}

func TestAProgressBarLeavesNoTrace(t *testing.T) {
	r := &recorder{cell: &cellRecord{}, displays: map[string]*output{}}
	r.Print(cell.Stdout, "before\n")
	r.Display(wire.Message{Data: wire.Bundle{wire.Text: "step 1"}, DisplayID: "bar"})
	r.Display(wire.Message{Data: wire.Bundle{wire.Text: "", wire.HTML: ""}, DisplayID: "bar"})
	r.Print(cell.Stdout, "after\n")
	r.Display(wire.Message{Data: wire.Bundle{wire.PNG: []byte("ABC"), wire.Text: ""}})
	r.cell.dropBlankDisplays()
	if outputs := r.cell.Outputs; len(outputs) != 2 || *outputs[0].Text != "before\nafter\n" {
		t.Errorf("got %+v", outputs)
	}
}

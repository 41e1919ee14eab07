package bss_test

import (
	"encoding/csv"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"testing"

	"github.com/nmrbss/nmrbss/bss"
	"github.com/nmrbss/nmrbss/bss/internal/testkit"
)

func TestKnownSpectraQuantifyMeasuredMixtures(t *testing.T) {
	for _, name := range []string{"magnetstein-metabolites", "magnetstein-perfume"} {
		t.Run(name, func(t *testing.T) {
			dir := testkit.Shared(t, "data/"+name)
			cells := func(file string) [][]string {
				f, err := os.Open(filepath.Join(dir, file))
				if err != nil {
					t.Fatal(err)
				}
				defer f.Close()
				rows, err := csv.NewReader(f).ReadAll()
				if err != nil {
					t.Fatal(err)
				}
				return rows
			}
			number := func(text string) float64 {
				v, err := strconv.ParseFloat(text, 64)
				if err != nil {
					t.Fatal(err)
				}
				return v
			}
			protons := bss.Protons{}
			for _, row := range cells("protons.csv")[1:] {
				protons[row[0]] = number(row[1])
			}
			pure := bss.Open(filepath.Join(dir, "sources.csv"))
			r := bss.Open(filepath.Join(dir, "mixtures.csv")).Unmix(bss.KnownSpectra(pure)).MoleFractions(protons)
			if err := r.Err(); err != nil {
				t.Fatal(err)
			}
			t.Log(r)
			weighed := cells("concentrations.csv")
			for k, compound := range weighed[0][1:] {
				column, _ := r.Concentrations().Column(compound)
				got, want := column.Floats()[0], number(weighed[1][k+1])
				t.Logf("%s: %.4f ± %.4f, made up as %.4f", compound, got, marginsOf(r).At(0, k), want)
				if math.Abs(got-want) > 0.04 {
					t.Errorf("%s is more than 0.04 off", compound)
				}
			}
		})
	}
}

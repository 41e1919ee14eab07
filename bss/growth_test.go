package bss

import (
	"math"
	"runtime"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
	"github.com/nmrbss/nmrbss/bss/internal/testkit"
)

// allocatedBy returns the bytes that a job allocates, which unlike its time do not depend on the machine.
func allocatedBy(t *testing.T, job func() error) float64 {
	t.Helper()
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	if err := job(); err != nil {
		t.Fatal(err)
	}
	runtime.ReadMemStats(&after)
	return float64(after.TotalAlloc - before.TotalAlloc)
}

// With far more spectra than points, any matrix of spectra × spectra dwarfs the data.
func TestMemoryIsLinearInTheNumberOfSpectra(t *testing.T) {
	const points, few, many = 128, 750, 3000
	sources := testkit.Peaks(testkit.Random(1), 2, points, 2, 1.5)
	pure := FromMatrix(sources, PPMAxis(9, 0, points))
	unmix := func(options ...Option) func(*Dataset) error {
		return func(d *Dataset) error { return d.Unmix(options...).Err() }
	}
	for name, job := range map[string]func(*Dataset) error{
		"default": unmix(), "blends": unmix(Blends()), "minvol": unmix(MinVol), "known": unmix(KnownSpectra(pure)),
		"JADE": unmix(JADE, Sources(2)),
		"decay": func(d *Dataset) error {
			b := spectrum.Linear(0, 3e9, d.Len())
			amounts := mat.NewDense(d.Len(), 2, nil)
			amounts.Apply(func(n, k int, _ float64) float64 { return math.Exp(-b[n] * []float64{3e-10, 2e-9}[k]) }, amounts)
			return FromMatrix(testkit.Mix(testkit.Random(3), amounts, sources, 1e-3), d.Axes()...).WithDiffusion(b...).Unmix().Err()
		},
		"PCA": func(d *Dataset) error { return d.PCA().Scores(2).Err() },
	} {
		allocated := func(spectra int) float64 {
			rng := testkit.Random(2)
			d := FromMatrix(testkit.Mix(rng, testkit.Fill(spectra, 2, rng.Float64), sources, 1e-3), PPMAxis(9, 0, points))
			return allocatedBy(t, func() error { return job(d) })
		}
		if growth := allocated(many) / allocated(few); growth > 1.2*many/few {
			t.Errorf("%s allocates %.1f times as much for %d times the spectra", name, growth, many/few)
		}
	}
}

func TestOverwritingSavesTheCopy(t *testing.T) {
	const spectra, points = 100, 1 << 14
	rng := testkit.Random(1)
	x := testkit.Mix(rng, testkit.Fill(spectra, 2, rng.Float64), testkit.Peaks(rng, 2, points, 4, 3), 1e-3)
	d := FromMatrix(x, PPMAxis(9, 0, points))
	copied := d.Unmix()
	if !mat.Equal(d.Matrix(), x) {
		t.Fatal("the mixtures were overwritten without leave")
	}
	overwritten := d.Unmix(Context(separate.AllowOverwrite(t.Context())))
	if err := overwritten.Err(); err != nil {
		t.Fatal(err)
	}
	if !mat.Equal(d.Matrix(), copied.Residual().Matrix()) || overwritten.mixtures.set.Real != nil {
		t.Error("the memory of the mixtures should hold the residual, and no longer pass for them")
	}
}

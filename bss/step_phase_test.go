package bss

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/cmplx"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/nmrbss/nmrbss/bss/internal/format/formattest"
	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
	"github.com/nmrbss/nmrbss/bss/internal/testkit"
)

// A resonance is a simulated line: its shift in ppm, its width in Hz and its complex area.
type resonance struct {
	shift, width float64
	area         complex128
}

// simulatedFID returns 8192 points at 100 MHz over 20 ppm about 5 ppm, of which the first is deadTime seconds late.
func simulatedFID(lines []resonance, deadTime, noise float64) *Dataset {
	const points, dwell = 8192, 5e-4
	rng, fid := testkit.Random(1), make([]complex128, points)
	for j := range fid {
		fid[j] = complex(noise*rng.NormFloat64(), noise*rng.NormFloat64())
		for _, l := range lines {
			fid[j] += l.area * cmplx.Exp(complex(-math.Pi*l.width, 2*math.Pi*100*(l.shift-5))*complex(deadTime+float64(j)*dwell, 0))
		}
	}
	d := FromComplexMatrix(mat.NewCDense(1, points, fid), Axis{Values: spectrum.Linear(0, (points-1)*dwell, points), Unit: Seconds, Nucleus: "1H", MHz: 100, Carrier: 5})
	d.set.Records[0].DeadTime = deadTime
	return d
}

func randomResonances(seed uint64, n int, width float64) (lines []resonance) {
	rng := testkit.Random(seed)
	for range n {
		lines = append(lines, resonance{0.5 + 8*rng.Float64(), width * (1 + rng.Float64()), complex(0.5+rng.Float64(), 0)})
	}
	return lines
}

// wantAbsorption compares a processed spectrum with that of the lines themselves, away from the solvent.
func wantAbsorption(t *testing.T, got *Dataset, lines []resonance, least float64) {
	t.Helper()
	want := processed(t, simulatedFID(lines, 0, 0), ApodizeExponential(0.3), ZeroFill(2), FourierTransform(), Exclude(4.6, 5.4))
	if r := stat.Correlation(processed(t, got, Exclude(4.6, 5.4)).set.Real, want.set.Real, nil); !(r > least) {
		t.Errorf("the correlation is %.4f after %q", r, got.History())
	}
}

func TestProcessStartsFromTheDeadTime(t *testing.T) {
	for seed, points := range []float64{0, 2.7, 8} {
		lines := randomResonances(uint64(seed), 12, 1)
		fid := simulatedFID(lines, points*5e-4, 0.01)
		fid.set.Records[0].DeadTime *= 0.9 // as in real files
		got := processed(t, fid, Process())
		if wantAbsorption(t, got, lines, 0.999); got.Warnings() != nil {
			t.Errorf("%g points: %q", points, got.Warnings())
		}
		if beside := processed(t, got, Crop(9.5, 14)).set.Real; floats.Norm(beside, math.Inf(1)) > 0.005*floats.Max(got.set.Real) {
			t.Errorf("%g points: the baseline reaches %g under peaks of %g", points, floats.Norm(beside, math.Inf(1)), floats.Max(got.set.Real))
		}
	}
}

func TestSolventAndBaselineDoNotDecideTheSign(t *testing.T) {
	lines := randomResonances(3, 12, 1)
	for name, nuisance := range map[string]resonance{"solvent": {5, 3, -300}, "baseline": {6, 1500, -3000}} {
		t.Run(name, func(t *testing.T) {
			got := processed(t, simulatedFID(append(lines, nuisance), 0, 0.01), FourierTransform(), Phase(70, 0), AutoPhase())
			var zero, first float64
			if _, err := fmt.Sscanf(got.History()[3], "AutoPhase(): Phase(%g, %g)", &zero, &first); err != nil || math.Abs(zero+first/2+70) > 5 {
				t.Errorf("got %q", got.History())
			}
		})
	}
}

func TestACrowdedSpectrumGetsNoWildFirstOrder(t *testing.T) {
	lines := randomResonances(4, 250, 8)
	wantAbsorption(t, processed(t, simulatedFID(append(lines, resonance{5, 10, -20}), 0, 0.05), Process()), lines, 0.99)
}

func TestAutoPhaseWarnsWhenInDoubt(t *testing.T) {
	for want, area := range map[string]func(i int) complex128{
		"which way is up": func(i int) complex128 { return complex(float64(1-i%2*2), 0) },
		"No phase suits":  func(i int) complex128 { return cmplx.Rect(1, float64(i*i)) },
	} {
		var lines []resonance
		for i := range 60 {
			lines = append(lines, resonance{0.25*float64(i) - 2, 1, area(i)})
		}
		for i := range lines { // uneven steps, or a first order would mimic the alternation
			lines[i].shift += 0.08 * math.Sin(float64(i*i*i))
		}
		if got := processed(t, simulatedFID(lines, 0, 0.01), Process()).Warnings(); len(got) != 1 || !strings.Contains(got[0], want) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

// TestStoredPhaseOfTopSpin writes the FID of a spectrum that TopSpin's exp(−i·(PHC0 + (PHC1 + 360·GRPDLY)·x)) would phase.
func TestStoredPhaseOfTopSpin(t *testing.T) {
	const phc0, phc1, delay = 40, -25, 6.25
	lines, dir := randomResonances(5, 8, 1), t.TempDir()
	var turned []resonance
	for _, l := range lines {
		x := (15 - l.shift) / 20
		turned = append(turned, resonance{l.shift, l.width, l.area * cmplx.Rect(1, radiansPerDegree*(phc0+(phc1+360*delay)*x))})
	}
	var numbers []float64
	for _, z := range simulatedFID(turned, 0, 0).ComplexMatrix().RawCMatrix().Data {
		numbers = append(numbers, real(z), imag(z))
	}
	clear(numbers[:2*7]) // the filter has yet to respond
	for name, content := range map[string]string{
		"fid":           formattest.Pack(binary.LittleEndian, numbers),
		"acqus":         fmt.Sprint("##$TD= 16384\n##$SW_h= 2000\n##$BF1= 100\n##$SFO1= 100.0005\n##$NUC1= <1H>\n##$BYTORDA= 0\n##$DTYPA= 2\n##$GRPDLY= ", delay),
		"pdata/1/procs": fmt.Sprint("##$PKNL= yes\n##$PHC0= ", phc0, "\n##$PHC1= ", phc1),
	} {
		path := filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil || os.WriteFile(path, []byte(content), 0o666) != nil {
			t.Fatal("cannot write", path)
		}
	}
	fid := Open(dir)
	wantAbsorption(t, processed(t, fid, Process(StoredPhase())), lines, 0.99)
	formattest.WantError(t, fid.Preprocess(FourierTransform(), Crop(0, 9), StoredPhase()).Err(), "straight after")
	formattest.WantError(t, fid.Preprocess(FourierTransform(), Phase(1, 0), StoredPhase()).Err(), "no stored phase")
}

func TestMeasuredFIDsMatchTheirOperatorsPhase(t *testing.T) {
	for _, name := range []string{"faults/phase/protein", "faults/phase/sucrose.fid", "faults/phase/carbon-gated.dx", "formats/varian/proton.fid"} {
		fid := Reader{Raw: true}.Open(testkit.Shared(t, name))
		spectra := processed(t, fid, ApodizeExponential(1), FourierTransform())
		auto, stored := processed(t, spectra, AutoPhase()), processed(t, spectra, StoredPhase())
		var overlap complex128
		for j, z := range auto.ComplexMatrix().RawCMatrix().Data {
			overlap += z * complex(stored.set.Real[j], -stored.set.Imag[j])
		}
		if miss := cmplx.Phase(overlap) / radiansPerDegree; math.Abs(miss) > 10 {
			t.Errorf("%s is %.0f° off: %q, %q", name, miss, auto.History()[3], stored.History()[3])
		}
	}
}

func TestProcessLeavesSpectraAlone(t *testing.T) {
	spectra := processed(t, simulatedFID(randomResonances(1, 3, 1), 0, 0.01), Process())
	if again := processed(t, spectra, Process()); again.set != spectra.set || len(again.Warnings()) != 1 {
		t.Errorf("got %s", again)
	}
}

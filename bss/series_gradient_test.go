package bss

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
	"github.com/nmrbss/nmrbss/bss/internal/testkit"
)

// brukerDOSY writes a series of two gradients, 0 and 1 T/m, with p30 = 2 ms, d20 = 50 ms, d16 = 0.5 ms and p2 = p4 = 20 µs.
func brukerDOSY(t *testing.T, program, nucleus string) *Dataset {
	array := func(name string, values map[int]float64) string {
		text := "##$" + name + "= (0..31)\n"
		for i := range 32 {
			text += fmt.Sprint(values[i], " ")
		}
		return text + "\n"
	}
	dir := t.TempDir()
	for name, content := range map[string]string{
		"acqus": fmt.Sprintf("##$PULPROG= <%s>\n##$NUC1= <%s>\n##$TD= 4\n##$SW_h= 1\n##$BYTORDA= 0\n", program, nucleus) +
			array("P", map[int]float64{2: 20, 4: 20, 30: 2000}) + array("D", map[int]float64{16: 5e-4, 20: 0.05}),
		"acqu2s": "##$TD= 2", "difflist": "0\n100\n", "ser": strings.Repeat("x", 32),
	} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	return Open(dir)
}

// TestWeightingsMatchTheGradientWaveform integrates b = γ²·∫(∫g)² over each sequence, laid out as in its pulse program.
func TestWeightingsMatchTheGradientWaveform(t *testing.T) {
	type pulse struct{ start, sign float64 }
	const lobe, gap, delta = 0.002, 0.00052, 0.05
	pair := func(start, sign float64) []pulse { return []pulse{{start, sign}, {start + lobe + gap, sign}} }
	echo := func(start, length float64) []pulse { return append(pair(start, 1), pair(start+length, -1)...) }
	for _, c := range []struct {
		program, detected, note string
		pulses                  []pulse
	}{
		{"stegp1s", "1H", "(Δ − δ/3), with the γ of 1H", []pulse{{0, 1}, {delta, -1}}},
		{"ledbpgp2s", "1H", "(Δ − δ/3 − τ/2)", echo(0, delta)},
		{"dstebpgp3s", "1H", "(Δ − 2δ/3 − τ)", append(echo(0, delta/2), echo(delta, delta/2)...)},
		{"stebpgpin1s", "13C", "the γ of 1H", echo(0, delta)},
	} {
		const dt = 1e-6
		var want float64
		for time := dt / 2; time < 2*delta; time += dt {
			var q float64
			for _, p := range c.pulses {
				q += 2.6752219e8 * p.sign * min(max(time-p.start, 0), lobe)
			}
			want += q * q * dt
		}
		d := brukerDOSY(t, c.program, c.detected)
		for _, d := range []*Dataset{d, d.WithGradientPulses(GradientPulses{})} {
			got, notes := numbersUnder(t, d.Series(), "b (s/m²)")[1], recordedPulses(d.set).notes(d.set)
			if math.Abs(got/want-1) > 1e-5 || !strings.Contains(notes[0], c.note) || d.Warnings() != nil {
				t.Errorf("%s: b is %g, want %g; %q, %q", c.program, got, want, notes, d.Warnings())
			}
		}
		if given := d.WithDiffusion(0, 1e9).set; recordedPulses(given).notes(given) != nil {
			t.Errorf("%s: a formula is named for a b that was given", c.program)
		}
	}
}

func TestAStoredTimeYieldsToTheUsers(t *testing.T) {
	d := brukerDOSY(t, "stegp1s", "1H")
	d.set.Series.Encoding = spectrum.Encoding{TimeCubed: 1e-7, Gamma: 1e8}
	for pulses, want := range map[GradientPulses]float64{{}: 1e9, {Quanta: 2}: 4e9, {Length: 0.003}: 9e10 * 0.049} {
		if got := numbersUnder(t, d.WithGradientPulses(pulses).Series(), "b (s/m²)")[1]; math.Abs(got/want-1) > 1e-12 {
			t.Errorf("%+v: b is %g, want %g", pulses, got, want)
		}
	}
}

// TestUnevenGradients sums the slices of a sample along which the gradient falls off by a part of its height.
func TestUnevenGradients(t *testing.T) {
	for _, fall := range []float64{0.05, 0.15, 0.3} {
		decay := func(x float64) (sum float64) {
			for _, z := range spectrum.Linear(-1, 1, 41) {
				g := 1 - fall*z*z
				sum += math.Exp(-x*g*g) / 41
			}
			return sum
		}
		var calibration mat.VecDense // as from a pure sample: four powers, down to about 0.1 % of the signal
		powers, logarithms := mat.NewDense(40, 4, nil), mat.NewVecDense(40, nil)
		for i, x := range spectrum.Linear(0.2, 9, 40) {
			powers.SetRow(i, []float64{x, x * x, x * x * x, x * x * x * x})
			logarithms.SetVec(i, -math.Log(decay(x)))
		}
		if err := calibration.SolveVec(powers, logarithms); err != nil {
			t.Fatal(err)
		}
		want, b, a, rng := []float64{2e-10, 5e-10, 11e-10}, make([]float64, 16), mat.NewDense(16, 3, nil), testkit.Random(1)
		for i, g := range spectrum.Linear(0.05, 1, len(b)) {
			b[i] = 1e10 * g * g
		}
		a.Apply(func(i, k int, _ float64) float64 { return decay(b[i] * want[k]) }, a)
		d := FromMatrix(testkit.Mix(rng, a, testkit.Peaks(rng, 3, 1200, 4, 2), 1e-4)).WithDiffusion(b...)
		even := processed(t, d, CorrectUnevenGradients(calibration.RawVector().Data...))
		coefficients := func(d *Dataset, options ...Option) []float64 {
			return slices.Sorted(slices.Values(numbersUnder(t, d.Unmix(append(options, Decay)...).Decays(), "D")))
		}
		t.Logf("a fall of %g: D is %.4g before and %.4g after, with %.3f times the noise", fall, coefficients(d, Sources(3)), coefficients(even), even.Noise()/d.Noise())
		wantCoefficients(t, even.Unmix(Decay).Decays(), "D", 0.003, want...)
		if err := even.Preprocess(CorrectUnevenGradients(1)).Err(); err == nil || even.Noise() > (1+fall)*d.Noise() {
			t.Errorf("a second correction gave %v, and the noise went from %g to %g", err, d.Noise(), even.Noise())
		}
	}
}

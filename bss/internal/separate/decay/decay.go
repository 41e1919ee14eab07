// Package decay separates a series of spectra in which every source changes
// exponentially with one variable x, a diffusion weighting or a delay:
//
//	X[n, j] ≈ Σₖ a(xₙ; k) · S[k, j]
//
// S enters linearly, so it is projected out and only the few parameters of the
// curves are searched (variable projection; Golub and Pereyra 1973).
package decay

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/dsp"
	"github.com/nmrbss/nmrbss/bss/internal/separate/nnls"
)

// Curve is how one source changes: exp(−Rate·x), or 1 − Inversion·exp(−Rate·x)
// for a recovery, where x counts from the lowest setting of the series.
type Curve struct {
	Rate      float64 `json:"rate"`
	RateError float64 `json:"rateError"` // its standard error
	Inversion float64 `json:"inversion,omitempty"`
}

// At returns the curve's value at a distance x from the lowest setting.
func (c Curve) At(x float64, recovery bool) float64 {
	if recovery {
		return 1 - c.Inversion*math.Exp(-c.Rate*x)
	}
	return math.Exp(-c.Rate * x)
}

// Series is the variable's value in each spectrum, and the shape of the curves.
type Series struct {
	Settings []float64 `json:"settings"`
	Recovery bool      `json:"recovery,omitempty"`
}

// parameters returns how many numbers describe one curve.
func (s Series) parameters() int {
	if s.Recovery {
		return 2
	}
	return 1
}

// mostSources leaves one setting to spare, for the standard errors.
func (s Series) mostSources() int {
	return len(slices.Compact(slices.Sorted(slices.Values(s.Settings)))) - 1 - s.parameters()
}

// Check reports whether the series is long enough for that many sources, or for one.
func (s Series) Check(sources int) error {
	most := s.mostSources()
	switch settings := most + 1 + s.parameters(); {
	case most < 1:
		return fmt.Errorf("a curve and its error need %d different settings, and the series has %d; add spectra, or check their list", 2+s.parameters(), settings)
	case sources > most:
		return fmt.Errorf("%d sources cannot be fitted to %d different settings; ask for at most %d, or add spectra", sources, settings, most)
	}
	return nil
}

// Profiles returns A: the value of each curve in each spectrum.
func (s Series) Profiles(curves []Curve) *mat.Dense {
	a, lowest := mat.NewDense(len(s.Settings), len(curves), nil), floats.Min(s.Settings)
	a.Apply(func(n, k int, _ float64) float64 { return curves[k].At(s.Settings[n]-lowest, s.Recovery) }, a)
	return a
}

// Recovers reports whether the signal grows along the series or changes its
// sign, as after saturation or inversion, rather than dying away.
func Recovers(x *mat.Dense, settings []float64) bool {
	left, _ := separate.Leading(x, 1)
	first, last := left.At(floats.MinIdx(settings), 0), left.At(floats.MaxIdx(settings), 0)
	return math.Abs(last) > math.Abs(first) || last/first < -0.15
}

// Fit is a separation with the curve of each source.
type Fit struct {
	separate.Solution
	Curves []Curve
}

// Solve fits the decay model, and counts the sources unless the problem does.
func Solve(ctx context.Context, p separate.Problem, series Series) (Fit, error) {
	if err := series.Check(p.Sources); err != nil {
		return Fit{}, err
	}
	d, err := newData(p, series)
	if err != nil {
		return Fit{}, err
	}
	best := d.search(ctx, p.Sources)
	var notes []string
	if p.Sources == 0 {
		notes = append(notes, fmt.Sprintf("The count of sources is %d: no further decay stands above the noise and the misfit.", len(best.curves)))
	}
	if best.width > 1 {
		notes = append(notes, fmt.Sprintf("More than noise was left, so the curves were fitted to averages over %d points.", best.width))
	}
	if best.levelled {
		notes = append(notes, "The tallest peaks were given less weight, so that their misfit does not hide the others.")
	}
	if sharper, ok := d.sharpen(ctx, best.estimate); ok {
		best.estimate = sharper
		notes = append(notes, "Peaks that belong to one source alone narrowed the standard errors.")
	}
	if err := ctx.Err(); err != nil {
		return Fit{}, err
	}
	fit, err := d.finish(best.estimate)
	fit.Notes = append(notes, fit.Notes...)
	if p.Sources > 0 && best.cancels {
		fit.Warnings = append(fit.Warnings, "Some sources cancel each other, so they are not compounds. Ask for fewer, or leave their number to be counted.")
	}
	return fit, err
}

// data is a problem, and the points of it that hold signal.
type data struct {
	separate.Problem
	series Series
	model  model
	order  []int // the spectra by rising setting, which is the order of the model
	strong []int
}

func newData(p separate.Problem, series Series) (data, error) {
	const mostPoints = 1 << 15
	d := data{Problem: p, series: series}
	d.model, d.order = newModel(series)
	lengths := separate.ColumnNorms(p.X)
	d.Noise = max(p.Noise, seriesNoise(p.X, series, lengths))
	d.strong = separate.StrongColumns(lengths, separate.NoiseLength(len(d.order), d.Noise), mostPoints)
	if len(d.strong) >= len(d.order) {
		return d, nil
	}
	if len(d.strong) == 0 && separate.Rank(p.X, d.Noise) == 0 {
		return d, errors.New("no signal stands above the noise; check the spectra, and the noise level if you set it")
	}
	d.strong = separate.StrongColumns(lengths, 0, mostPoints)
	return d, nil
}

// seriesNoise measures σ along the series, from the typical point's share in the
// weaker half of the singular vectors. Strong apodisation, which hides noise from
// an estimate along the axis, does not affect it.
func seriesNoise(x *mat.Dense, series Series, lengths []float64) float64 {
	const mostPoints, mostSpectra = 4096, 128
	points := separate.StrongColumns(lengths, 0, mostPoints)
	if len(points) == 0 {
		return 0
	}
	order := separate.RisingOrder(series.Settings)
	rows := min(len(order), mostSpectra)
	sample := mat.NewDense(rows, len(points), nil)
	sample.Apply(func(i, j int, _ float64) float64 { return x.At(order[i*len(order)/rows], points[j]) }, sample)
	_, left := separate.Subspace(sample)
	var weak mat.Dense
	weak.Mul(left.Slice(0, rows, rows-rows/2, rows).T(), sample)
	return dsp.Quantile(separate.ColumnNorms(&weak), 0.5) / math.Sqrt(distuv.ChiSquared{K: float64(rows / 2)}.Quantile(0.5))
}

// filtered returns the strong points in units of σ and in the model's order,
// after a symmetric filter along the direct axis. A filter leaves A as it is.
func (d data) filtered(filter []float64) *mat.Dense {
	y, line, reach := mat.NewDense(len(d.order), len(d.strong), nil), d.Shape[len(d.Shape)-1], len(filter)/2
	for i, n := range d.order {
		from, to := d.X.RawRowView(n), y.RawRowView(i)
		for p, j := range d.strong {
			before, after := min(reach, j%line), min(reach, line-1-j%line)
			to[p] = floats.Dot(from[j-before:j+after+1], filter[reach-before:reach+after+1]) / d.Noise
		}
	}
	return y
}

// finish solves for the spectra, and says what is doubtful.
func (d data) finish(e estimate) (Fit, error) {
	fit := Fit{Curves: d.model.export(e)}
	fit.A, fit.Margins = d.series.Profiles(fit.Curves), d.margins(e)
	if separate.Dependent(fit.A) {
		return Fit{}, errors.New("two sources came out with the same coefficient; ask for fewer")
	}
	fit.S = separate.Combine(separate.PseudoInverse(fit.A), d.X)

	strong := separate.PickColumns(d.X, d.strong)
	left := misfit(strong, fit.A, separate.PickColumns(fit.S, d.strong))
	// Holding values at zero may cost σ² each, and as much again as the misfit.
	allowed := 2*left*left + d.Noise*d.Noise*float64(len(fit.Curves)*len(d.strong))
	switch held := misfit(strong, fit.A, nnls.Columns(fit.A, strong)); {
	case hasNegativePeaks(d, fit.A):
		fit.Notes = append(fit.Notes, "The spectra hold negative peaks, so the sources keep their signs.")
	case held*held > allowed:
		fit.Notes = append(fit.Notes, "The curves fit only if the sources dip below zero, so they keep their signs. "+
			"A source may stand for several with like coefficients; compare the fits of single peaks.")
	default:
		fit.S = nnls.Columns(fit.A, d.X)
	}
	noise := d.Noise * math.Sqrt(float64((len(d.order)-len(fit.Curves))*len(d.strong)))
	if share := left / mat.Norm(strong, 2); left > 2*noise && share > 0.01 {
		fit.Warnings = append(fit.Warnings, fmt.Sprintf("The curves miss the peaks by %.2g %%, which is %.0f times the noise. "+
			"Peaks may move or change phase, or a source may stand for several with like coefficients; compare the fits of single peaks.", 100*share, left/noise))
	}
	return fit, nil
}

// hasNegativePeaks looks for a point that lies far below zero along the mean curve.
func hasNegativePeaks(d data, a *mat.Dense) bool {
	rows, _ := a.Dims()
	mean := make([]float64, rows)
	for n := range mean {
		mean[n] = floats.Sum(a.RawRowView(n))
	}
	var along mat.VecDense
	along.MulVec(d.X.T(), mat.NewVecDense(rows, mean))
	return -mat.Min(&along) > max(8*d.Noise*floats.Norm(mean, 2), 0.01*mat.Max(&along))
}

func misfit(x, a, s *mat.Dense) float64 {
	var rest mat.Dense
	rest.Mul(a, s)
	rest.Sub(x, &rest)
	return mat.Norm(&rest, 2)
}

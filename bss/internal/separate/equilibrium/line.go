package equilibrium

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate/dsp"
	"github.com/nmrbss/nmrbss/bss/internal/separate/follow"
	"github.com/nmrbss/nmrbss/bss/internal/separate/lsq"
)

// pool is the forms between which a nucleus exchanges fast, with the number of such nuclei in each.
// A form in slow exchange is a pool of its own, and a compound that takes no part has an empty one.
type pool struct {
	forms  []int
	counts []float64
}

// pools returns that of each component that gives a signal.
func (y *System) pools() (pools []pool) {
	for c, own := range y.components {
		p := pool{[]int{own}, []float64{1}}
		for k, formula := range y.formulas {
			if k != own && formula[c] > 0 {
				p.forms, p.counts = append(p.forms, k), append(p.counts, formula[c])
			}
		}
		if !y.Species[own].Silent && len(p.forms) > 1 {
			pools = append(pools, p)
		}
	}
	return pools
}

// amount returns that of the pool, given those of all species.
func (p pool) amount(amounts []float64) (sum float64) {
	if p.forms == nil {
		return 1
	}
	for i, k := range p.forms {
		sum += p.counts[i] * amounts[k]
	}
	return sum
}

// populations sets the share of the nuclei in each form.
func (p pool) populations(shares, amounts []float64) {
	total := p.amount(amounts) + math.SmallestNonzeroFloat64
	for i, k := range p.forms {
		shares[i] = p.counts[i] * amounts[k] / total
	}
}

// line is one that was followed. Its positions are in line widths from their mean.
type line struct {
	pool
	owner     string // the compound in whose named range it mostly lies; may be empty
	score     float64
	mixtures  []int // in which it was found, along the titration
	peaks     []*follow.Peak
	centre    []float64   // by axis, in the axis's unit
	positions [][]float64 // by axis and peak
	least     []float64   // by peak, the error that noise gives its position
	errors    [][]float64 // by axis and peak
	reach     float64
}

// finest is the least error of a position, in line widths. Shims and neighbours move even the tallest top by this much.
const finest = 0.02

func newLine(found follow.Line, s *follow.Series, order []int) *line {
	l := &line{score: found.Score, reach: s.Reach}
	for _, n := range order {
		if p := found.Peaks[n]; p != nil {
			l.mixtures, l.peaks, l.least = append(l.mixtures, n), append(l.peaks, p), append(l.least, math.Hypot(finest, s.Noise/p.Height))
		}
	}
	for d, width := range s.Widths {
		positions := l.each(func(_ int, p *follow.Peak) float64 { return p.At[d] / width })
		mean := floats.Sum(positions) / float64(len(positions))
		floats.AddConst(-mean, positions)
		l.centre, l.positions = append(l.centre, mean*width), append(l.positions, positions)
		l.errors = append(l.errors, slices.Repeat([]float64{follow.Jitter}, len(positions)))
	}
	return l
}

func (l *line) each(value func(mixture int, p *follow.Peak) float64) (values []float64) {
	for i, p := range l.peaks {
		values = append(values, value(l.mixtures[i], p))
	}
	return values
}

// travel returns how far the line moves, or 0 if that is no more than its scatter from one mixture to the next would give.
// A running median keeps single stray positions out of it.
func (l *line) travel() (furthest float64) {
	const steady = 4 // median second differences, which for white noise is 6.6 standard deviations
	for _, x := range l.positions {
		var bends, smooth []float64
		for i := 2; i < len(x); i++ {
			bends, smooth = append(bends, math.Abs(x[i]-2*x[i-1]+x[i-2])), append(smooth, dsp.Quantile(x[i-2:i+1], 0.5))
		}
		if span := floats.Max(smooth) - floats.Min(smooth); span > steady*dsp.Quantile(bends, 0.5) {
			furthest = max(furthest, span)
		}
	}
	return furthest
}

// heightMisfit returns the mean distance, in the logarithm, of the heights from a multiple of a pool's amounts.
func (l *line) heightMisfit(p pool, a *mat.Dense, gains []float64) float64 {
	ratios := l.each(func(n int, peak *follow.Peak) float64 {
		return math.Log(p.amount(a.RawRowView(n))*gains[n]/peak.Height + math.SmallestNonzeroFloat64)
	})
	floats.AddConst(-dsp.Quantile(ratios, 0.5), ratios)
	return floats.Norm(ratios, 1) / float64(len(ratios))
}

// shifts is a line's positions along one axis, fitted by δ = Σ fᵢ δᵢ.
type shifts struct {
	*lsq.Solution
	limits []float64 // δᵢ, by form
	scales []float64 // of their priors
	fitted []float64 // by peak
}

// solve fits the forms' shifts along an axis. Their prior is wide, and bounds how far a form moves the line, not where the
// form lies. Otherwise it would set a least population, and so a least constant, for a line that moves but never levels off.
func (l *line) solve(a *mat.Dense, axis int) shifts {
	const (
		wide   = 10   // times the way that a line is expected to move
		scarce = 1e-3 // a population that moves no line visibly
	)
	forms := len(l.forms)
	e, rows := lsq.New(forms), make([]float64, forms*len(l.peaks))
	s := shifts{scales: make([]float64, forms), fitted: make([]float64, len(l.peaks))}
	for i, n := range l.mixtures {
		row, weight := rows[i*forms:][:forms], 1/(l.errors[axis][i]*l.errors[axis][i])
		l.populations(row, a.RawRowView(n))
		floats.AddScaled(e.Downhill, weight*l.positions[axis][i], row)
		for j := range row {
			s.scales[j] = max(s.scales[j], row[j])
			for k := range j + 1 {
				e.Add(j, k, weight*row[j]*row[k])
			}
		}
	}
	for j, highest := range s.scales {
		s.scales[j] = wide * l.reach / (highest + scarce)
		e.Add(j, j, 1/(s.scales[j]*s.scales[j]))
	}
	s.Solution = e.Solve(0)
	s.limits = s.Step()
	for i := range s.fitted {
		s.fitted[i] = floats.Dot(rows[i*forms:][:forms], s.limits)
	}
	return s
}

// misses is a fit.Penalty on the amounts of all species. The forms' shifts are projected out.
func (l *line) misses(a *mat.Dense, _ []string) (misses []float64) {
	var priors []float64
	for d, positions := range l.positions {
		s := l.solve(a, d)
		floats.Sub(s.fitted, positions)
		floats.Div(s.fitted, l.errors[d])
		floats.Div(s.limits, s.scales)
		misses, priors = append(misses, s.fitted...), append(priors, s.limits...)
	}
	return append(misses, priors...)
}

// costs returns −2 log of the evidence of each position, which bears its share of the charge for the forms' shifts.
func (l *line) costs(a *mat.Dense) []float64 {
	costs := make([]float64, len(l.peaks))
	for d, positions := range l.positions {
		s := l.solve(a, d)
		spread, _ := mat.LogDet(s.Covariance())
		charge := -spread
		for j, scale := range s.scales {
			far := s.limits[j] / scale
			charge += far*far + 2*math.Log(scale)
		}
		for i, e := range l.errors[d] {
			miss := (positions[i] - s.fitted[i]) / e
			costs[i] += miss*miss + 2*math.Log(e) + charge/float64(len(costs))
		}
	}
	return costs
}

// scatter returns the root mean square of what the fit leaves of the positions, on the worst axis.
func (l *line) scatter(a *mat.Dense) (worst float64) {
	for d, positions := range l.positions {
		fitted := l.solve(a, d).fitted
		worst = max(worst, floats.Distance(fitted, positions, 2)/math.Sqrt(float64(len(fitted)-len(l.forms))))
	}
	return worst
}

// learnErrors gives the positions Student errors with the line's own scale. Overlap spoils single
// positions, and strong coupling bends a whole line, so that lone singlets come to count most. The floor is added to each error in quadrature.
func (l *line) learnErrors(a *mat.Dense, floor float64) {
	const turns = 3
	for d, positions := range l.positions {
		l.errors[d] = slices.Repeat([]float64{follow.Jitter}, len(positions))
		for range turns {
			l.reweigh(a, d, floor)
		}
	}
}

func (l *line) reweigh(a *mat.Dense, d int, floor float64) {
	left := l.solve(a, d).fitted
	floats.Sub(left, l.positions[d])
	sizes := make([]float64, len(left))
	for i, miss := range left {
		sizes[i] = math.Abs(miss)
	}
	// Two thirds of Gaussian errors lie within one standard deviation. The forms' shifts and a constant have taken up some of them.
	scale := dsp.Quantile(sizes, 2./3) * math.Sqrt(float64(len(left))/float64(len(left)-len(l.forms)-1))
	for i, miss := range left {
		own := math.Hypot(max(scale, l.least[i]), floor)
		l.errors[d][i] = max(1/math.Sqrt(lsq.Student(miss, own)), own)
	}
}

package decay

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
)

// DECRA is the direct exponential curve resolution algorithm of Antalek and
// Windig. With equal steps of x, each spectrum is the one before it with source
// k scaled by exp(−rateₖ·step). So, for the leading left singular vectors U,
//
//	U[2:N] = U[1:N−1] · Φ
//
// and the eigenvalues of Φ are those factors. The sources are counted as by [Solve].
func DECRA(ctx context.Context, p separate.Problem, series Series) (Fit, error) {
	if err := series.Check(p.Sources); err != nil {
		return Fit{}, err
	}
	d, err := newData(p, series)
	if err != nil {
		return Fit{}, err
	}
	if series.Recovery || !d.model.evenlySpaced() {
		return Fit{}, errors.New("DECRA needs signals that fall to zero over equal steps of b or of the delay, as from gradients in equal steps of their square; use the method decay")
	}
	sources := p.Sources
	if sources == 0 {
		sources = len(d.search(ctx, 0).curves)
	}
	if err := ctx.Err(); err != nil {
		return Fit{}, err
	}
	left, _ := separate.Leading(d.filtered([]float64{1}), sources)
	pairs := make([]int, len(d.order)-1)
	for i := range pairs {
		pairs[i] = i
	}
	e := estimate{replicates: make([][][]Curve, 1)}
	var falling bool
	if e.curves, falling = d.model.shiftRates(left, sources, pairs); !falling {
		return Fit{}, errors.New("DECRA found a source that oscillates or grows; ask for fewer sources, or use the method decay")
	}
	groups := min(len(pairs), mostReplicates)
	for group := range groups {
		curves, _ := d.model.shiftRates(left, sources, without(pairs, group, groups))
		e.replicates[0] = append(e.replicates[0], curves)
	}
	return d.finish(e)
}

func (m model) evenlySpaced() bool {
	steps := float64(len(m.Settings) - 1)
	for n, x := range m.Settings {
		if math.Abs(x*steps-float64(n)) > 0.02 {
			return false
		}
	}
	return true
}

// shiftRates solves for Φ from the pairs of spectra (n, n+1). It returns the
// curves, slowest first, and whether all of them are plain decays.
func (m model) shiftRates(left *mat.Dense, sources int, pairs []int) (curves []Curve, falling bool) {
	before, after := mat.NewDense(len(pairs), sources, nil), mat.NewDense(len(pairs), sources, nil)
	for i, n := range pairs {
		before.SetRow(i, left.RawRowView(n)[:sources])
		after.SetRow(i, left.RawRowView(n + 1)[:sources])
	}
	var shift mat.Dense
	var eigen mat.Eigen
	if shift.Solve(before, after) != nil || !eigen.Factorize(&shift, mat.EigenNone) {
		return slices.Repeat([]Curve{{Rate: m.slowest}}, sources), false
	}
	falling = true
	var rates []float64
	for _, factor := range eigen.Values(nil) {
		falling = falling && imag(factor) == 0 && real(factor) > 0 && real(factor) < 1
		rates = append(rates, -math.Log(max(real(factor), 0))*float64(len(m.Settings)-1))
	}
	slices.Sort(rates)
	for _, rate := range rates {
		curves = append(curves, Curve{Rate: min(max(rate, m.slowest), m.fastest)})
	}
	return curves, falling
}

package known

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
)

// outcome is as much of a fitted model as its residual depends on. It takes about a hundredth of the residual's memory.
type outcome struct {
	admitted      []int
	free, anchors []float64 // the values of the free parameters, and the anchors of the live multiplets
	finest        int       // the scale
	misfit, noise float64   // of its view
}

func (f *model) outcome() outcome {
	v := f.views[0]
	return outcome{f.admitted, separate.Pick(f.values, f.free), separate.Pick(f.anchors, f.live), slices.Index(f.everyView, v), v.misfit, v.noise}
}

// forResiduals works out each mixture's residual again, and its foreign part: what is more than an imperfect fit of the known peaks accounts for.
func (fit *Fit) forResiduals(task func(n int, residual, foreign []float64)) {
	forRows(fit.Residual, func(n int) {
		m, o := fit.lib.newMixture(fit.problem, n), fit.outcomes[n]
		f := m.model()
		defer f.release()
		f.admit(o.admitted)
		for row, i := range f.free {
			f.values[i] = o.free[row]
		}
		for at, i := range f.live {
			f.anchors[i] = o.anchors[at]
		}
		f.views = f.views[o.finest:]
		residual, foreign := make([]float64, fit.Residual.RawMatrix().Cols), make([]float64, fit.Residual.RawMatrix().Cols)
		m.lib.gather(residual, f.residual(m.x), m.unit)

		// The cells of the known peaks are replaced by a mask, which is 1 where the residual is foreign and 0 elsewhere.
		v, cells := f.views[0], f.sharp.own
		cells.envelop(2 * v.blur[along] / float64(v.step[along]))
		for i, r := range v.residual.values {
			limit := clearly * min(o.misfit, 0.05) * cells.values[i]
			if cells.values[i] = 0; limit < o.noise || math.Abs(r) > limit {
				cells.values[i] = 1
			}
		}
		f.sharp.add(f.sharp.points.blank(m.lib.box), 1, v.resolution, cells)
		m.lib.gather(foreign, f.sharp.points, 1)
		task(n, residual, floats.MulTo(foreign, foreign, residual))
	})
}

// Restore sets the residual again, after its memory has been put to another use.
func (fit *Fit) Restore() {
	fit.forResiduals(func(n int, residual, _ []float64) { fit.Residual.SetRow(n, residual) })
}

// Foreign returns the residual without the misfit under the known peaks, in the residual's memory.
func (fit *Fit) Foreign() *mat.Dense {
	fit.forResiduals(func(n int, _, foreign []float64) { fit.Residual.SetRow(n, foreign) })
	return fit.Residual
}

// Append adds to a solution of the known spectra the sources that were found in what is foreign to them.
// It sets the residual to what both leave, and takes what the new sources explain out of the reports.
func (fit *Fit) Append(s *separate.Solution, unknown separate.Solution, noise float64) {
	fit.forResiduals(func(n int, residual, foreign []float64) {
		before := signalAbove(foreign, noise)
		floats.Sub(residual, foreign)
		left := foreign
		if unknown.Residual != nil {
			left = unknown.Residual.RawRowView(n)
		} else {
			for k, amount := range unknown.A.RawRowView(n) {
				floats.AddScaled(left, -amount, unknown.S.RawRowView(k))
			}
		}
		if before > 0 {
			fit.Mixtures[n].Unexplained *= min(signalAbove(left, noise)/before, 1)
		}
		floats.AddTo(fit.Residual.RawRowView(n), residual, left)
	})
	s.Append(unknown)
}

// signalAbove sums the magnitudes by which values stand clear of the noise.
func signalAbove(values []float64, sigma float64) (sum float64) {
	for _, v := range values {
		sum += max(math.Abs(v)-clearly*sigma, 0)
	}
	return sum
}

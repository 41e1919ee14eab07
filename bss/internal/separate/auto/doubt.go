package auto

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate/profile"
)

func (j *job) noteCount() {
	e := j.estimate
	evidence := "second derivatives"
	if j.Route == Regions {
		evidence = fmt.Sprintf("integrals of %d regions", j.regions.Integrals.Len())
	}
	switch {
	case j.problem.Sources > 0:
	case e.FromClusters:
		j.note("The peaks follow %d different concentration profiles, more than the %d dimensions they span, so that is the number of sources.",
			e.Sources(), e.Span.Rank)
	case e.Sources() == 1:
		j.note("One concentration profile explains the %s.", evidence)
	default:
		j.note("It takes %d concentration profiles to explain the %s, so that is the number of sources.", e.Sources(), evidence)
	}
}

// warn says what is doubtful about the estimate.
func (j *job) warn() {
	for _, warning := range []string{j.doubtCount(), j.doubtPrecision(), j.doubtFit()} {
		if warning != "" {
			j.Warnings = append(j.Warnings, warning)
		}
	}
}

func (j *job) doubtCount() string {
	e, given := j.estimate, j.problem.Sources
	switch {
	case given > e.Span.Rank && !e.FromClusters && j.Route != Regions:
		return fmt.Sprintf("The data show only %d of the %d sources asked for; the others are noise or parts of these.", e.Span.Rank, given)
	case given > 0 && given < e.Span.Rank:
		return fmt.Sprintf("The data show %d sources, more than the %d asked for, so some of these are blends.", e.Span.Rank, given)
	case given > 0:
		return ""
	case e.Sources() == profile.MostSources:
		return fmt.Sprintf("There are %d or more sources, too many to count, so these are blends. Crop to a simpler range, or set Sources.", e.Sources())
	case e.Ambiguous:
		return fmt.Sprintf("The number of sources is ambiguous: one more or fewer than %d would fit almost as well. Compare them with Sources.", e.Sources())
	}
	return ""
}

func (j *job) doubtPrecision() string {
	const tolerated = 0.05
	e := j.estimate
	switch {
	case j.Route == LeastCone:
		return "The compounds seem to share most of their peaks, so each source may hold some of the others."
	case e.CrossTalk > tolerated:
		return fmt.Sprintf("The concentrations are poorly determined: each source may hold about %.0f %% of the others. "+
			"Add mixtures of other compositions, or improve the signal to noise.", 100*min(e.CrossTalk, 1))
	case j.Route == Regions && !j.wellCut() && (2*e.Confirmed() < e.Sources() || j.regions.Integrals.Len() < e.Sources()+3):
		return fmt.Sprintf("The spectra fall into too few separate regions (%d) to be sure that no source is a blend. "+
			"If the peaks move far, align them first.", j.regions.Integrals.Len())
	case j.Route == Sparse && j.needsNegativePeaks(e):
		return "The sources came out with negative peaks that the mixtures lack. These were set to zero, so not every source is one compound."
	case hasNegativeAmounts(e) && mat.Min(e.A) < -0.04 && mat.Min(j.A) >= 0:
		return "Some concentrations came out negative and were set to zero, so not every source is one compound."
	}
	return ""
}

// doubtFit compares the residual with the signal, where there is signal.
func (j *job) doubtFit() string {
	const tolerated = 0.2
	s := j.survey
	var misfit, signal float64
	model := make([]float64, s.Mixtures())
	for _, point := range s.SamplePoints() {
		for n := range model {
			residual := s.X.At(n, point)
			signal += residual*residual - s.Noise*s.Noise
			if j.Residual != nil {
				residual = j.Residual.At(n, point)
			} else {
				for k, amount := range j.A.RawRowView(n) {
					residual -= amount * j.S.At(k, point)
				}
			}
			misfit += residual*residual - s.Noise*s.Noise
		}
	}
	if share := math.Sqrt(max(misfit, 0) / math.Abs(signal)); share > tolerated {
		return fmt.Sprintf("The model leaves %.0f %% of the signal unexplained. PlotResidual shows where.", 100*share)
	}
	return ""
}

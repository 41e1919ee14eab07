package bss

import (
	"context"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/ica"
	"github.com/nmrbss/nmrbss/bss/internal/separate/nmf"
)

// The methods of Cherni et al. 2019. They find at most as many sources as there
// are mixtures, and need each peak to be at the same place in all of them.
const (
	// JADE finds statistically independent sources, of either sign. It is quick,
	// and is biased where the compounds' peaks overlap.
	JADE Method = "jade"
	// PALS alternates least squares for A and S, and clips their negative values.
	// It is the baseline of the paper: on noisy spectra it drifts away from the answer.
	PALS Method = "pals"
	// STALS is PALS with the sources soft-thresholded by [Lambda], which makes them sparse.
	STALS Method = "stals"
	// PALM minimises ½‖X − A·S‖² + λσ‖S‖₁ over non-negative A and S by proximal
	// gradient steps. Its objective never rises, but it needs many iterations.
	PALM Method = "palm"
)

// defaultLambda clears the noise and keeps small peaks. The paper tries σ/100 to 100σ.
const defaultLambda = 10

func nmfMethods() []methodEntry {
	return []methodEntry{
		{JADE, configureJADE},
		{PALS, func(o *options) solver { return configureNMF(o, nmf.STALS, nil) }},
		{STALS, func(o *options) solver { return configureNMF(o, nmf.STALS, takeLambda(o)) }},
		{PALM, func(o *options) solver { return configureNMF(o, nmf.PALM, takeLambda(o)) }},
	}
}

func takeLambda(o *options) []float64 { return take(o, lambdaOption{defaultLambda}) }

func configureJADE(o *options) solver {
	control := takeControl(o, ica.DefaultControl())
	return func(ctx context.Context, f *fit) (separate.Solution, error) {
		problem, err := f.determined()
		if err != nil {
			return separate.Solution{}, err
		}
		return ica.JADE(ctx, problem, control)
	}
}

type nmfMethod func(context.Context, separate.Problem, nmf.Settings) (separate.Solution, error)

func configureNMF(o *options, method nmfMethod, lambda []float64) solver {
	start, sourcesInStart := takeStart(o)
	settings := nmf.Settings{Lambda: lambda, Start: start, Control: takeControl(o, separate.Control{MaxIterations: 10000, Tolerance: 1e-8})}
	return func(ctx context.Context, f *fit) (separate.Solution, error) {
		if f.problem.Sources == 0 {
			f.problem.Sources = sourcesInStart
		}
		problem, err := f.determined()
		if err != nil {
			return separate.Solution{}, err
		}
		return method(ctx, problem, settings)
	}
}

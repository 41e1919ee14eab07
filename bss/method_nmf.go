package bss

import (
	"context"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/ica"
	"github.com/nmrbss/nmrbss/bss/internal/separate/nmf"
)

// The methods of Cherni et al. 2019 and 2020, and their baselines. They find at
// most as many sources as there are mixtures, and need each peak to be at the
// same place in all of them.
const (
	// JADE finds statistically independent sources, of either sign. It is quick,
	// and is biased where the compounds' peaks overlap.
	JADE Method = "jade"
	// SOBI finds uncorrelated sources, of either sign, that differ in their line
	// widths. It fails where those are alike, or the compounds' peaks overlap.
	SOBI Method = "sobi"
	// PALS alternates least squares for A and S, and clips their negative values.
	// On noisy spectra it nears the answer and then drifts away, so its default
	// [Tolerance] stops it early.
	PALS Method = "pals"
	// STALS is PALS with the sources soft-thresholded by [Lambda], which makes them sparse.
	STALS Method = "stals"
	// PALM minimises ½‖X − A·S‖² + λσ‖S‖₁ over non-negative A and S by proximal
	// gradient steps. Its objective never rises, but it needs many iterations.
	PALM Method = "palm"
	// BCVMFB minimises the objective of [PALM] with a step of its own for each point.
	BCVMFB Method = "bcvmfb"
	// PALMWavelet is [PALM] with the penalty on the sources' coefficients in a
	// [Wavelet] basis, which suits lines that are many points wide.
	PALMWavelet Method = "palm-wavelet"
	// BCVMFBWavelet is [BCVMFB] with the penalty of [PALMWavelet].
	BCVMFBWavelet Method = "bcvmfb-wavelet"
	// NNSC, non-negative sparse coding, minimises the objective of [PALM] with
	// multiplicative updates of S.
	NNSC Method = "nnsc"
	// BetaL1 measures the misfit by a [Beta] divergence, which weighs tall peaks
	// most, and penalises the sum of the sources.
	BetaL1 Method = "beta-l1"
	// BetaEntropy is [BetaL1] with the penalty Σ s·ln s.
	BetaEntropy Method = "beta-entropy"
)

// The default λ clears the noise and keeps small peaks; Cherni et al. 2019 try
// σ/100 to 100σ. That of β-NMF is the one of Cherni et al. 2020.
const (
	defaultLambda     = 10
	defaultBetaLambda = 0.1
)

// The default limits and tolerances. PALS is at its best when its objective stops
// falling fast, and the objective of β-NMF falls slowly long after S has settled.
var (
	nmfControl  = separate.Control{MaxIterations: 50000, Tolerance: 1e-8}
	palsControl = separate.Control{MaxIterations: 50000, Tolerance: 0.1}
	betaControl = separate.Control{MaxIterations: 15000, Tolerance: 1e-6, Rule: separate.IterateChange}
)

func nmfMethods() []methodEntry {
	return []methodEntry{
		{JADE, func(o *options) solver { return configureICA(o, ica.JADE) }},
		{SOBI, func(o *options) solver { return configureICA(o, ica.SOBI) }},
		{PALS, configurePALS},
		{STALS, func(o *options) solver { return configurePenalised(o, nmf.STALS) }},
		{PALM, func(o *options) solver { return configurePenalised(o, nmf.PALM) }},
		{BCVMFB, func(o *options) solver { return configurePenalised(o, nmf.BCVMFB) }},
		{PALMWavelet, func(o *options) solver { return configurePenalised(o, takeBasis(o).PALM) }},
		{BCVMFBWavelet, func(o *options) solver { return configurePenalised(o, takeBasis(o).BCVMFB) }},
		{NNSC, func(o *options) solver { return configurePenalised(o, nmf.NNSC) }},
		{BetaL1, func(o *options) solver { return configureBeta(o, nmf.Divergence{}) }},
		{BetaEntropy, func(o *options) solver { return configureBeta(o, nmf.Divergence{Entropy: true}) }},
	}
}

func configureICA(o *options, method func(context.Context, separate.Problem, separate.Control) (separate.Solution, error)) solver {
	control := takeControl(o, ica.DefaultControl())
	return func(ctx context.Context, f *fit) (separate.Solution, error) {
		problem, err := f.determined()
		if err != nil {
			return separate.Solution{}, err
		}
		return method(ctx, problem, control)
	}
}

type nmfMethod func(context.Context, separate.Problem, nmf.Settings) (separate.Solution, error)

func configurePALS(o *options) solver {
	return configureNMF(o, nmf.STALS, nmf.Settings{Bounds: takeBounds(o), Start: nmf.JADEStart, Control: palsControl})
}

func configurePenalised(o *options, method nmfMethod) solver {
	lambda := take(o, lambdaOption{defaultLambda})
	return configureNMF(o, method, nmf.Settings{Lambda: lambda, Bounds: takeBounds(o), Start: nmf.JADEStart, Control: nmfControl})
}

func configureBeta(o *options, divergence nmf.Divergence) solver {
	divergence.Beta = float64(take(o, betaOption(3)))
	lambda := take(o, lambdaOption{defaultBetaLambda})
	return configureNMF(o, divergence.Solve, nmf.Settings{Lambda: lambda, Start: nmf.ClippedJADEStart, Control: betaControl})
}

// configureNMF reads the options that every NMF method has. The settings come
// with the method's default control, and its way of starting from JADE.
func configureNMF(o *options, method nmfMethod, settings nmf.Settings) solver {
	var sources int
	settings.Start, sources = takeStart(o, settings.Start)
	if settings.Bounds != nil {
		_, sources = settings.Bounds.Lower.Dims()
	}
	settings.Control = takeControl(o, settings.Control)
	_, allPoints := takeIfGiven[allPointsOption](o)
	settings.SignalOnly = !allPoints
	return func(ctx context.Context, f *fit) (separate.Solution, error) {
		if f.problem.Sources == 0 {
			f.problem.Sources = sources
		}
		problem, err := f.determined()
		if err != nil {
			return separate.Solution{}, err
		}
		return method(ctx, problem, settings)
	}
}

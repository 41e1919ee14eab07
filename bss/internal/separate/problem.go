// Package separate holds what the separation methods share: the problem, the
// solution, and the one loop that drives every iterative method.
//
// The model is X (mixtures × points) ≈ A (mixtures × sources) · S (sources ×
// points). Methods never write to X without [AllowOverwrite]. Their answer does not
// depend on the number of cores, and scaling X and σ together scales S alone.
package separate

import "gonum.org/v1/gonum/mat"

// Problem is a set of mixtures to separate.
type Problem struct {
	X       *mat.Dense // contiguous and finite
	Shape   []int      // of one spectrum, slowest axis first
	Noise   float64    // σ, above zero
	Sources int        // 0 leaves the number to the method

	Progress func(Iteration) // may be nil
}

// Solution is a factorisation, in any column scale and order.
type Solution struct {
	A, S *mat.Dense
	Convergence

	// These are nil unless the method has them.
	Imaginary *mat.Dense // of S
	Margins   *mat.Dense // half the 95 % interval of each entry of A
	Residual  *mat.Dense // X less the model, where that is more than A·S
	Movement  *Movement

	// Below and Above are how far each entry of A can fall and rise over the answers that fit as well. The margins include them.
	Below, Above *mat.Dense

	Notes    []string // what the method chose, and why
	Warnings []string // what is doubtful, in a chemist's words
}

package nmf

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/parallel"
	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/wavelet"
)

// Basis is the wavelet basis Ψ in which the sources are sparse (Cherni et al. 2019, §3.5):
//
//	F(A, Γ) = (½‖X·Ψ − A·Γ‖² + σ Σₖ λₖ‖γₖ‖₁) / σ²,   S = max(Γ·Ψᵀ, 0)
//
// Ψ is orthonormal, so the methods iterate on the coefficients Γ themselves. There
// the shrinkage is an exact proximal step in any diagonal metric, and F never
// rises. The paper also clips S in every iteration, which voids both.
type Basis struct {
	Filter wavelet.Filter
	Levels int // 0 chooses them from the mixtures
}

// PALM is [PALM] in this basis.
func (b Basis) PALM(ctx context.Context, p separate.Problem, settings Settings) (separate.Solution, error) {
	return b.solve(ctx, p, settings, proximal(newPALM))
}

// BCVMFB is [BCVMFB] in this basis.
func (b Basis) BCVMFB(ctx context.Context, p separate.Problem, settings Settings) (separate.Solution, error) {
	return b.solve(ctx, p, settings, proximal(newBCVMFB))
}

func (b Basis) solve(ctx context.Context, p separate.Problem, settings Settings, method algorithm) (solution separate.Solution, err error) {
	t, err := newTask(ctx, p, settings)
	if err != nil {
		return solution, err
	}
	transform := wavelet.New(b.Filter, p.Shape, separate.HeavyAtTheEnd(p.X, p.Shape))
	if b.Levels > transform.Depth() {
		return solution, fmt.Errorf("spectra of this size have no wavelet level %d; ask for at most %d, or leave the option out", b.Levels, transform.Depth())
	}
	t.x, t.signed = mat.DenseCopyOf(p.X), true
	levels := b.analyse(ctx, transform, t.x, len(p.Shape), t.noise)
	for level := range levels {
		eachRow(ctx, t.s, level, transform.Split)
	}
	if solution, err = t.solve(ctx, method, settings.SignalOnly); err != nil {
		return solution, err
	}
	for level := levels - 1; level >= 0; level-- {
		eachRow(ctx, t.s, level, transform.Merge)
	}
	separate.ClipNegatives(t.s)
	if b.Levels == 0 {
		solution.Notes = slices.Insert(solution.Notes, 0, fmt.Sprintf("The wavelet transform stops at level %d, as the next would make the mixtures little sparser.", levels))
	}
	return solution, ctx.Err()
}

// analyse replaces x by its coefficients, and returns their levels. While the lines
// are wider than the wavelets, a level divides the ℓ1 norm by √2 for each axis.
// Left to choose, it adds a level only if that gains half as much: wider wavelets
// make the sources overlap, which biases A.
func (b Basis) analyse(ctx context.Context, transform wavelet.Transform, x *mat.Dense, axes int, noise float64) (levels int) {
	worthwhile := math.Exp2(-float64(axes) / 4)
	for ; levels < max(b.Levels, 1); levels++ {
		eachRow(ctx, x, levels, transform.Split)
	}
	for size := sizeAboveNoise(x, noise); b.Levels == 0 && levels < transform.Depth(); levels++ {
		eachRow(ctx, x, levels, transform.Split)
		before := size
		if size = sizeAboveNoise(x, noise); size >= worthwhile*before {
			eachRow(ctx, x, levels, transform.Merge)
			break
		}
	}
	return levels
}

// sizeAboveNoise sums the lengths of the columns that hold signal.
func sizeAboveNoise(x *mat.Dense, noise float64) (size float64) {
	floor := separate.NoiseLength(x.RawMatrix().Rows, noise)
	for _, length := range separate.ColumnNorms(x) {
		if length > floor {
			size += length
		}
	}
	return size
}

func eachRow(ctx context.Context, m *mat.Dense, level int, alter func([]float64, int)) {
	parallel.For(m.RawMatrix().Rows, func(i int) {
		if ctx.Err() == nil {
			alter(m.RawRowView(i), level)
		}
	})
}

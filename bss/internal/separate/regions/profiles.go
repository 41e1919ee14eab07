package regions

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/demix"
	"github.com/nmrbss/nmrbss/bss/internal/separate/minvol"
	"github.com/nmrbss/nmrbss/bss/internal/separate/profile"
	"github.com/nmrbss/nmrbss/bss/internal/separate/survey"
)

// The relative error of an integral is sought between these.
const leastScatter, mostScatter = 0.004, 0.04

// profiles estimates A from the integrals. Sources 0 counts them.
func (m *Map) profiles(ctx context.Context, sources int) (*profile.Estimate, error) {
	f := m.Integrals
	if f.Len() == 0 {
		return nil, survey.ErrNoPeaks
	}
	if sources > f.Len() {
		return nil, errors.New("the spectra fall into fewer separate regions than there are sources; align them first, or ask for fewer")
	}
	f.Scatter = min(max(2*f.NeighbourScatter(), leastScatter), mostScatter)
	search := profile.Search{Features: f, Pure: f, Sources: sources, Positive: !m.survey.Signed(), Starts: leastCone}
	first, err := profile.Find(ctx, search)
	if err != nil {
		return nil, err
	}
	// That scatter erred on the large side, for a safe count. The fit shows the true one.
	search.Features.Scatter = min(max(1.2*first.MeasuredScatter(f), leastScatter/2), mostScatter)
	search.Pure = search.Features
	return profile.Shortest(ctx, search, first)
}

// leastCone starts from the cone of least volume around the integrals.
func leastCone(ctx context.Context, z *mat.Dense) ([]*mat.Dense, error) {
	sources, features := z.Dims()
	signs := make([]float64, features)
	for j := range signs {
		signs[j] = math.Copysign(1, z.At(0, j)*mat.Sum(z.RowView(0)))
	}
	control := separate.Control{MaxIterations: 300, Tolerance: 1e-4, Rule: separate.IterateChange}
	a, _, err := minvol.Cone(ctx, separate.ScaleColumns(z, signs), slices.Repeat([]float64{0.3}, features), sources, control, nil)
	if errors.Is(err, demix.ErrRank) {
		return nil, nil
	}
	return []*mat.Dense{a}, err
}

package sparse

import (
	"context"
	"slices"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/minvol"
	"github.com/nmrbss/nmrbss/bss/internal/separate/profile"
	"github.com/nmrbss/nmrbss/bss/internal/separate/survey"
)

// Enclosing replaces an estimate by the least cone around the sharpened
// spectra. A peak that compounds share is as sparse as one of their own, but
// only their own peaks lie on the edges of the data.
func Enclosing(ctx context.Context, s *survey.Survey, sparsest *profile.Estimate) (*profile.Estimate, error) {
	y, noise := s.Sharpened()
	strong := separate.StrongColumns(separate.ColumnNorms(y), separate.NoiseLength(s.Mixtures(), noise), y.RawMatrix().Cols)
	if len(strong) < sparsest.Sources() {
		return nil, survey.ErrNoPeaks
	}
	a, _, err := minvol.Cone(ctx, separate.PickColumns(y, strong), slices.Repeat([]float64{noise}, len(strong)), sparsest.Sources(), minvol.DefaultControl, nil)
	if err != nil {
		return nil, err
	}
	return &profile.Estimate{A: a, Span: sparsest.Span}, nil
}

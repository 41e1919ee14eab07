// Package sca is the sparse component analysis of Kopriva et al. 2009, which
// can find more sources than there are mixtures. In a wavelet basis most
// coefficients belong to one compound, and so point along its column of A.
// Their clusters give A and the number of sources; package basis then gives S.
package sca

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/nmrbss/nmrbss/bss/internal/parallel"
	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/nnls"
)

// Dispersions are tried when none is given. The paper uses 0.035 to 0.05.
func Dispersions() []float64 { return []float64{0.07, 0.05, 0.035, 0.025, 0.018, 0.012, 0.008} }

// Trial is the estimate of A at one dispersion.
type Trial struct {
	Dispersion  float64
	A           *mat.Dense // unit columns; nil if there is no peak
	Sources     int
	Counted     int     // the peaks that stand for sources, whatever number was asked for
	RMSE        float64 // of X − A·S (equation 12)
	Unexplained float64 // the misfit relative to X
	PassedOver  float64 // the prominence of the best peak left out, relative to the greatest
}

// Estimate finds A at each dispersion, and chooses among them. The problem's X
// is what the sources are to explain, and must be non-negative but for noise.
// Rank is the number of dimensions that the signal fills.
func Estimate(ctx context.Context, p separate.Problem, rank int, cloud Cloud, dispersions []float64) (trials []Trial, chosen int, err error) {
	const mostColumns = 1 << 13
	if len(cloud) == 0 {
		return nil, 0, errors.New("no line of a single compound stands clear of the noise; check the noise level, or use minvol or stals")
	}
	mixtures, points := p.X.Dims()
	lengths := separate.ColumnNorms(p.X)
	floor := min(separate.NoiseLength(mixtures, p.Noise), floats.Max(lengths)/2)
	strong := floats.Count(func(v float64) bool { return v > floor }, lengths)
	j := judge{x: separate.PickColumns(p.X, separate.StrongColumns(lengths, floor, mostColumns)), noise: p.Noise, longest: floats.Max(lengths), most: mostSources}
	if rank < mixtures {
		j.most = rank // With mixtures to spare, every compound shows in the rank.
	}
	trials = make([]Trial, len(dispersions))
	parallel.For(len(trials), func(i int) {
		if ctx.Err() == nil {
			trials[i] = j.try(ctx, cloud, dispersions[i], p.Sources)
			trials[i].RMSE *= math.Sqrt(float64(strong) / float64(points))
		}
	})
	if err := ctx.Err(); err != nil {
		return nil, 0, err
	}
	most := slices.MaxFunc(trials, func(s, t Trial) int { return cmp.Compare(s.Sources, t.Sources) }).Sources
	switch {
	case most == 0:
		return nil, 0, errors.New("the clustering function has no peak at positive concentrations; phase the spectra alike, or use jade")
	case most < p.Sources:
		return nil, 0, fmt.Errorf("the clustering function has peaks for only %d of the %d sources; ask for fewer, lower the Dispersion, or use minvol", most, p.Sources)
	}
	return trials, choose(trials, p.Sources, p.Noise), nil
}

// choose returns, of the trials that fit about as well as any, the middle one
// of those with the most usual number of sources.
func choose(trials []Trial, wanted int, noise float64) int {
	least := math.Inf(1)
	for _, t := range trials {
		if t.Sources >= max(wanted, 1) {
			least = min(least, t.RMSE)
		}
	}
	byCount := map[int][]int{}
	var best []int
	for i, t := range trials {
		if t.Sources >= max(wanted, 1) && t.RMSE <= 3*least+noise {
			byCount[t.Counted] = append(byCount[t.Counted], i)
			if len(byCount[t.Counted]) > len(best) {
				best = byCount[t.Counted]
			}
		}
	}
	if agreeing := byCount[wanted]; len(agreeing) > 0 {
		best = agreeing
	}
	return best[len(best)/2]
}

const (
	mostSources = 12
	prominent   = 0.25 // of the greatest prominence
	fewestNear  = 2.5  // points: a lower peak is chance
)

// judge decides which peaks are compounds. Lines that two compounds share also
// make a peak, between theirs, so being a peak is not enough.
type judge struct {
	x       *mat.Dense
	noise   float64
	longest float64 // of the columns of x
	most    int
}

func (j judge) try(ctx context.Context, cloud Cloud, dispersion float64, wanted int) Trial {
	peaks := slices.DeleteFunc(cloud.peaks(dispersion), func(p peak) bool { return !j.isSeen(p) })
	if len(peaks) == 0 {
		return Trial{Dispersion: dispersion, RMSE: j.rmse(nil)}
	}
	greatest := peaks[0].prominence
	needed, spare := j.needed(ctx, peaks)
	ranked, counted := needed, len(needed)
	var rest []peak
	for _, p := range spare {
		if p.prominence >= prominent*greatest && !isShared(p, ranked, dispersion) {
			ranked, counted = append(ranked, p), counted+1
		} else {
			rest = append(rest, p)
		}
	}
	ranked, counted = append(ranked, rest...), min(counted, j.most)
	t := Trial{Dispersion: dispersion, Counted: counted, Sources: min(cmp.Or(wanted, counted), len(ranked))}
	t.A, t.RMSE = matrixOf(ranked[:t.Sources]), j.rmse(ranked[:t.Sources])
	t.Unexplained = t.RMSE / j.rmse(nil)
	for _, p := range ranked[t.Sources:] {
		if j.most == mostSources && !isShared(p, ranked[:t.Sources], dispersion) {
			t.PassedOver = max(t.PassedOver, p.prominence/greatest)
		}
	}
	return t
}

// isSeen reports whether any point of the spectra comes near a peak. Where the
// coefficients of two compounds cancel, they point in directions that none does.
func (j judge) isSeen(p peak) bool {
	const near = 0.15 // radians
	var along mat.VecDense
	along.MulVec(j.x.T(), mat.NewVecDense(len(p.direction), p.direction))
	for i, length := range separate.ColumnNorms(j.x) {
		if length > 0 && math.Acos(min(along.AtVec(i)/length, 1))+2*j.noise/length < near+2*j.noise/j.longest {
			return true
		}
	}
	return false
}

// needed splits the peaks into those that the data cannot be fitted without,
// however low they are, and the others. Both keep their order.
func (j judge) needed(ctx context.Context, peaks []peak) (needed, spare []peak) {
	const mostTried, tolerated = 2 * mostSources, 0.02
	for k, p := range peaks {
		if k == 0 || (k < mostTried && p.prominence >= fewestNear) {
			needed = append(needed, p)
		} else {
			spare = append(spare, p)
		}
	}
	limit := math.Hypot(1.5*j.rmse(needed), max(j.noise, tolerated*j.rmse(nil)))
	for k := len(needed) - 1; k >= 0 && len(needed) > 1 && ctx.Err() == nil; k-- {
		if others := slices.Concat(needed[:k], needed[k+1:]); j.rmse(others) <= limit {
			needed, spare = others, append(spare, needed[k])
		}
	}
	slices.SortStableFunc(spare, func(p, q peak) int { return cmp.Compare(q.prominence, p.prominence) })
	return needed, spare
}

// isShared reports whether a peak is what lines shared by two compounds would
// give. With two mixtures that is true of any peak, and so is no evidence.
func isShared(p peak, compounds []peak, dispersion float64) bool {
	if len(p.direction) <= 2 {
		return false
	}
	for k := range compounds {
		for _, other := range compounds[:k] {
			if nnls.Sine(matrixOf([]peak{compounds[k], other}), p.direction) < dispersion/2 {
				return true
			}
		}
	}
	return false
}

// rmse is that of the best non-negative fit, which is the linear programme's too.
func (j judge) rmse(peaks []peak) float64 {
	misfit := j.x
	if len(peaks) > 0 {
		misfit = nnls.Residual(matrixOf(peaks), j.x)
	}
	values := misfit.RawMatrix().Data
	return floats.Norm(values, 2) / math.Sqrt(float64(len(values)))
}

func matrixOf(peaks []peak) *mat.Dense {
	a := mat.NewDense(len(peaks[0].direction), len(peaks), nil)
	for k, p := range peaks {
		a.SetCol(k, p.direction)
	}
	separate.ClipNegatives(a)
	separate.UnitColumns(a)
	return a
}

// Negentropy returns C₃²/12 + C₄²/48 (equation 13), from the cumulants of the
// values. As in the paper they are not standardised, so a faint source scores
// far lower than a strong one.
func Negentropy(values []float64) float64 {
	variance := stat.Moment(2, values, nil)
	third, fourth := stat.Moment(3, values, nil), stat.Moment(4, values, nil)-3*variance*variance
	return third*third/12 + fourth*fourth/48
}

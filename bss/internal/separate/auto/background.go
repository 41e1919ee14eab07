package auto

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/survey"
)

// background explains the quiet points of 1D mixtures. Each is the sum of a
// smooth baseline, the peaks' Lorentzian tails, which fall as 1/d², and the
// tails that a phase error gives them, which fall as 1/d.
type background struct {
	spline spline
	knots  *mat.Dense // mixtures × the spline's coefficients
	phases [][2]float64

	baselineSize, tailSize float64 // root mean squares over the quiet points
	phaseEvidence          float64 // the misfit without the phases, over that with them
}

// bin is a few neighbouring points.
type bin struct{ start, end int }

func (b bin) centre() float64 { return float64(b.start+b.end-1) / 2 }

// binsWhere cuts the runs of signal, or of quiet, into bins of at most size points.
func binsWhere(signal []bool, want bool, size int) []bin {
	var bins []bin
	for j, is := range signal {
		switch last := len(bins) - 1; {
		case is != want:
		case last >= 0 && bins[last].end == j && j-bins[last].start < size:
			bins[last].end++
		default:
			bins = append(bins, bin{j, j + 1})
		}
	}
	return bins
}

// quietPoints holds the bins without signal, each weighted by the root of its size.
type quietPoints struct {
	bins    []bin
	weights []float64
	levels  *mat.Dense // mixtures × bins, weighted
}

// fitBackground returns nil if too little of the spectrum is quiet.
func fitBackground(s *survey.Survey) *background {
	q := quietPoints{bins: binsWhere(s.Signal, false, max(s.Line()/512, 2))}
	if len(s.Shape) > 1 || len(q.bins) < 100 {
		return nil
	}
	for _, b := range q.bins {
		q.weights = append(q.weights, math.Sqrt(float64(b.end-b.start)))
	}
	q.levels = separate.ScaleColumns(binMeans(s.X, q.bins), q.weights)
	var (
		best      *background
		bestScore = math.Inf(1)
	)
	rough := q.fit(spline{8, s.Line()}, nil)
	tails := q.tails(s, rough)
	for _, intervals := range []int{1, 3, 8, 20} {
		b := q.fit(spline{intervals, s.Line()}, tails)
		// A more flexible baseline must earn it, since it is unchecked under the peaks.
		if score := b.misfit * (1 + 8*float64(intervals)/float64(len(q.bins))); score < bestScore {
			best, bestScore = &b.background, score
		}
	}
	best.phaseEvidence = q.fit(best.spline, tails[:1]).misfit / q.fit(best.spline, tails).misfit
	return best
}

func binMeans(x *mat.Dense, bins []bin) *mat.Dense {
	means := mat.NewDense(x.RawMatrix().Rows, len(bins), nil)
	means.Apply(func(n, i int, _ float64) float64 {
		return stat.Mean(x.RawRowView(n)[bins[i].start:bins[i].end], nil)
	}, means)
	return means
}

// tails returns, for each mixture at each quiet bin, the tail of its peaks per
// unit of half width, of phase, and of phase slope.
func (q quietPoints) tails(s *survey.Survey, rough backgroundFit) []*mat.Dense {
	peaks := binsWhere(s.Signal, true, max(int(s.Width()), s.Line()/4096))
	areas := binMeans(s.X, peaks)
	var under mat.Dense
	under.Mul(rough.knots, rough.spline.basis(peaks))
	areas.Sub(areas, &under)
	tails := make([]*mat.Dense, 3)
	for kind := range tails {
		kernel := mat.NewDense(len(q.bins), len(peaks), nil)
		kernel.Apply(func(i, j int, _ float64) float64 {
			// The mean of 1/d² and of 1/d over the quiet bin.
			near, far := float64(q.bins[i].start)-0.5-peaks[j].centre(), float64(q.bins[i].end)-0.5-peaks[j].centre()
			shape := 1 / (near * far)
			if kind > 0 {
				shape = math.Log(far/near) / (far - near)
			}
			if kind == 2 {
				shape *= offCentre(q.bins[i].centre(), s.Line())
			}
			return q.weights[i] * float64(peaks[j].end-peaks[j].start) * shape / math.Pi
		}, kernel)
		tails[kind] = separate.Cross(areas, kernel)
	}
	return tails
}

// offCentre maps the points of a line to −½ … ½.
func offCentre(point float64, line int) float64 { return point/float64(line) - 0.5 }

type backgroundFit struct {
	background
	misfit float64
}

// fit solves for the tails on what the spline cannot explain, then for the spline.
func (q quietPoints) fit(sp spline, tails []*mat.Dense) backgroundFit {
	basis := separate.ScaleColumns(sp.basis(q.bins), q.weights)
	solver := sp.solver(basis)
	unexplained := func(y *mat.Dense) *mat.Dense {
		var rest mat.Dense
		rest.Mul(separate.Cross(y, solver), basis)
		rest.Sub(y, &rest)
		return &rest
	}
	mixtures, bins := q.levels.Dims()
	fit := backgroundFit{background: background{spline: sp, phases: make([][2]float64, mixtures)}}
	smooth := mat.DenseCopyOf(q.levels)
	var restOfTails []*mat.Dense
	for _, tail := range tails {
		restOfTails = append(restOfTails, unexplained(tail))
	}
	rest := unexplained(q.levels)
	for n := 0; n < mixtures && tails != nil; n++ {
		design := mat.NewDense(bins, len(tails), nil)
		for kind, tail := range restOfTails {
			design.SetCol(kind, tail.RawRowView(n))
		}
		var amounts mat.VecDense
		if amounts.SolveVec(design, rest.RowView(n)) != nil {
			continue
		}
		for kind, tail := range tails {
			floats.AddScaled(smooth.RawRowView(n), -amounts.AtVec(kind), tail.RawRowView(n))
		}
		copy(fit.phases[n][:], amounts.RawVector().Data[1:])
		fit.tailSize = math.Hypot(fit.tailSize, amounts.AtVec(0)*floats.Norm(tails[0].RawRowView(n), 2))
	}
	fit.knots, fit.misfit = separate.Cross(smooth, solver), mat.Norm(unexplained(smooth), 2)
	var baseline mat.Dense
	baseline.Mul(fit.knots, basis)
	count := floats.Norm(q.weights, 2) * math.Sqrt(float64(mixtures))
	fit.baselineSize, fit.tailSize = mat.Norm(&baseline, 2)/count, fit.tailSize/count
	return fit
}

// subtract returns x less the baselines.
func (b *background) subtract(x *mat.Dense) *mat.Dense {
	flat := mat.DenseCopyOf(x)
	for j := range b.spline.points {
		first, weights := b.spline.at(float64(j))
		for n := range x.RawMatrix().Rows {
			flat.RawRowView(n)[j] -= floats.Dot(weights[:], b.knots.RawRowView(n)[first:first+4])
		}
	}
	return flat
}

// spline is a cubic B-spline with evenly spaced knots over a line of points.
type spline struct{ intervals, points int }

// at returns the first of the four coefficients that act at a point, and their weights.
func (s spline) at(point float64) (first int, weights [4]float64) {
	position := point / float64(s.points) * float64(s.intervals)
	first = int(position)
	t := position - float64(first)
	u := 1 - t
	return first, [4]float64{u * u * u / 6, (4 - 3*t*t*(1+u)) / 6, (4 - 3*u*u*(1+t)) / 6, t * t * t / 6}
}

// basis returns coefficients × bins.
func (s spline) basis(bins []bin) *mat.Dense {
	basis := mat.NewDense(s.intervals+3, len(bins), nil)
	for j, b := range bins {
		first, weights := s.at(b.centre())
		for i, weight := range weights {
			basis.Set(first+i, j, weight)
		}
	}
	return basis
}

// solver returns the matrix that takes values to least-squares coefficients.
// A slight penalty on bending bridges the stretches without quiet points.
func (s spline) solver(basis *mat.Dense) *mat.Dense {
	normal := separate.Cross(basis, basis)
	size, _ := normal.Dims()
	stiffness := 1e-5 * mat.Trace(normal) / float64(size)
	for k := range size - 2 {
		bend := mat.NewVecDense(size, nil)
		copy(bend.RawVector().Data[k:], []float64{1, -2, 1})
		normal.RankOne(normal, stiffness, bend, bend)
	}
	var solver mat.Dense
	_ = solver.Solve(normal, basis) // positive definite, so at worst it warns of the condition number
	return &solver
}

package separate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// ColumnNorms returns the length of each column.
func ColumnNorms(x *mat.Dense) []float64 {
	rows, columns := x.Dims()
	norms := make([]float64, columns)
	for i := range rows {
		for j, v := range x.RawRowView(i) {
			norms[j] += v * v
		}
	}
	for j, sum := range norms {
		norms[j] = math.Sqrt(sum)
	}
	return norms
}

// ScaleColumns returns x with each column multiplied by its factor.
func ScaleColumns(x *mat.Dense, factors []float64) *mat.Dense {
	rows, columns := x.Dims()
	scaled := mat.NewDense(rows, columns, nil)
	for i := range rows {
		floats.MulTo(scaled.RawRowView(i), x.RawRowView(i), factors)
	}
	return scaled
}

// PickColumns returns a copy of the given columns, of which there is at least one.
func PickColumns(x *mat.Dense, columns []int) *mat.Dense {
	rows, _ := x.Dims()
	picked := mat.NewDense(rows, len(columns), nil)
	for i := range rows {
		from, to := x.RawRowView(i), picked.RawRowView(i)
		for p, j := range columns {
			to[p] = from[j]
		}
	}
	return picked
}

// NoiseLength returns the length that a column of pure noise all but never
// reaches: √χ² about six standard deviations out.
func NoiseLength(rows int, sigma float64) float64 { return sigma * (math.Sqrt(float64(rows)) + 4.5) }

// StrongColumns returns, in order, the columns longer than floor. Of more than
// most, it takes an even sample by length, which no order of the axis changes.
func StrongColumns(lengths []float64, floor float64, most int) []int {
	var strong []int
	for j, length := range lengths {
		if length > floor {
			strong = append(strong, j)
		}
	}
	if len(strong) <= most {
		return strong
	}
	sizes := make([]float64, len(strong))
	for p, j := range strong {
		sizes[p] = -lengths[j]
	}
	order, sample := make([]int, len(strong)), make([]int, most)
	floats.Argsort(sizes, order)
	for p := range sample {
		sample[p] = strong[order[p*len(strong)/most]]
	}
	slices.Sort(sample)
	return sample
}

// ExtremeColumns picks n columns by successive projection: each is the longest
// once those before it are projected out (Araújo et al. 2001).
func ExtremeColumns(x *mat.Dense, n int) []int {
	rest := mat.DenseCopyOf(x)
	picked := make([]int, n)
	for k := range picked {
		lengths := ColumnNorms(rest)
		picked[k] = floats.MaxIdx(lengths)
		if length := lengths[picked[k]]; length > 0 {
			var along mat.VecDense
			direction := mat.VecDenseCopyOf(rest.ColView(picked[k]))
			along.MulVec(rest.T(), direction)
			rest.RankOne(rest, -1/(length*length), direction, &along)
		}
	}
	return picked
}

// ClipNegatives sets the negative entries of a to zero, in place.
func ClipNegatives(a *mat.Dense) {
	for i := range a.RawMatrix().Rows {
		row := a.RawRowView(i)
		for j, v := range row {
			row[j] = max(v, 0)
		}
	}
}

// Beside returns the columns of one matrix followed by those of another.
func Beside(left, right mat.Matrix) *mat.Dense {
	var both mat.Dense
	both.Augment(left, right)
	return &both
}

// Sine returns that of the angle between two profiles, or 1 if either is zero.
func Sine(u, v []float64) float64 {
	cosine := floats.Dot(u, v) / (floats.Norm(u, 2)*floats.Norm(v, 2) + math.SmallestNonzeroFloat64)
	return math.Sqrt(max(1-cosine*cosine, 0))
}

// Nearest returns the column of a that is most nearly proportional to a profile, and the sine between the two.
func Nearest(a *mat.Dense, profile []float64) (nearest int, sine float64) {
	sines := make([]float64, a.RawMatrix().Cols)
	for k := range sines {
		sines[k] = Sine(mat.Col(nil, k, a), profile)
	}
	return floats.MinIdx(sines), floats.Min(sines)
}

// PickRows returns a copy of the given rows, of which there is at least one.
func PickRows(x *mat.Dense, rows []int) *mat.Dense {
	picked := mat.NewDense(len(rows), x.RawMatrix().Cols, nil)
	for i, row := range rows {
		picked.SetRow(i, x.RawRowView(row))
	}
	return picked
}

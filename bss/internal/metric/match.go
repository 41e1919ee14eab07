// Package metric scores a separation against the truth.
//
// Spectra are the rows of a matrix and concentration profiles its columns. An
// estimate of zeros is allowed, and gets the worst score. No function returns
// NaN or an infinity.
package metric

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
)

// Unmatched is the partner of a row that has none.
const Unmatched = -1

// Similarity returns |cos| of the angle between each true row and each estimated row.
func Similarity(truth, estimate mat.Matrix) *mat.Dense {
	cosines := separate.Cross(unitRows(truth), unitRows(estimate))
	cosines.Apply(func(_, _ int, v float64) float64 { return math.Abs(v) }, cosines)
	return cosines
}

// Match gives each row a column of its own so that their total similarity is
// greatest. Rows left over when the columns run out are Unmatched.
func Match(similarity mat.Matrix) []int {
	rows, columns := similarity.Dims()
	owners := hungarian(max(rows, columns), func(i, j int) float64 {
		if i < rows && j < columns {
			return -similarity.At(i, j)
		}
		return 0
	})
	partners := make([]int, rows)
	for i := range partners {
		partners[i] = slices.Index(owners[:columns], i)
	}
	return partners
}

// PartnerColumns returns the given columns of a, and zeros for Unmatched.
func PartnerColumns(a *mat.Dense, partners []int) *mat.Dense {
	picked := mat.NewDense(a.RawMatrix().Rows, len(partners), nil)
	for k, j := range partners {
		if j != Unmatched {
			picked.SetCol(k, mat.Col(nil, j, a))
		}
	}
	return picked
}

// hungarian returns the row given to each column in the cheapest assignment of
// an n × n problem. It adds one row at a time along a shortest augmenting path.
func hungarian(n int, cost func(row, column int) float64) []int {
	root := n // a spare column, which holds the row being added
	owner := slices.Repeat([]int{Unmatched}, n+1)
	rowPrice, columnPrice := make([]float64, n), make([]float64, n+1)
	for row := range n {
		owner[root] = row
		slack, from, visited := slices.Repeat([]float64{math.Inf(1)}, n+1), make([]int, n+1), make([]bool, n+1)
		at := root
		for owner[at] != Unmatched {
			visited[at] = true
			nearest := root
			for j := range n {
				if visited[j] {
					continue
				}
				if reduced := cost(owner[at], j) - rowPrice[owner[at]] - columnPrice[j]; reduced < slack[j] {
					slack[j], from[j] = reduced, at
				}
				if nearest == root || slack[j] < slack[nearest] {
					nearest = j
				}
			}
			step := slack[nearest]
			for j, seen := range visited {
				if seen {
					rowPrice[owner[j]] += step
					columnPrice[j] -= step
				} else {
					slack[j] -= step
				}
			}
			at = nearest
		}
		for ; at != root; at = from[at] {
			owner[at] = owner[from[at]]
		}
	}
	return owner[:n]
}

// unitRows returns a copy of m with each row that is not zero scaled to unit norm.
func unitRows(m mat.Matrix) *mat.Dense {
	unit := mat.DenseCopyOf(m)
	rows, _ := unit.Dims()
	for i := range rows {
		row := unit.RawRowView(i)
		if norm := floats.Norm(row, 2); norm > 0 {
			for j := range row {
				row[j] /= norm
			}
		}
	}
	return unit
}

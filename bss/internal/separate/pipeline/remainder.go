package pipeline

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
)

// completeRemainder names the source that has the remainder's profile, unless the user's knowledge has made a compound of it.
// That source is no compound, so it takes what it can of all that the others leave, however badly that follows its profile.
func (j *job) completeRemainder() {
	if j.remainder == nil || slices.Contains(j.Names, separate.Remainder) {
		return
	}
	j.Names = append(j.Names, make([]string, j.A.RawMatrix().Cols-len(j.Names))...)
	k, sine := separate.Nearest(j.A, j.remainder)
	if j.Names[k] != "" || sine > worthSaying {
		return
	}
	if j.Names[k] = separate.Remainder; !j.Scaled {
		j.Divide(k, mat.Norm(j.A.ColView(k), math.Inf(1)))
	}
	amounts, own := separate.PickColumns(j.A, []int{k}), j.S.RawRowView(k)
	more := separate.Combine(separate.PseudoInverse(amounts), j.Residual)
	for point, v := range more.RawRowView(0) {
		if !j.signed {
			more.Set(0, point, max(v, -own[point]))
		}
	}
	floats.Add(own, more.RawRowView(0))
	separate.AddProduct(j.Residual, -1, amounts, more)
}

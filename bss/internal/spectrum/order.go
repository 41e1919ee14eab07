package spectrum

import (
	"cmp"
	"slices"
)

// Falling returns the set with each axis in falling order, and a function that
// puts a set on those axes back in the original order. Numbered points stay as
// they are. Neither copies a set that needs no change.
func (s *Set) Falling() (sorted *Set, restore func(*Set) *Set) {
	sorted = s
	inverses := make([][]int, len(s.Axes))
	for d, axis := range s.Axes {
		falling := func(a, b float64) int { return cmp.Compare(b, a) }
		if axis.Unit == Index || slices.IsSortedFunc(axis.Values, falling) {
			continue
		}
		order := axis.Where(func(float64) bool { return true })
		slices.SortStableFunc(order, func(i, j int) int { return falling(axis.Values[i], axis.Values[j]) })
		sorted, inverses[d] = sorted.Take(d, order), make([]int, len(order))
		for place, index := range order {
			inverses[d][index] = place
		}
	}
	return sorted, func(set *Set) *Set {
		for d, inverse := range inverses {
			if inverse != nil {
				set = set.Take(d, inverse)
			}
		}
		return set
	}
}

// Strides returns the distance between neighbours along each axis of a row-major array.
func Strides(shape []int) []int {
	strides := make([]int, len(shape))
	for d, stride := len(shape)-1, 1; d >= 0; d-- {
		strides[d], stride = stride, stride*shape[d]
	}
	return strides
}

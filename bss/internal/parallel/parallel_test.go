package parallel_test

import (
	"slices"
	"testing"

	"github.com/nmrbss/nmrbss/bss/internal/parallel"
)

func TestBlocksVisitEachIndexOnce(t *testing.T) {
	for _, n := range []int{0, 1, 63, 64, 1000} {
		visits := make([]int, n)
		parallel.Blocks(n, 64, func(start, end int) {
			for i := start; i < end; i++ {
				visits[i]++
			}
		})
		if !slices.Equal(visits, slices.Repeat([]int{1}, n)) {
			t.Errorf("n = %d: visits %v", n, visits)
		}
	}
}

func TestPanicReachesTheCaller(t *testing.T) {
	defer func() {
		if cause := recover(); cause != "fault" {
			t.Errorf("recovered %v", cause)
		}
	}()
	parallel.For(8, func(int) { panic("fault") })
}

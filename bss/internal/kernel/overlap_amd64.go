//go:build !purego

package kernel

func addOverlaps(sums *Overlaps, x, y *Rows, n int) {
	if !useAVX2 {
		addOverlapsGo(sums, x, y, n)
		return
	}
	const together = 3 // rows of x, which share each load from y
	for i := 0; i < x.Count; i += together {
		addOverlapsAVX2(&sums[0][i], &x.Values[i*x.Stride], &y.Values[0], n, min(x.Count-i, together), x.Stride, y.Count, y.Stride)
	}
}

//go:noescape
func addOverlapsAVX2(sums, x, y *float64, n, xCount, xStride, yCount, yStride int)

package kernel

// Rows are some runs of values that lie equally far apart in one slice.
type Rows struct {
	Values        []float64 // from the start of the first
	Count, Stride int
}

// MostRows is how many rows [AddOverlaps] takes from each side.
const MostRows = 6

// Overlaps holds a product for each row of y, and within that for each row of x. The last two of each are spare.
type Overlaps [MostRows][MostRows + 2]float64

// AddOverlaps adds to sums[j][i] the Dot of the first n values in row i of x and in row j of y.
// For short rows it is several times as quick as a Dot for each pair.
func AddOverlaps(sums *Overlaps, x, y Rows, n int) {
	if n > 0 && x.Count > 0 && y.Count > 0 {
		_, _, _ = x.Values[(x.Count-1)*x.Stride+n-1], y.Values[(y.Count-1)*y.Stride+n-1], sums[max(x.Count, y.Count)-1]
		addOverlaps(sums, &x, &y, n)
	}
}

func addOverlapsGo(sums *Overlaps, x, y *Rows, n int) {
	for j := range y.Count {
		for i := range x.Count {
			sums[j][i] += dotGo(x.Values[i*x.Stride:][:n], y.Values[j*y.Stride:])
		}
	}
}

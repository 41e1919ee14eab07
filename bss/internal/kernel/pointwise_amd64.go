//go:build !purego

package kernel

var (
	times            = fastest(timesAVX2, timesGo)
	inverseVariances = fastest(inverseVariancesAVX2, inverseVariancesGo)
)

// logInFours does as much of Log as fills whole registers, and returns the number of values.
func logInFours(x []float64) int {
	count := len(x) / 4 * 4
	if !useAVX2 || count == 0 {
		return 0
	}
	logAVX2(&x[0], &x[0], count)
	return count
}

// expInFours is the same for Exp.
func expInFours(x []float64) int {
	if !useAVX2 {
		return 0
	}
	count := len(x) / 4 * 4
	expAVX2(x[:count], largestExponent)
	return count
}

func timesAVX2(product, x, y []float64)
func inverseVariancesAVX2(weights, x []float64, factor, constant, share float64)

//go:noescape
func expAVX2(x []float64, largest float64)

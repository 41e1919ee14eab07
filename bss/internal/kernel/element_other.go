//go:build !amd64 || purego

package kernel

var (
	absRow     = absGo
	shrinkRow  = shrinkGo
	descendRow = descendGo
	weighRow   = weighGo
	rescaleRow = rescaleGo
	logRow     = logGo

	distanceRow      = distanceGo
	entropySeriesRow = entropySeriesGo

	gatherTile = gatherTileGo
	weighTile  = weighTileGo

	dot        = dotGo
	tallest    = tallestGo
	times      = timesGo
	filter     = filterGo
	addScaled  = addScaledGo
	multiply   = multiplyGo
	addProduct = addProductGo
	blend      = blendGo
	passOfFour = passOfFourGo
	untangle   = untangleGo

	envelop          = envelopGo
	inverseVariances = inverseVariancesGo
	addOverlaps      = addOverlapsGo
	multiplyMisfits  = multiplyMisfitsGo
)

func dotsInFours(_, _, _ []float64, _ int) int { return 0 }

func logInFours([]float64) int { return 0 }

func expInFours([]float64) int { return 0 }

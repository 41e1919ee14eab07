//go:build !purego

package kernel

var (
	gatherTile = fastest(gatherTileAVX2, gatherTileGo)
	weighTile  = fastest(weighTileAVX2, weighTileGo)
)

func gatherTileAVX2(above, below, s *[tileRows]*row, x []*row, ahead []*float64, a [][tileRows]float64, offset *[tileRows]float64, width int)
func weighTileAVX2(p, q, x *row, s *[tileRows]*row, w *[tileRows]float64, width int)

//go:build !amd64 || purego

package kernel

func mapTile(out *[tileRows]*row, in []*row, coefficients []float64, floor float64, width int) {
	mapTileGo(out, in, coefficients, floor, width)
}

func productTile(out *[productRows][tileRows]float64, left *[productRows]*row, right *[tileRows]*row, _ *[productRows]*float64, width int) {
	productTileGo(out, left, right, width)
}

func totalTile(out *[tileRows]float64, in *[tileRows]*row, width int) { totalTileGo(out, in, width) }

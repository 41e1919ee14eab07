//go:build !amd64 || purego

package kernel

func mapTile(out *[tileRows]*[blockWidth]float64, in, coefficients []float64, floor float64, width int) {
	mapTileGo(out, in, coefficients, floor, width)
}

func productTile(out *[productRows][tileRows]float64, left, right []float64, _ *[productRows]*float64, width int) {
	productTileGo(out, left, right, width)
}

func totalTile(out *[tileRows]float64, in []float64, width int) { totalTileGo(out, in, width) }

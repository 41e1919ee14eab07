//go:build !purego

package kernel

import "golang.org/x/sys/cpu"

var useAVX2 = cpu.X86.HasAVX2 && cpu.X86.HasFMA

func mapTile(out *[tileRows]*[blockWidth]float64, in, coefficients []float64, floor float64, width int) {
	if !useAVX2 {
		mapTileGo(out, in, coefficients, floor, width)
		return
	}
	mapTileAVX2(out, &in[0], &coefficients[0], len(coefficients)/tileRows-1, floor, width)
}

func productTile(out *[productRows][tileRows]float64, left, right []float64, ahead *[productRows]*float64, width int) {
	if !useAVX2 {
		productTileGo(out, left, right, width)
		return
	}
	productTileAVX2(out, &left[0], &right[0], ahead, width)
}

func totalTile(out *[tileRows]float64, in []float64, width int) {
	if !useAVX2 {
		totalTileGo(out, in, width)
		return
	}
	totalTileAVX2(out, &in[0], width)
}

//go:noescape
func mapTileAVX2(out *[tileRows]*[blockWidth]float64, in, coefficients *float64, inputs int, floor float64, width int)

//go:noescape
func productTileAVX2(out *[productRows][tileRows]float64, left, right *float64, ahead *[productRows]*float64, width int)

//go:noescape
func totalTileAVX2(out *[tileRows]float64, in *float64, width int)

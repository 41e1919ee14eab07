//go:build !purego

package kernel

import "golang.org/x/sys/cpu"

var useAVX2 = cpu.X86.HasAVX2 && cpu.X86.HasFMA

func mapTile(out *[tileRows]*row, in []*row, coefficients []float64, floor float64, width int) {
	if !useAVX2 {
		mapTileGo(out, in, coefficients, floor, width)
		return
	}
	mapTileAVX2(out, &in[0], &coefficients[0], len(in), floor, width)
}

func productTile(out *[productRows][tileRows]float64, left *[productRows]*row, right *[tileRows]*row, ahead *[productRows]*float64, width int) {
	if !useAVX2 {
		productTileGo(out, left, right, width)
		return
	}
	productTileAVX2(out, left, right, ahead, width)
}

func totalTile(out *[tileRows]float64, in *[tileRows]*row, width int) {
	if !useAVX2 {
		totalTileGo(out, in, width)
		return
	}
	totalTileAVX2(out, in, width)
}

//go:noescape
func mapTileAVX2(out *[tileRows]*row, in **row, coefficients *float64, inputs int, floor float64, width int)

//go:noescape
func productTileAVX2(out *[productRows][tileRows]float64, left *[productRows]*row, right *[tileRows]*row, ahead *[productRows]*float64, width int)

//go:noescape
func totalTileAVX2(out *[tileRows]float64, in *[tileRows]*row, width int)

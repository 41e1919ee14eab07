package kernel

// A tile is as much of a result as stays in the sixteen vector registers. Its
// operands are rows of a block, of a width in whole lines.
const (
	tileRows    = 4
	productRows = 3
)

// mapTileGo sets out[r] = max(offset[r] + Σᵢ weight[i][r]·in[i], floor).
func mapTileGo(out *[tileRows]*row, in []*row, coefficients []float64, floor float64, width int) {
	offset, weights := (*[tileRows]float64)(coefficients), coefficients[tileRows:]
	for j := range width {
		s0, s1, s2, s3 := offset[0], offset[1], offset[2], offset[3]
		for i, input := range in {
			v, w := input[j], (*[tileRows]float64)(weights[i*tileRows:])
			s0, s1, s2, s3 = s0+w[0]*v, s1+w[1]*v, s2+w[2]*v, s3+w[3]*v
		}
		out[0][j], out[1][j], out[2][j], out[3][j] = max(s0, floor), max(s1, floor), max(s2, floor), max(s3, floor)
	}
}

// productTileGo sets out[i][k] = left[i]·right[k].
func productTileGo(out *[productRows][tileRows]float64, left *[productRows]*row, right *[tileRows]*row, width int) {
	r0, r1, r2, r3 := right[0], right[1], right[2], right[3]
	for i := range out {
		var s0, s1, s2, s3 float64
		for j, v := range left[i][:width] {
			s0, s1, s2, s3 = s0+v*r0[j], s1+v*r1[j], s2+v*r2[j], s3+v*r3[j]
		}
		out[i] = [tileRows]float64{s0, s1, s2, s3}
	}
}

// totalTileGo sets out[r] to the sum of in[r].
func totalTileGo(out *[tileRows]float64, in *[tileRows]*row, width int) {
	var s0, s1, s2, s3 float64
	for j := range width {
		s0, s1, s2, s3 = s0+in[0][j], s1+in[1][j], s2+in[2][j], s3+in[3][j]
	}
	*out = [tileRows]float64{s0, s1, s2, s3}
}

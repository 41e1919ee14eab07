package kernel

// The tiles of β-NMF for β = 3 and up to four sources. They form the model
// v = Σₖ a[i][k]·s[k] of each mixture i in a register, and never store it.

// gatherTileGo sets above[k] = max(offset[k] + Σᵢ a[i][k]·x[i]·v, 0) and below[k] = Σᵢ a[i][k]·v².
func gatherTileGo(above, below, s *[tileRows]*row, x []*row, _ []*float64, a [][tileRows]float64, offset *[tileRows]float64, width int) {
	for j := range width {
		up, down := *offset, [tileRows]float64{}
		for i, w := range a {
			v := w[0]*s[0][j] + w[1]*s[1][j] + w[2]*s[2][j] + w[3]*s[3][j]
			for k, weight := range w {
				up[k], down[k] = up[k]+weight*x[i][j]*v, down[k]+weight*v*v
			}
		}
		for k := range up {
			above[k][j], below[k][j] = max(up[k], 0), down[k]
		}
	}
}

// weighTileGo sets p = x·v and q = v², for one mixture.
func weighTileGo(p, q, x *row, s *[tileRows]*row, w *[tileRows]float64, width int) {
	for j := range width {
		v := w[0]*s[0][j] + w[1]*s[1][j] + w[2]*s[2][j] + w[3]*s[3][j]
		p[j], q[j] = x[j]*v, v*v
	}
}

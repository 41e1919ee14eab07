package kernel

import "math"

// wrightOmega returns the w that solves w + ln w = z. That is Lambert's W(eᶻ),
// without the overflow of eᶻ.
func wrightOmega(z float64) float64 {
	var w float64
	switch {
	case z < -37: // w is lost beside z.
		return math.Exp(z)
	case z < 1:
		w = math.Log1p(math.Exp(z))
	default:
		log := math.Log(z)
		w = z - log + log/z
	}
	// Halley's method triples the digits, so a step this small was the last needed.
	for range 8 {
		residual := z - w - math.Log(w)
		step := residual / (1 + w - residual/(2*(1+w)))
		if w += w * step; math.Abs(step) < 1e-5 {
			break
		}
	}
	return w
}

// entropyRatio returns the r that solves below·r + weight·ln r = above, for a
// positive weight (Cherni et al. 2020, equation 8).
func entropyRatio(above, below, weight float64) float64 {
	return weight / below * wrightOmega(above/weight+math.Log(below/weight))
}

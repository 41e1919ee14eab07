package known

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nmrbss/nmrbss/bss/internal/kernel"
	"github.com/nmrbss/nmrbss/bss/internal/separate/lsq"
)

// site is a shift that a multiplet may have, with the weighted sums that give its χ² there at any amount.
type site struct {
	shift                    pair
	prior                    float64
	overlap, energy, without [bands]float64 // template·residual, template², residual²
	amount                   float64        // that fits best
	misfit                   [bands]float64 // the log of the variance without the multiplet
	leastMisfit              float64        // the same in the smooth band, with the amount that suits that band
	perSignal                float64        // the inverse of the χ² that noise does not account for, or 0
	usual                    bool           // whether the shift is like those of the others
}

// shiftScan holds all the shifts that a multiplet may have.
type shiftScan struct {
	sites   []site
	values  [bands]float64 // how many independent ones the multiplet spans
	height  float64        // for an amount of 1
	lines   float64        // how many it shows
	places  float64        // the cells that one stray line covers, flanks included
	around  box            // the part of the spectrum that is about as crowded as its place
	missing float64

	// Work space.
	logs, powers []float64
	possible     []int
}

// scanSource scans each multiplet of source k, which the residual lacks if it is subtracted.
func (f *model) scanSource(b *nullModel, k int, subtracted bool) (scans []shiftScan) {
	for _, m := range f.lib.members[k] {
		scans = append(scans, f.scanShifts(b, m, subtracted))
	}
	return scans
}

// scanShifts correlates multiplet m with the residual at each shift. If the model has subtracted it, it is first added back.
func (f *model) scanShifts(b *nullModel, m int, subtracted bool) shiftScan {
	placed, now := f.placed(b.view, m).patch, f.shift(m)
	window := boxOfCore(placed).grown(0, len(b.low)/8)
	template := b.split(placed.on(window.grown(0, len(b.low)/2)))
	low, high := b.reach(now, b.limits)
	region := box{window.top + low[across], window.left + low[along], window.rows + high[across] - low[across], window.columns + high[along] - low[along]}
	partial := b.residual.on(region.grown(0, len(b.low)/2))
	if subtracted {
		partial.add(f.amount(m), placed)
	}
	precision, residual := b.precision.on(region), b.split(partial)

	cells := float64(window.rows*window.columns) / b.cellsPerValue()
	s := shiftScan{values: [bands]float64{fine: cells * (smoothing - 1) / smoothing, smooth: cells / smoothing}, height: placed.tallest(), missing: missing}
	if f.lib.multiplets[m].trace {
		s.missing = missingTrace
	}
	s.lines = max(floats.Norm(template[fine].values, 1)/template[fine].tallest()/b.cellsPerValue(), 1)
	s.places = smoothing * b.cellsPerValue()
	s.around = b.frame.meet(region.grown(2*region.rows, 2*region.columns))

	var overlaps, energies, withouts [bands][]float64
	ones, total := patch{window, slices.Repeat([]float64{1}, window.size())}, 0.0
	for band, r := range residual {
		weighted := r.on(region).multiply(precision)
		overlaps[band] = template[band].dots(weighted)
		withouts[band], energies[band] = ones.dots(weighted.multiply(r)), template[band].multiply(template[band]).dots(precision)
	}
	s.sites = make([]site, 0, len(overlaps[fine]))
	for rows := low[across]; rows <= high[across]; rows++ {
		for columns := low[along]; columns <= high[along]; columns++ {
			at := site{shift: pair{now[across] + float64(rows*b.step[across]), now[along] + float64(columns*b.step[along])}, prior: 1}
			for band, i := 0, len(s.sites); band < bands; band++ {
				at.overlap[band], at.energy[band], at.without[band] = overlaps[band][i], energies[band][i], withouts[band][i]
			}
			for axis, limit := range b.limits {
				if limit > 0 {
					at.prior *= studentDensity((at.shift[axis] - b.drift[axis]) / b.shiftScale[axis])
				}
			}
			at.amount = max(at.overlap[fine]+at.overlap[smooth], 0) / max(at.energy[fine]+at.energy[smooth], math.SmallestNonzeroFloat64)
			if signal := at.without[fine] + at.without[smooth] - s.values[fine] - s.values[smooth]; signal > 0 {
				at.perSignal = 1 / signal
			}
			at.usual = b.isUsual(at.shift, b.drift)
			s.sites, total = append(s.sites, at), total+at.prior
		}
	}
	s.logs = make([]float64, 0, perSite*len(s.sites))
	for i := range s.sites {
		at := &s.sites[i]
		at.prior = (1-farOff)*at.prior/total + farOff/float64(len(s.sites))
		s.logs = append(s.logs, s.variance(at, fine, 0), s.variance(at, smooth, 0), s.variance(at, smooth, positive(at.overlap[smooth]/at.energy[smooth])))
	}
	kernel.Log(s.logs)
	for i := range s.sites {
		s.sites[i].misfit, s.sites[i].leastMisfit = [bands]float64(s.logs[perSite*i:]), s.logs[perSite*i+bands]
	}
	return s
}

// perSite is how many logarithms, and then powers, a site needs. Those of all sites are taken together.
const perSite = bands + 1

// studentDensity is Student's, but for a constant factor, for an odd number of degrees of freedom.
func studentDensity(z float64) float64 {
	inverse := 1.0
	for range (lsq.Tails + 1) / 2 {
		inverse *= 1 + z*z/lsq.Tails
	}
	return 1 / inverse
}

// positive is max(v, 0), but quicker, and 0 for NaN.
func positive(v float64) float64 {
	if v > 0 {
		return v
	}
	return 0
}

// variance is that of one band, with an amount at the site, times its number of values. As in the fit's own weights, it is the
// expected one plus that of what is left. Each value adds the fall of its logarithm to the log likelihood.
func (s *shiftScan) variance(at *site, band int, amount float64) float64 {
	return s.values[band] + positive(at.without[band]+amount*(amount*at.energy[band]-2*at.overlap[band]))
}

// The chance that a stray peak at a site would match as well caps what any match can prove.
// That chance is the product of sameSize and samePattern.

// sameSize is the chance that a stray has the height and the place. A match that leaves signal over needs neither.
func (s *shiftScan) sameSize(at *site, amount float64) float64 {
	const sameHeight = 0.3 // the share of the strays above a third of a height that are near it
	var leftOver float64
	if at.perSignal > 0 {
		explained := amount * (2*(at.overlap[fine]+at.overlap[smooth]) - amount*(at.energy[fine]+at.energy[smooth]))
		leftOver = positive(1 - positive(explained)*at.perSignal)
	}
	return sameHeight + s.places*leftOver*leftOver
}

// samePattern is the log of the chance that a stray lowers the log of the fine band's variance as much.
// Each line is a further dimension in which the two must agree.
func (s *shiftScan) samePattern(fall float64) float64 {
	const closest = 1.9 // Couplings recur, so a pattern proves no more by leaving less than 15 % of the variance.
	return s.lines / 2 * (positive(fall-closest) - fall)
}

// multipletTest is the likelihood ratio for one multiplet at some amount.
type multipletTest struct {
	evidence float64 // the log of the ratio
	missing  bool
	shift    pair    // the likeliest
	usual    float64 // the probability that its shift is like those of the others
}

// crowding returns the chance that a cell holds a stray peak above a height: the mean of that in a box and that in the whole spectrum.
func (b *nullModel) crowding(around box, height float64) float64 {
	near, all := 0, 1
	for _, s := range b.strays {
		if s.height > height {
			all++
			near += around.meet(box{s.row, s.column, 1, 1}).rows
		}
	}
	return (float64(near)/float64(max(around.rows*around.columns, 1)) + float64(all)/float64(len(b.precision.values))) / 2
}

// testMultiplet sums the likelihood ratio of a multiplet over its shifts and over the three cases.
func (b *nullModel) testMultiplet(s *shiftScan, amount float64) (part multipletTest) {
	const negligible = -14 // the log of a ratio that adds under a thousandth to the chance of a missing multiplet
	crowding := b.crowding(s.around, amount*s.height/3)
	least, most := amount/math.Sqrt(amountStep), amount*math.Sqrt(amountStep)
	for i := range s.sites {
		at, logs := &s.sites[i], (*[perSite]float64)(s.logs[perSite*i:])
		own := min(max(at.amount, least), most) // the amount of that range that fits the site best
		logs[fine], logs[smooth], logs[bands] = s.variance(at, fine, own), s.variance(at, smooth, own), s.variance(at, smooth, least)
	}
	kernel.Log(s.logs)
	// Each possible site has the exponents of its inverse likelihood ratio, of the chance of its pattern, and of its room.
	powers, possible := sized(s.powers, len(s.logs))[:0], sized(s.possible, len(s.sites))[:0]
	for i := range s.sites {
		at, logs := &s.sites[i], (*[perSite]float64)(s.logs[perSite*i:])
		fall, room := at.misfit[fine]-logs[fine], 0.0
		gain := s.values[fine]*fall + s.values[smooth]*(at.misfit[smooth]-logs[smooth])
		if at.overlap[smooth] < least*at.energy[smooth] { // There is room unless the smooth band is short of signal.
			room = s.values[smooth] * (at.leastMisfit - logs[bands])
		}
		if gain > negligible || room > negligible {
			powers, possible = append(powers, -gain, s.samePattern(fall), room), append(possible, i)
		}
	}
	kernel.Exp(powers)
	s.powers, s.possible, part.shift = powers, possible, s.sites[len(s.sites)-1].shift
	var sum, best, usual float64
	for j, i := range possible {
		at, p := &s.sites[i], (*[perSite]float64)(powers[perSite*j:])
		inverseRatio, samePattern, room := p[0], p[1], p[2]
		factor := (1 - reshaped) / (inverseRatio + crowding*s.sameSize(at, min(max(at.amount, least), most))*samePattern)
		factor = at.prior * (factor + reshaped*room)
		if at.usual {
			usual += factor
		}
		if sum += factor; factor >= best {
			best, part.shift = factor, at.shift
		}
	}
	part.usual = usual / (sum + s.missing)
	part.evidence, part.missing = math.Log((1-s.missing)*sum+s.missing), sum < s.missing
	return part
}

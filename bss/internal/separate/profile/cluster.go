package profile

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/separate/nnls"
)

// cluster is a direction that several features share.
type cluster struct {
	direction []float64 // within a basis
	whole     []float64 // the same in the space of the mixtures
	error     float64   // of the best member's direction, in each entry
	places    int       // how many separate multiplets show it
}

// ray is a feature's direction.
type ray struct {
	direction, whole []float64
	error            float64
	place            Place
}

// agree reports whether two unit directions differ by no more than their errors allow.
func agree(u, v []float64, errorU, errorV, deviations float64) bool {
	cosine := floats.Dot(u, v)
	limit := math.Hypot(errorU, errorV) * (math.Sqrt(float64(len(u)-1)) + deviations)
	return 1-cosine*cosine <= limit*limit
}

// rays returns the directions, within a basis, that are precise enough to compare.
func (f Features) rays(basis *mat.Dense) []ray {
	const loosest = 0.04
	if f.Len() == 0 {
		return nil
	}
	var z mat.Dense
	whole := f.standardized()
	z.Mul(basis.T(), whole)
	separate.UnitColumns(whole)
	var rays []ray
	for j, length := range separate.UnitColumns(&z) {
		if 1/length < loosest {
			rays = append(rays, ray{mat.Col(nil, j, &z), mat.Col(nil, j, whole), 1 / length, f.Places[j]})
		}
	}
	return rays
}

// findClusters groups the rays, the direction seen in most places first.
func findClusters(rays []ray) []cluster {
	const mostClusters = 48
	rays = slices.Clone(rays)
	slices.SortStableFunc(rays, func(a, b ray) int { return int(math.Copysign(1, a.error-b.error)) })
	var clusters []cluster
	for len(rays) > 0 && len(clusters) < mostClusters {
		var best cluster
		for _, centre := range rays[:min(len(rays), 200)] {
			if c := gather(rays, centre); c.places > best.places {
				best = c
			}
		}
		clusters = append(clusters, best)
		before := len(rays)
		rays = slices.DeleteFunc(rays, func(r ray) bool { return agree(r.direction, best.direction, r.error, best.error, 3) })
		if len(rays) == before {
			rays = rays[1:]
		}
	}
	return clusters
}

// gather averages the rays that agree with one.
func gather(rays []ray, centre ray) cluster {
	c := cluster{direction: make([]float64, len(centre.direction)), whole: make([]float64, len(centre.whole)), error: centre.error}
	var places []Place
	for _, r := range rays {
		if !agree(r.direction, centre.direction, r.error, centre.error, 1) {
			continue
		}
		weight := math.Copysign(1, floats.Dot(r.direction, centre.direction)) / (r.error * r.error)
		floats.AddScaled(c.direction, weight, r.direction)
		floats.AddScaled(c.whole, weight, r.whole)
		c.error = min(c.error, r.error)
		if !slices.ContainsFunc(places, r.place.Near) {
			places = append(places, r.place)
		}
	}
	// Concentrations are mostly positive.
	sign := math.Copysign(1, floats.Sum(c.whole))
	floats.Scale(sign/floats.Norm(c.direction, 2), c.direction)
	floats.Scale(sign/floats.Norm(c.whole, 2), c.whole)
	c.places = len(places)
	return c
}

// compounds keeps the clusters that are more than an overlap of others: those
// that do not lie between two others. In a plane every inner direction does, so
// there it must recur, and not far less often than the first.
func compounds(all []cluster) (kept []cluster, doubtful int) {
	var clusters []cluster
	for _, c := range all {
		// A direction seen once, within 2° of a better one, is the flank of a tall peak.
		beside := func(better cluster) bool { return floats.Dot(better.direction, c.direction) > 0.9994 }
		if c.places > 1 || !slices.ContainsFunc(clusters, beside) {
			clusters = append(clusters, c)
		}
	}
	for i, c := range clusters {
		others := slices.Delete(slices.Clone(clusters), i, i+1)
		switch {
		case !insideCone(c, others):
			kept = append(kept, c)
		case len(c.direction) > 2:
			if !betweenTwo(c, others) {
				kept = append(kept, c)
			}
		case 3*c.places < clusters[0].places:
		case c.places == 1:
			doubtful++
		default:
			kept = append(kept, c)
		}
	}
	return kept, doubtful
}

// recurring counts the clusters that are seen in more than one place.
func recurring(clusters []cluster) int {
	return len(slices.DeleteFunc(slices.Clone(clusters), func(c cluster) bool { return c.places < 2 }))
}

func insideCone(c cluster, edges []cluster) bool {
	if len(edges) < 2 {
		return false
	}
	a := directions(edges)
	var nearest mat.VecDense
	nearest.MulVec(a, mat.NewVecDense(len(edges), nnls.Solve(a, c.direction)))
	return floats.Distance(nearest.RawVector().Data, c.direction, 2) <= 4*c.error
}

func betweenTwo(c cluster, others []cluster) bool {
	for i := range others {
		for j := range i {
			if insideCone(c, []cluster{others[i], others[j]}) {
				return true
			}
		}
	}
	return false
}

// directions returns the clusters' directions as columns.
func directions(clusters []cluster) *mat.Dense {
	a := mat.NewDense(len(clusters[0].direction), len(clusters), nil)
	for k, c := range clusters {
		a.SetCol(k, c.direction)
	}
	return a
}

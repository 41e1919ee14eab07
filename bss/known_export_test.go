package bss

import "gonum.org/v1/gonum/mat"

// MarginsOf and ResidualOf show the external tests what a Result keeps.
func MarginsOf(r *Result) *mat.Dense { return r.margins }

func ResidualOf(r *Result) []float64 { return r.residual }

package bss

type calibrationFindings struct{}

// amountsTitle names the concentrations, with their unit.
func (r *Result) amountsTitle() string { return "Relative concentrations" }

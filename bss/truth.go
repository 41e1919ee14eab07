package bss

// Truth is what a separation should find. Either field may be nil.
type Truth struct {
	// Sources holds the spectrum of each pure compound, by name.
	Sources *Dataset

	// Concentrations has a first column of mixture names, then a numeric
	// column for each compound. Rows and columns are matched by name.
	Concentrations *Table
}

package spectrum

// SetSeries is for the reader that is still building a set: it gives each
// spectrum its setting. There must be at least as many as spectra.
func (s *Set) SetSeries(variable Variable, settings []float64) {
	s.Series.Variable = variable
	for i := range s.Records {
		s.Records[i].Setting = settings[i]
	}
}

package bss

func decayMethods() []methodEntry { return nil }

type decayFindings struct{}

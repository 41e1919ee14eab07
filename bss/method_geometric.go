package bss

func geometricMethods() []methodEntry { return nil }

type clusteringFindings struct{}

type coneFindings struct{}

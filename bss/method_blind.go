package bss

// Auto is the default method.
const Auto Method = "auto"

func blindMethods() []methodEntry { return nil }

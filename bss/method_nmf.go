package bss

func nmfMethods() []methodEntry { return nil }

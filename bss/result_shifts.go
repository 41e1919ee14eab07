package bss

type shiftFindings struct{}

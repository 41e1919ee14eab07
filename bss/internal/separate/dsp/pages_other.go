//go:build !linux

package dsp

func preferLargePages([]float64) {}

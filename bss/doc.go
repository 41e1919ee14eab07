// Package bss separates NMR spectra of mixtures into the spectra of the pure
// compounds and their concentrations, X = A·S, through one chain:
//
//	result := bss.Open("runs/*/pdata/1").Preprocess(bss.Exclude(7.2, 7.3)).Unmix()
//	score := result.Evaluate(truth)
//
// Spectra come from [Open] or [FromMatrix] as a [Dataset]. [Dataset.Preprocess]
// takes each [Step] in turn, and [Dataset.Unmix] takes a [Method] and any other
// [Option]. Its [Result] is scored against a [Truth] by [Result.Evaluate].
// Numbers leave as a [Table] and pictures as a [Figure]; package kernelhelpers
// shows all of these in a notebook, and package data simulates mixtures to try.
//
// These hold throughout:
//
//   - Values never change. Each step returns a new one that shares what it does
//     not alter, so all of them are safe to use from several goroutines.
//   - The first error travels down the chain to Err. A failed value answers
//     every other question with zeros.
//   - Positions are in ppm, widths in Hz, and thresholds in multiples of the
//     noise level σ.
//   - An option that the method would ignore is an error.
//   - The same input and seed give the same result on any number of cores.
//     Scaling the mixtures scales the sources and changes nothing else.
package bss

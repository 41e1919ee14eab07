package bss

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"io"
	"math"
	"slices"
	"sync/atomic"
)

// UnmixCall is a call of [Dataset.Unmix] as [Supervise] passes it on.
type UnmixCall struct {
	Mixtures    *Dataset
	Method      Method
	Description string // as in the result's history, with every setting in effect

	// Key is a hash of the spectra and the settings. With the same library, equal
	// keys give equal fits. It is empty if the fit must run, because the caller
	// follows it with [Progress].
	Key string

	// Run does the fit, and calls report as [Progress] would.
	Run func(report func(Iteration)) *Result
}

var supervisor atomic.Pointer[func(UnmixCall) *Result]

// Supervise hands every later call of Unmix to a function, which may be called
// concurrently. It returns what Run gives, or gave earlier under the same Key;
// Unmix then gives that result the history, inputs and warnings of the present
// mixtures. Nil ends the supervision.
//
// It is for programs that host the library. Package kernelhelpers calls it in
// notebooks, to show progress and to remember slow fits.
func Supervise(supervise func(UnmixCall) *Result) {
	if supervise == nil {
		supervisor.Store(nil)
		return
	}
	supervisor.Store(&supervise)
}

func (p plan) supervised(d *Dataset, supervise func(UnmixCall) *Result) *Result {
	unmix := UnmixCall{Mixtures: d, Method: p.method, Description: p.description}
	if p.progress == nil {
		unmix.Key = fitKey(d, p.description)
	}
	unmix.Run = func(report func(Iteration)) *Result {
		watched := p
		watched.progress = func(now Iteration) {
			if report != nil {
				report(now)
			}
			if p.progress != nil {
				p.progress(now)
			}
		}
		return watched.result(d)
	}
	found := supervise(unmix)
	if err := found.Err(); err != nil {
		return failedResult(err)
	}
	result, mixtures := *found, *d
	mixtures.noise = found.mixtures.noise
	result.mixtures = &mixtures
	return &result
}

// fitKey hashes all of a dataset but the record of where it came from. The long
// arrays go in as bits and the rest as Go syntax, which takes in any new field.
func fitKey(d *Dataset, description string) string {
	hash := sha256.New()
	rest, set := *d, *d.set
	rest.set, rest.inputs, rest.history, rest.warnings = nil, nil, nil, nil
	set.Axes = slices.Clone(set.Axes)
	arrays := []*[]float64{&set.Real, &set.Imag}
	for i := range set.Axes {
		arrays = append(arrays, &set.Axes[i].Values)
	}
	for _, array := range arrays {
		writeBits(hash, *array)
		*array = nil
	}
	fmt.Fprintf(hash, "%#v %#v %q", rest, set, description)
	return hex.EncodeToString(hash.Sum(nil))
}

func writeBits(hash io.Writer, values []float64) {
	const chunk = 1024
	fmt.Fprintln(hash, len(values))
	buffer := make([]byte, 0, 8*chunk)
	for part := range slices.Chunk(values, chunk) {
		buffer = buffer[:0]
		for _, v := range part {
			buffer = binary.LittleEndian.AppendUint64(buffer, math.Float64bits(v))
		}
		_, _ = hash.Write(buffer) // writing to a hash never fails
	}
}

// Package memory refuses a job that the machine cannot hold, and makes large arrays.
//
// Go cannot recover from a failed allocation, so whatever grows with the input asks here first.
// Only this process's own use counts against a limit: the answer does not change with the machine's load.
package memory

import (
	"cmp"
	"fmt"
	"math"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"slices"
	"strconv"
	"sync/atomic"
)

// Bytes is an amount of memory. It is a float64 so that no product of sizes overflows.
type Bytes float64

// Of returns the size of an array of float64 with these lengths.
func Of(shape ...int) Bytes {
	size := Bytes(8)
	for _, length := range shape {
		size *= Bytes(length)
	}
	return size
}

// String gives three digits: "8.59 GB".
func (b Bytes) String() string {
	size, unit := float64(b)/1e6, " MB"
	if size >= 999.5 {
		size, unit = size/1000, " GB"
	}
	if size >= 100 {
		return strconv.FormatFloat(size, 'f', 0, 64) + unit
	}
	return strconv.FormatFloat(size, 'g', 3, 64) + unit
}

// limit is one bound on the process.
type limit struct {
	size, used Bytes
	describe   string // with a %v for the size
	wayOut     string
}

func (l limit) left() Bytes { return max(l.size-l.used, 0) }

func physical(size Bytes, h heap) limit {
	return limit{size, h.used, "this machine's %v", "use a larger machine"}
}

// heap is what Go's runtime holds: in use, and idle for the next allocations.
type heap struct{ used, idle Bytes }

func readHeap() heap {
	samples := []metrics.Sample{{Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/free:bytes"}, {Name: "/memory/classes/heap/released:bytes"}}
	metrics.Read(samples)
	idle := Bytes(samples[1].Value.Uint64() + samples[2].Value.Uint64())
	return heap{Bytes(samples[0].Value.Uint64()) - idle, idle}
}

func tightest() limit {
	h := readHeap()
	own := debug.SetMemoryLimit(-1)
	if own == collectAt.Load() {
		own = math.MaxInt64
	}
	limits := append(systemLimits(h), limit{Bytes(own), h.used, "the %v that GOMEMLIMIT allows", "raise that limit"})
	return slices.MinFunc(limits, func(a, b limit) int { return cmp.Compare(a.left(), b.left()) })
}

// Shortage is the error of a job that does not fit.
type Shortage struct {
	Need, Available Bytes
	limit           limit
}

func (s *Shortage) Error() string {
	return fmt.Sprintf("it needs %v of memory, but only %v are available of %s; take fewer spectra or points at a time, or %s",
		s.Need, s.Available, fmt.Sprintf(s.limit.describe, s.limit.size), s.limit.wayOut)
}

// trifle is never refused: it is less than a program's own ups and downs.
const trifle = 4 << 20

// Check returns a [*Shortage] unless that much more can be allocated.
func Check(more Bytes) error { return CheckBeside(0, more) }

// CheckBeside is [Check] for a job that already holds some memory, which the error counts in.
func CheckBeside(held, more Bytes) error {
	if more <= trifle || 2*more <= tightest().left() {
		return nil
	}
	runtime.GC() // Near the limit, garbage must neither count nor stand in the way.
	if l := tightest(); more > l.left() {
		return &Shortage{Need: held + more, Available: held + l.left(), limit: l}
	}
	return nil
}

// Floats returns n zeros that are about to be filled. Like [Require], it panics if they do not fit.
func Floats(n int) []float64 {
	Require(Of(n))
	values := make([]float64, n)
	preparePages(values)
	return values
}

// Require is [Check] for code that returns no errors. It panics with the [*Shortage],
// which the links of package bss's chain recover and return.
func Require(more Bytes) {
	if err := Check(more); err != nil {
		panic(err)
	}
}

// CollectBeyond collects the garbage if the heap has grown by more than that since the last collection.
// It changes no setting, and does nothing in a program that collects sooner by itself.
func CollectBeyond(growth Bytes) {
	const least = 32 << 20 // which takes far longer to fill than a collection does
	samples := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}, {Name: "/gc/heap/live:bytes"}}
	metrics.Read(samples)
	if Bytes(samples[0].Value.Uint64())-Bytes(samples[1].Value.Uint64()) > max(growth, least) {
		runtime.GC()
	}
}

// CollectInTime has the garbage collector keep the process within the system's limits, unless
// GOMEMLIMIT is lower. That changes the whole process, so it is for a main program.
func CollectInTime() {
	const share = 0.9 // the rest is for what is allocated while the collector runs
	h := readHeap()
	for _, l := range systemLimits(h) {
		if size := share * (h.used + l.left()); size < Bytes(debug.SetMemoryLimit(-1)) {
			collectAt.Store(int64(size))
			debug.SetMemoryLimit(int64(size))
		}
	}
}

// collectAt is the runtime's limit if CollectInTime has set it, and not the user.
var collectAt atomic.Int64

package dsp

import (
	"syscall"
	"unsafe"
)

// preferLargePages asks for them under a large array. On a 2D map, the first touch of each small page takes a fifth of the time.
func preferLargePages(values []float64) {
	if len(values) >= 1<<20 {
		_ = syscall.Madvise(unsafe.Slice((*byte)(unsafe.Pointer(&values[0])), 8*len(values)), syscall.MADV_HUGEPAGE) // It is only advice.
	}
}

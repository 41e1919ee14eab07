// Package parallel spreads independent tasks over the cores.
package parallel

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// For calls task(i) for every i in [0, n) and waits for them all. A task's
// panic is raised again in the caller, where it can be recovered.
func For(n int, task func(i int)) {
	workers := min(n, runtime.GOMAXPROCS(0))
	if workers <= 1 {
		for i := range n {
			task(i)
		}
		return
	}
	var (
		next    atomic.Int64
		group   sync.WaitGroup
		once    sync.Once
		repanic = func() {}
	)
	for range workers {
		group.Go(func() {
			defer func() {
				if cause := recover(); cause != nil {
					once.Do(func() { repanic = func() { panic(cause) } })
				}
			}()
			for i := int(next.Add(1)) - 1; i < n; i = int(next.Add(1)) - 1 {
				task(i)
			}
		})
	}
	group.Wait()
	repanic()
}

// Blocks calls task on consecutive ranges [start, end) of the given size that
// cover [0, n). The ranges do not depend on the number of cores.
func Blocks(n, size int, task func(start, end int)) {
	For((n+size-1)/size, func(block int) { task(block*size, min((block+1)*size, n)) })
}

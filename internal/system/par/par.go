// Package par runs loops on several threads.
//
// Results must not depend on the thread count, so callers cut their work into
// tasks by its size alone and combine the tasks' results in task order.
package par

import (
	"runtime"
	"sync/atomic"
	"time"
)

// Threads resolves a thread option: zero or less means every core.
func Threads(n int) int {
	if n <= 0 {
		return runtime.GOMAXPROCS(0)
	}
	return n
}

// For calls fn for each task in [0, tasks) and waits for all of them. Tasks are
// handed out in rising order. worker is below Threads(threads) and no two
// running calls share it, so it can index scratch space.
func For(threads, tasks int, fn func(worker, task int)) {
	workers := min(Threads(threads), tasks)
	if workers <= 1 {
		for t := range tasks {
			fn(0, t)
		}
		return
	}
	var next, left atomic.Int64
	left.Store(int64(tasks))
	done := make(chan struct{})
	drain := func(worker int) {
		for t := int(next.Add(1)) - 1; t < tasks; t = int(next.Add(1)) - 1 {
			if fn(worker, t); left.Add(-1) == 0 {
				close(done)
			}
		}
	}
	spin := workers <= runtime.GOMAXPROCS(0)
	for w := 1; w < workers; w++ {
		go func() {
			drain(w)
			if seen := loops.Load(); spin {
				linger(func() bool { return loops.Load() != seen })
			}
		}()
	}
	// The scheduler holds back the newest goroutine from other threads.
	go func() {}()
	loops.Add(1)
	drain(0)
	if spin {
		linger(func() bool { return left.Load() == 0 })
	}
	<-done
}

// loops counts the parallel loops begun.
var loops atomic.Int64

// linger keeps its thread awake until ready holds, or for a short while. Waking a
// thread can take longer than a short loop, above all in a virtual machine.
func linger(ready func() bool) {
	const patience = 300 * time.Microsecond
	for began := time.Now(); !ready() && time.Since(began) < patience; {
		continue
	}
}

// Ranges calls fn on consecutive ranges [lo, hi) of grain items that cover
// [0, n). The index of a range is lo/grain.
func Ranges(threads, n, grain int, fn func(worker, lo, hi int)) {
	For(threads, Count(n, grain), func(worker, t int) {
		fn(worker, t*grain, min(n, (t+1)*grain))
	})
}

// Count returns the number of ranges that Ranges makes.
func Count(n, grain int) int { return (n + grain - 1) / grain }

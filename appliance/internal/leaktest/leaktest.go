// Package leaktest tells whether a process grows during a soak.
package leaktest

import (
	"bytes"
	"fmt"
	"os"
	"runtime"
	"runtime/debug"
	"slices"
	"testing"
	"time"
)

// samples is how often a soak is looked at.
const samples = 24

// Gauge is something that must stay flat.
type Gauge struct {
	name    string
	allowed int
	read    func() int
	values  []int
}

// Heap is the live heap.
func Heap(allowedKiB int) Gauge {
	return Gauge{name: "KiB of heap", allowed: allowedKiB, read: func() int {
		var stats runtime.MemStats
		runtime.GC() // pools outlive one collection
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return int(stats.HeapAlloc >> 10)
	}}
}

// Resident is the memory that no file backs. Unlike Heap, it has SQLite's.
func Resident(allowedKiB int) Gauge {
	return Gauge{name: "KiB resident", allowed: allowedKiB, read: func() (kib int) {
		debug.FreeOSMemory()
		status, _ := os.ReadFile("/proc/self/status")
		_, line, _ := bytes.Cut(status, []byte("RssAnon:"))
		_, _ = fmt.Sscan(string(line), &kib) // a zero fails the soak
		return kib
	}}
}

// Goroutines counts them.
func Goroutines(allowed int) Gauge {
	return Gauge{name: "goroutines", allowed: allowed, read: settled(runtime.NumGoroutine)}
}

// Files counts open files and sockets.
func Files(allowed int) Gauge {
	return Gauge{name: "open files", allowed: allowed, read: settled(func() int {
		open, _ := os.ReadDir("/proc/self/fd") // a zero fails the soak
		return len(open)
	})}
}

// settled takes the least of several readings, to leave out work that is just passing.
func settled(read func() int) func() int {
	return func() int {
		least := read()
		for range 10 {
			time.Sleep(10 * time.Millisecond)
			least = min(least, read())
		}
		return least
	}
}

// Watch returns a function to call between the rounds of a soak of that length.
// When the test ends, each gauge is judged.
func Watch(t *testing.T, length time.Duration, gauges ...Gauge) (afterRound func(elapsed time.Duration)) {
	t.Cleanup(func() {
		for _, g := range gauges {
			if verdict, flat := g.judge(); flat {
				t.Log(verdict)
			} else {
				t.Error(verdict)
			}
		}
	})
	var next time.Duration
	return func(elapsed time.Duration) {
		if elapsed < next {
			return
		}
		next += length / samples
		line := fmt.Sprintf("%9v", elapsed.Round(time.Second))
		for i := range gauges {
			g := &gauges[i]
			g.values = append(g.values, g.read())
			line += fmt.Sprintf("  %d %s", g.values[len(g.values)-1], g.name)
		}
		t.Log(line)
	}
}

// judge compares the median of the last quarter with that of the second. The
// first quarter fills the queues and tables. A leak lifts every sample, while a
// peak only tells of the busiest moment.
func (g Gauge) judge() (verdict string, flat bool) {
	quarter := len(g.values) / 4
	if quarter == 0 || slices.Contains(g.values, 0) {
		return fmt.Sprintf("%s: the samples %v show nothing", g.name, g.values), false
	}
	early, late := median(g.values[quarter:2*quarter]), median(g.values[3*quarter:])
	return fmt.Sprintf("%d %s became %d; %d more are allowed", early, g.name, late, g.allowed), late <= early+g.allowed
}

func median(values []int) int { return slices.Sorted(slices.Values(values))[len(values)/2] }

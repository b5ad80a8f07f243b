package daemon

import (
	"runtime"
	"testing"

	"golang.org/x/sys/unix"
)

// lentThread is a thread of its own at a real-time priority. It ends with the test.
func lentThread(t *testing.T, priority uint32) (id int, run func(func())) {
	t.Helper()
	work, done := make(chan func()), make(chan struct{})
	go func() {
		runtime.LockOSThread() // never unlocked, so that Go does not reuse it
		for f := range work {
			f()
			done <- struct{}{}
		}
	}()
	t.Cleanup(func() { close(work) })
	run = func(f func()) { work <- f; <-done }
	run(func() { id = unix.Gettid() })
	if priority == 0 {
		return id, run
	}
	if err := unix.SchedSetAttr(id, &unix.SchedAttr{Policy: unix.SCHED_RR, Priority: priority}, 0); err != nil {
		t.Skip("real-time priority takes root:", err)
	}
	return id, run
}

func wantPriority(t *testing.T, when string, id int, want uint32) {
	t.Helper()
	if attr, err := unix.SchedGetAttr(id, 0); err != nil || attr.Priority != want {
		t.Errorf("%s: %+v, %v; want priority %d", when, attr, err, want)
	}
}

func TestRadioPriorityFollowsItsGoroutine(t *testing.T) {
	first, onFirst := lentThread(t, 5)
	second, onSecond := lentThread(t, 5)
	var thread *radioThread
	onFirst(func() { thread = claimThread(); thread.yield(); runtime.UnlockOSThread() })
	wantPriority(t, "claimed", first, 6)
	onSecond(func() { runtime.LockOSThread(); thread.yield() })
	wantPriority(t, "left behind", first, 5)
	wantPriority(t, "moved to", second, 6)
	onSecond(thread.release)
	wantPriority(t, "released", second, 5)
}

// One radio may arrive on a thread before the other has noticed leaving it.
func TestRadiosThatSwapThreadsKeepTheirPriority(t *testing.T) {
	first, onFirst := lentThread(t, 5)
	second, onSecond := lentThread(t, 5)
	var a, b *radioThread
	onFirst(func() { a = claimThread() })
	onSecond(func() { b = claimThread() })
	onSecond(a.yield)
	onFirst(b.yield)
	wantPriority(t, "swapped", first, 6)
	wantPriority(t, "swapped", second, 6)
	onSecond(a.release)
	onFirst(b.release)
	wantPriority(t, "released", first, 5)
	wantPriority(t, "released", second, 5)
}

func TestOrdinaryProcessGetsNoRealTimeThread(t *testing.T) {
	id, run := lentThread(t, 0)
	var thread *radioThread
	run(func() { thread = claimThread() })
	wantPriority(t, "claimed", id, 0)
	run(thread.release)
}

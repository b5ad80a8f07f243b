package daemon

import (
	"runtime"
	"sync"
	_ "unsafe" // for linkname

	"golang.org/x/sys/unix"
)

// radioThread keeps an SDR's goroutine on a thread one real-time priority above
// the rest of the process. At one priority, the garbage collector or a few
// clients could fill every core, and the kernel would leave a radio waiting for
// up to 100 ms. Threads that a driver starts inherit the higher priority; those
// of Go do not, since it never clones a locked thread.
type radioThread struct{ id int }

// raised has the threads that radios hold. A radio may arrive on one before the
// other has noticed leaving it.
var raised = struct {
	sync.Mutex
	byID map[int]*claim
}{byID: map[int]*claim{}}

type claim struct {
	radios int
	usual  *unix.SchedAttr // nil unless the process is real-time
}

// claimThread is for the calling goroutine, until it calls release.
func claimThread() *radioThread {
	runtime.LockOSThread()
	t := &radioThread{}
	t.raise()
	return t
}

func (t *radioThread) raise() {
	raised.Lock()
	defer raised.Unlock()
	t.id = unix.Gettid()
	if c := raised.byID[t.id]; c != nil {
		c.radios++
		return
	}
	c := &claim{radios: 1}
	raised.byID[t.id] = c
	usual, err := unix.SchedGetAttr(t.id, 0)
	if err != nil || usual.Policy != unix.SCHED_RR && usual.Policy != unix.SCHED_FIFO {
		return
	}
	higher := *usual
	if higher.Priority++; unix.SchedSetAttr(t.id, &higher, 0) == nil {
		c.usual = usual
	}
}

func (t *radioThread) lower() {
	raised.Lock()
	defer raised.Unlock()
	c := raised.byID[t.id]
	if c.radios--; c.radios > 0 {
		return
	}
	delete(raised.byID, t.id)
	if c.usual != nil {
		_ = unix.SchedSetAttr(t.id, c.usual, 0) // lowering is always allowed
	}
}

func (t *radioThread) release() {
	t.lower()
	runtime.UnlockOSThread()
}

// yield is for after each read. A goroutine that only ever waits inside a driver
// looks to Go like one that hogs its processor: after 10 ms the runtime preempts
// it and starts polling it, at 5 % of a core.
func (t *radioThread) yield() {
	runtime.UnlockOSThread()
	goyield()
	runtime.LockOSThread()
	if unix.Gettid() != t.id {
		t.lower()
		t.raise()
	}
}

// goyield is runtime.Gosched without the waking of another thread, which costs
// more than a read's demodulation. The runtime promises to keep it: go.dev/issue/67401.
//
//go:linkname goyield runtime.goyield
func goyield()

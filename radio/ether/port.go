package ether

import (
	"context"
	"errors"
	"io"
	"slices"
	"sync"
	"time"

	"github.com/tetragate/tetragate/radio/frontend"
	"github.com/tetragate/tetragate/radio/tdma"
)

// Limits of a Port.
const (
	maxUnread        = int(tdma.Second) // samples; beyond it they are lost
	maxQueuedSamples = int(2 * tdma.Second)
	maxOrders        = 1024
	maxLead          = 10 * tdma.Second
)

var (
	errQueueFull = errors.New("too much is queued on the simulated radio")
	errTooEarly  = errors.New("the samples are more than 10 s ahead")
)

// Pacing says whether a World waits for a Port's reader.
type Pacing uint8

const (
	// FreeRunning never waits: a slow reader loses samples and writes late.
	FreeRunning Pacing = iota
	// LockStep holds each step until the reader has taken every sample and is
	// waiting in Read again, or has closed the Port. Each Port needs a goroutine
	// of its own to read it.
	LockStep
)

// Port is a frontend.Radio in a World. Its methods, unlike those of its Node,
// may be called from any goroutine.
type Port struct {
	antenna antenna
	pacing  Pacing

	mu      sync.Mutex
	changed sync.Cond
	now     tdma.Time // at the antenna
	unread  []complex64
	at      tdma.Time // of unread[0]
	orders  []func()  // for the world's goroutine
	queued  int       // samples in orders
	fed     bool      // the reader has not come back for more since the last step
	closed  bool
}

var _ frontend.Radio = (*Port)(nil)

// Attach puts a radio on the air for someone else to work.
func (w *World) Attach(name string, hardware Hardware, pacing Pacing) (*Port, error) {
	if w.options.Fidelity != IQ {
		return nil, ErrNeedsIQ
	}
	n := w.addNode(name, hardware)
	port := n.Reopen(pacing)
	n.adoptPort()
	return port, nil
}

// Reopen closes the Port of an attached radio and gives it a new one, which
// starts with the next step. It may be called from any goroutine.
func (n *Node) Reopen(pacing Pacing) *Port {
	port := &Port{antenna: newAntenna(n), pacing: pacing}
	port.changed.L = &port.mu
	if old := n.opened.Swap(port); old != nil {
		old.close()
	}
	return port
}

// adoptPort lets the Port that was opened last work the radio.
func (n *Node) adoptPort() {
	if port := n.opened.Load(); port != n.port {
		n.unkey()
		n.retrim(n.hardware.CrystalPPM, 0)
		n.port, n.driver = port, port
	}
}

// Await waits for the readers of lock-step Ports, as Step would. It touches
// nothing else, so a caller that steps under a lock can wait outside it.
func (w *World) Await() {
	for _, n := range w.nodes {
		if p := n.port; p != nil {
			p.mu.Lock()
			for p.pacing == LockStep && p.fed && !p.closed {
				p.changed.Wait()
			}
			p.mu.Unlock()
		}
	}
}

// Node is the port's radio, for paths and faults.
func (p *Port) Node() *Node { return p.antenna.node }

// Read implements frontend.Radio. It returns io.EOF once the Port is closed.
func (p *Port) Read(samples []complex64) (n int, at tdma.Time, err error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for len(p.unread) == 0 && !p.closed {
		p.fed = false
		p.changed.Broadcast()
		p.changed.Wait()
	}
	if p.closed {
		return 0, p.at, io.EOF
	}
	n, at = copy(samples, p.unread), p.at
	p.unread, p.at = slices.Delete(p.unread, 0, n), p.at+tdma.Time(n)
	return n, at, nil
}

// Write implements frontend.Radio.
func (p *Port) Write(tx frontend.Transmission) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	switch {
	case tx.At < p.now+p.Latency().Transmit:
		return frontend.ErrLate
	case tx.At > p.now+maxLead:
		return errTooEarly
	case p.queued+len(tx.Samples) > maxQueuedSamples:
		return errQueueFull
	}
	tx.Samples = slices.Clone(tx.Samples)
	p.queued += len(tx.Samples)
	return p.orderLocked(func() {
		if p.Node().running() {
			p.Node().radiate(tx)
		}
	})
}

// Tune implements frontend.Radio.
func (p *Port) Tune(carrier tdma.Hz) error {
	return p.order(func() { p.antenna.tune(carrier) })
}

// Correct implements frontend.Radio. It moves the carriers, not the clock.
func (p *Port) Correct(ppm float64) error {
	return p.order(func() { p.Node().retrim(p.Node().hardware.CrystalPPM, ppm) })
}

// Unkey implements frontend.Radio.
func (p *Port) Unkey() error { return p.order(p.Node().unkey) }

// Latency implements frontend.Radio.
func (p *Port) Latency() frontend.Latency { return p.Node().hardware.Latency }

// Close unkeys the radio, ends any Read and lets the world go on without it.
func (p *Port) Close() error {
	p.close()
	return nil
}

func (p *Port) close() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if !p.closed {
		p.closed, p.orders = true, append(p.orders, p.Node().unkey)
		p.changed.Broadcast()
	}
}

func (p *Port) order(do func()) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.orderLocked(do)
}

func (p *Port) orderLocked(do func()) error {
	switch {
	case p.closed:
		return io.ErrClosedPipe
	case len(p.orders) >= maxOrders:
		return errQueueFull
	}
	p.orders = append(p.orders, do)
	return nil
}

// settle carries out what the Port has been asked for.
func (p *Port) settle() {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, do := range p.orders {
		do()
	}
	p.orders, p.queued = slices.Delete(p.orders, 0, len(p.orders)), 0
	p.now = p.Node().Local(p.Node().world.now + p.Node().world.options.Tick)
}

func (p *Port) interrupt() { p.antenna.interrupt() }

func (p *Port) step() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.closed {
		return
	}
	samples, at := p.antenna.receive()
	if at != p.at+tdma.Time(len(p.unread)) || len(p.unread) > maxUnread {
		p.unread, p.at = p.unread[:0], at
	}
	p.unread, p.fed = append(p.unread, samples...), true
	p.changed.Broadcast()
}

// maxCatchUp is the most lost time that Pace makes up for by running fast.
const maxCatchUp = 200 * time.Millisecond

// Pace calls step, which must advance the world, so that world time keeps up
// with the wall clock times speed, until ctx ends.
func (w *World) Pace(ctx context.Context, speed float64, step func()) {
	timer := time.NewTimer(0)
	defer timer.Stop()
	for due := time.Now(); ctx.Err() == nil; {
		before := w.now
		step()
		due = due.Add(time.Duration(float64((w.now - before).Duration()) / speed))
		wait := time.Until(due)
		if wait <= 0 {
			due = due.Add(max(0, -wait-maxCatchUp))
			continue
		}
		timer.Reset(wait)
		select {
		case <-timer.C:
		case <-ctx.Done():
		}
	}
}

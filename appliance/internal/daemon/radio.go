package daemon

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"sync"
	"sync/atomic"
	"time"

	"github.com/tetragate/tetragate/appliance/config"
	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/appliance/internal/engine"
	"github.com/tetragate/tetragate/radio/frontend"
	"github.com/tetragate/tetragate/radio/frontend/iqfile"
	"github.com/tetragate/tetragate/radio/phy"
	"github.com/tetragate/tetragate/radio/tdma"
)

const (
	// readPeriod is how many samples are read at a time.
	readPeriod = tdma.Slot / 4
	// stallLimit is how long a radio may give no samples, or take over one read of them.
	stallLimit = 5 * time.Second
	// leaveLimit is how long a change of settings may wait to reopen a radio.
	leaveLimit = 3 * time.Second
	// burstsToClear must go out in a row before a refusal is taken to be over.
	burstsToClear = 20
)

var errStalled = fmt.Errorf("it gave no samples for %v", stallLimit)

// radio is one side's radio, open or not.
type radio struct {
	d     *Daemon
	side  control.Side
	scope *scope

	progress atomic.Int64 // the uptime at the last read
	pushing  atomic.Bool  // its goroutine is at work on samples

	outputMu sync.Mutex     // a Radio takes one caller besides Read
	output   frontend.Radio // nil while closed

	mu         sync.Mutex
	ring       *iqfile.Ring // outlives the radio, to show what came before a failure
	up         bool
	failure    error
	stats      phy.Stats
	refusals   uint64 // writes and tunings that failed
	clearAfter uint64 // the count of bursts sent that ends their alarm; zero without one
}

func newRadio(d *Daemon, side control.Side) *radio {
	return &radio{d: d, side: side, scope: &scope{side: side, wall: d.options.Wall}}
}

func (d *Daemon) radio(side control.Side) *radio {
	if side == control.DMO {
		return d.radios[0]
	}
	return d.radios[1]
}

func (r *radio) title() string {
	if r.side == control.DMO {
		return "direct mode"
	}
	return "trunked"
}

func (r *radio) settings(cfg config.Config) (settings config.Radio, sideInUse bool) {
	if r.side == control.DMO {
		return cfg.Radios.DMO, cfg.HasDMO()
	}
	return cfg.Radios.TMO, cfg.HasTMO()
}

// section is what a radio is opened with: a change of any of it reopens the radio.
func (r *radio) section(cfg config.Config) any {
	switch {
	case r.d.options.Simulation != nil:
		return nil
	case r.side == control.DMO:
		return []any{cfg.Radios.DMO, cfg.RF, cfg.DMO.Frequency, cfg.DMO.PowerDBm, cfg.Repeater.Type, cfg.Repeater.Uplink}
	}
	return []any{cfg.Radios.TMO, cfg.RF, cfg.TMO}
}

func (r *radio) supervise(ctx context.Context) {
	defer r.d.unkeyOnPanic()
	r.d.supervise(ctx, r.section, func(ctx context.Context, cfg config.Config) error {
		settings, inUse := r.settings(cfg)
		switch {
		case r.d.options.Simulation != nil:
		case !inUse:
			r.setFailure(nil)
			return nil
		case !settings.Fitted():
			r.setFailure(fmt.Errorf("none is chosen in radios.%s", r.side))
			return nil
		}
		err := r.run(ctx, cfg)
		if ctx.Err() == nil {
			r.setFailure(err)
		}
		return err
	})
}

func (r *radio) setFailure(err error) {
	r.mu.Lock()
	r.failure = err
	r.mu.Unlock()
	r.d.setAlarm(control.Alarm{
		Code: "radio-" + string(r.side), Active: err != nil, Text: fmt.Sprintf("The %s radio is not working: %v.", r.title(), err),
		Advice: "Check its cable, its power and its settings. It is opened again by itself.",
	})
}

// run opens the radio, and works it until it fails or ctx ends.
func (r *radio) run(ctx context.Context, cfg config.Config) error {
	settings, _ := r.settings(cfg)
	afterRead := func() {}
	if settings.Type == "soapy" && r.d.options.Simulation == nil {
		thread := claimThread()
		defer thread.release()
		afterRead = thread.yield
	}
	device, err := r.d.options.OpenRadio(ctx, cfg, r.side)
	if err != nil {
		return err
	}
	ring := iqfile.NewRing(device)
	r.outputMu.Lock()
	r.output = ring
	r.outputMu.Unlock()

	ctx, cancel := context.WithCancelCause(ctx)
	var guard sync.WaitGroup
	defer guard.Wait()
	defer cancel(nil)
	err = r.withOutput(func(out frontend.Radio) error { return errors.Join(out.Unkey(), out.Correct(settings.PPM)) })
	latency := device.Latency()
	r.progress.Store(int64(r.d.uptime()))
	guard.Go(func() {
		r.watchForStall(ctx, device, cancel)
		if errors.Is(context.Cause(ctx), errSuperseded) {
			r.letStackLeave()
		}
		r.close()
	})
	if err != nil {
		return err
	}
	defer r.warnIfListenOnly(device, cfg)()
	err = r.pump(ring, latency, afterRead)
	if errors.Is(context.Cause(ctx), errStalled) {
		return errStalled
	}
	return err
}

// letStackLeave keeps the radio open while the stack of the old settings
// releases its call and detaches.
func (r *radio) letStackLeave() {
	if r.d.awaitEngine(time.Now().Add(leaveLimit), func(e *engine.Engine) bool { return !e.Leaving(r.side) }) {
		time.Sleep(lastBurst)
	}
}

func (r *radio) warnIfListenOnly(device frontend.Radio, cfg config.Config) (end func()) {
	code := "radio-" + string(r.side) + "-listen-only"
	if limited, ok := device.(interface{ ListenOnly() error }); ok && cfg.RF && limited.ListenOnly() != nil {
		r.d.raise(code, "Use a full-duplex radio with timestamps.", "The %s radio can only listen: %v.", r.title(), limited.ListenOnly())
	}
	return func() { r.d.clear(code) }
}

// watchForStall returns when ctx ends. A peer in lock-step may pause for as long as it likes.
func (r *radio) watchForStall(ctx context.Context, device frontend.Radio, cancel context.CancelCauseFunc) {
	peer, ok := device.(interface{ LockStep() bool })
	mayPause := r.d.options.Simulation != nil || ok && peer.LockStep()
	for pause(ctx, time.Second) {
		if !mayPause && r.stalled() {
			cancel(errStalled)
		}
	}
}

func (r *radio) stalled() bool { return r.d.uptime()-time.Duration(r.progress.Load()) > stallLimit }

// pump passes samples through the modem to the engine until reading fails.
func (r *radio) pump(ring *iqfile.Ring, latency frontend.Latency, afterRead func()) error {
	samples := make([]complex64, readPeriod)
	n, at, err := ring.Read(samples)
	if err != nil {
		return err
	}
	station := &station{radio: r}
	r.setUp(ring, station, true)
	defer r.setUp(ring, station, false)
	r.setFailure(nil)
	transceiver := phy.New(station, r, phy.Config{Latency: latency, Period: readPeriod, Taps: r.scope.taps()})
	for ; err == nil; n, at, err = ring.Read(samples) {
		afterRead()
		r.progress.Store(int64(r.d.uptime()))
		r.pushing.Store(true)
		r.account(transceiver.Push(samples[:n], at), transceiver.Stats())
		r.pushing.Store(false)
	}
	return err
}

func (r *radio) setUp(ring *iqfile.Ring, s *station, up bool) {
	r.d.inEngine(func(e *engine.Engine) {
		e.SetRadioUp(r.side, up)
		if up {
			r.d.loop.radiosUp++
		} else {
			r.d.loop.radiosUp--
		}
		s.tuning = s.in(e).Tuning()
	})
	r.mu.Lock()
	defer r.mu.Unlock()
	r.ring, r.up, r.refusals, r.clearAfter = ring, up, 0, 0
	r.d.clear(r.refusalAlarm())
}

func (r *radio) account(err error, stats phy.Stats) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.stats = stats
	switch {
	case err != nil && !errors.Is(err, errClosed):
		if r.refusals++; r.clearAfter == 0 {
			r.d.raise(r.refusalAlarm(), "Check the frequencies and the radio's settings.", "The %s radio refuses: %v.", r.title(), err)
		}
		r.clearAfter = stats.BurstsSent + burstsToClear
	case r.clearAfter != 0 && stats.BurstsSent >= r.clearAfter:
		r.clearAfter = 0
		r.d.clear(r.refusalAlarm())
	}
}

func (r *radio) refusalAlarm() string { return "radio-" + string(r.side) + "-refuses" }

var errClosed = errors.New("the radio is closed")

func (r *radio) withOutput(use func(frontend.Radio) error) error {
	r.outputMu.Lock()
	defer r.outputMu.Unlock()
	if r.output == nil {
		return errClosed
	}
	return use(r.output)
}

// Write implements phy.Output.
func (r *radio) Write(tx frontend.Transmission) error {
	return r.withOutput(func(out frontend.Radio) error { return out.Write(tx) })
}

// Tune implements phy.Output.
func (r *radio) Tune(carrier tdma.Hz) error {
	return r.withOutput(func(out frontend.Radio) error { return out.Tune(carrier) })
}

func (r *radio) close() {
	r.outputMu.Lock()
	out := r.output
	r.output = nil
	r.outputMu.Unlock()
	_ = out.Unkey() // a radio that has gone can do neither
	_ = out.Close()
}

func (d *Daemon) unkey() {
	for _, r := range d.radios {
		_ = r.withOutput(frontend.Radio.Unkey)
	}
}

// unkeyOnPanic, deferred, keeps a crash from leaving a carrier up.
func (d *Daemon) unkeyOnPanic() {
	if cause := recover(); cause != nil {
		d.unkey()
		panic(cause)
	}
}

func (r *radio) status() control.RadioStatus {
	settings, _ := r.settings(r.d.Config())
	r.mu.Lock()
	s, ring := r.stats, r.ring
	status := control.RadioStatus{Side: r.side, Type: settings.Type, Up: r.up, LevelDBm: finite(s.LevelDBm), Counters: map[string]uint64{
		"bursts_received": s.BurstsReceived, "good_blocks": s.GoodBlocks, "bad_blocks": s.BadBlocks, "bursts_sent": s.BurstsSent,
		"late_bursts": s.LateBursts, "gaps": s.Gaps, "lost_samples": s.LostSamples, "refusals": r.refusals,
	}}
	if r.failure != nil {
		status.Error = r.failure.Error()
	}
	r.mu.Unlock()
	if r.d.options.Simulation != nil {
		status.Type = "simulated"
	}
	if status.Up {
		if device, ok := ring.Radio.(interface{ Counters() map[string]uint64 }); ok {
			_ = r.withOutput(func(frontend.Radio) error {
				maps.Copy(status.Counters, device.Counters())
				return nil
			})
		}
	}
	return status
}

package bench

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"slices"
	"sync"
	"time"

	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/appliance/sim"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/tdma"
)

const (
	// A handheld and a radio on the network, in the demo's world.
	handheld, mobile ident.SSI = 101, 201

	speechFrame = 30 * time.Millisecond
	// patience is for a machine that is very busy.
	patience = time.Minute
)

// rig is the appliance in its process, and the world in ours.
type rig struct {
	ctx      context.Context // ends with the cause if a radio's socket fails
	world    *sim.Demo
	subject  *subject
	realTime bool

	mu    sync.Mutex
	turns [2][]time.Duration // for each radio, the longest turn in each slot
}

// effort is what some overs cost.
type effort struct {
	air, processor time.Duration
	delays         []time.Duration
}

func (l effort) percent() float64 { return 100 * l.processor.Seconds() / l.air.Seconds() }

func (l effort) delayMs(quantile float64) float64 {
	slices.Sort(l.delays)
	return l.delays[int(math.Ceil(quantile*float64(len(l.delays))))-1].Seconds() * 1000
}

func wholeAppliance(b *bench) error {
	if err := chainAllocations(b); err != nil {
		return err
	}
	return withRig(b.ctx, b.Subject, func(r *rig) error {
		if !r.realTime && !b.JSON {
			b.printf("  (at ordinary priority: the service's own takes root)\n")
		}
		alone, err := r.converse(time.Duration(b.scaled(10))*time.Second, 1)
		if err != nil {
			return err
		}
		b.atMost("processor time", alone.percent(), "% of a core", 8)
		console, err := r.subject.openConsole(r.ctx)
		if err != nil {
			return err
		}
		if err := errors.Join(withConsole(b, r), console.close()); err != nil {
			return err
		}
		resident, err := r.subject.peakResidentMB()
		if err == nil {
			b.atMost("resident memory at its peak", resident, "MB", 96)
		}
		return err
	})
}

func withConsole(b *bench, r *rig) error {
	length := time.Duration(b.scaled(30)) * time.Second
	dozing, err := r.converse(length, 1)
	if err != nil {
		return err
	}
	b.atMost("processor time, with a console", dozing.percent(), "% of a core", 8)
	b.note("received burst to queued burst, with a console: median", dozing.delayMs(0.5), "ms")
	b.atMost("the same: 99.9th percentile, while idle cores sleep", dozing.delayMs(0.999), "ms", 2)
	return withCoresAwake(func() error {
		awake, err := r.converse(length, 2)
		if err == nil {
			b.atMost("the same: 99.9th percentile, with the cores kept awake", awake.delayMs(0.999), "ms", 2)
			b.note(fmt.Sprintf("the same: longest of %d", len(awake.delays)), awake.delayMs(1), "ms")
		}
		return err
	})
}

func withRig(ctx context.Context, command []string, use func(*rig) error) error {
	if len(command) == 0 {
		return errors.New("there is no program to measure")
	}
	world, err := sim.NewDemo(sim.DemoOptions{Seed: 1, Speed: 1})
	if err != nil {
		return err
	}
	dir, err := os.MkdirTemp("", "tetragate-bench")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	cfg, path := world.Config(), filepath.Join(dir, "tetragate.toml")
	cfg.Web.Listen, cfg.MQTT.Listen = "127.0.0.1:0", "127.0.0.1:0"
	cfg.Radios.DMO.Type, cfg.Radios.DMO.Driver, cfg.Radios.DMO.Serial = "soapy", "bench", "1"
	cfg.Radios.TMO.Type, cfg.Radios.TMO.Driver, cfg.Radios.TMO.Serial = "soapy", "bench", "2"
	if err := cfg.Save(path); err != nil {
		return err
	}

	var running sync.WaitGroup
	defer running.Wait()
	living, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	r := &rig{ctx: living, world: world}
	sockets, err := r.serveRadios(&running, fail)
	if err == nil {
		var restore func()
		r.realTime, restore = inRealTime(func() { r.subject, err = startSubject(ctx, command, path, sockets) })
		defer restore()
	}
	for _, socket := range sockets {
		_ = socket.Close() // the subject has its own
	}
	if err != nil {
		return err
	}
	running.Go(func() { fail(world.Run(living)) })
	err = use(r)
	return errors.Join(err, r.subject.stop())
}

// serveRadios returns the subject's ends of the sockets. Each radio is served until that end closes.
func (r *rig) serveRadios(running *sync.WaitGroup, fail func(error)) (sockets []*os.File, _ error) {
	for i, side := range sides {
		ours, theirs, err := socketPair()
		if err != nil {
			return sockets, err
		}
		sockets = append(sockets, theirs)
		radio, slot := r.world.Radio(side), tdma.Time(0)
		context.AfterFunc(r.ctx, func() { _ = radio.Close() })
		running.Go(func() {
			defer ours.Close()
			fail(fmt.Errorf("the %s radio: %w", side, serveDevice(ours, radio, func(at tdma.Time, took time.Duration) {
				r.mu.Lock()
				defer r.mu.Unlock()
				if turns := r.turns[i]; len(turns) > 0 && at/tdma.Slot == slot {
					turns[len(turns)-1] = max(turns[len(turns)-1], took)
				} else {
					r.turns[i], slot = append(turns, took), at/tdma.Slot
				}
			})))
		})
	}
	return sockets, nil
}

// takeDelays returns a delay for each slot since the last call. A burst is read
// in a turn of one radio, and queued in a turn of the other once its slot is
// near, so the delay is the sum of each radio's longest turn.
func (r *rig) takeDelays() []time.Duration {
	r.mu.Lock()
	defer r.mu.Unlock()
	delays := make([]time.Duration, min(len(r.turns[0]), len(r.turns[1])))
	for i := range delays {
		delays[i] = r.turns[0][i] + r.turns[1][i]
	}
	r.turns = [2][]time.Duration{}
	return delays
}

func (r *rig) await(what string, limit time.Duration, happened func() bool) error {
	for deadline := time.Now().Add(limit); !happened(); time.Sleep(50 * time.Millisecond) {
		if r.ctx.Err() != nil {
			return context.Cause(r.ctx)
		}
		if time.Now().After(deadline) {
			return fmt.Errorf("waited in vain for %s", what)
		}
	}
	return nil
}

func (r *rig) framesHeard(by ident.SSI) int {
	radios := r.world.World().Radios
	return radios[slices.IndexFunc(radios, func(r control.SimulatedRadio) bool { return r.ISSI == by })].FramesHeard
}

// converse measures so many overs of that length in each direction.
func (r *rig) converse(length time.Duration, overs int) (total effort, err error) {
	for i := 0; i < overs && err == nil; i++ {
		if err = r.over(handheld, mobile, length, &total); err == nil {
			err = r.over(mobile, handheld, length, &total)
		}
	}
	return total, err
}

// over counts only the time for which speech arrives on the far side.
func (r *rig) over(talker, listener ident.SSI, length time.Duration, total *effort) error {
	busy := func(radio control.SimulatedRadio) bool { return !radio.Ready || radio.Talking || radio.Hearing != 0 }
	if err := r.await("a quiet channel", patience, func() bool {
		return r.world.Registered(r.world.Config().TMO.ISSI) && !slices.ContainsFunc(r.world.World().Radios, busy)
	}); err != nil {
		return err
	}
	hear := func(speech time.Duration) error {
		want := r.framesHeard(listener) + int(speech/speechFrame)
		return r.await(fmt.Sprintf("%v to hear %v", listener, talker), speech+patience, func() bool { return r.framesHeard(listener) >= want })
	}
	// The world's garbage is collected between overs, since real radios make none.
	runtime.GC()
	defer debug.SetGCPercent(debug.SetGCPercent(-1))
	if err := r.world.Act(control.Action{Do: "key", Radio: talker}); err != nil {
		return err
	}
	if err := hear(speechFrame); err != nil {
		return err
	}
	r.takeDelays()
	before, errBefore := r.subject.processorTime()
	errHearing := hear(length)
	after, errAfter := r.subject.processorTime()
	delays := r.takeDelays()
	total.processor += after - before
	total.air += (tdma.Time(len(delays)) * tdma.Slot).Duration()
	total.delays = append(total.delays, delays...)
	return errors.Join(errBefore, errHearing, errAfter, r.world.Act(control.Action{Do: "unkey", Radio: talker}))
}

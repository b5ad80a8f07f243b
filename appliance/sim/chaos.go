package sim

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"slices"
	"time"

	"github.com/tetragate/tetragate/radio/ether"
	"github.com/tetragate/tetragate/radio/tdma"
)

// ChaosName is what the command line calls a Chaos.
const ChaosName = "chaos"

const (
	defaultChaosTime = 5 * time.Minute
	maxChaosTime     = 1000 * time.Hour
	// keptRecords is how many of the latest records a chaos run keeps at least.
	keptRecords = 5000
	// chaosTick is the longest step that a station must cope with, and the quickest to run.
	chaosTick = ether.MaxTick
	// recoveryLimit is how long after the last fault everything must be in order.
	recoveryLimit = 30 * tdma.Second
)

// Chaos is a random world, which the seed chooses. It goes through rounds: a
// storm of traffic and faults, recovery, and a test call each way. A referee
// watches every step, and the first breach ends the run.
type Chaos struct {
	// For is the air time after which no further round begins; zero is five minutes.
	For time.Duration
	// Transcript also records the air, and the events of every handheld and mobile.
	Transcript bool

	// mode, unless empty, is the one that the appliance starts in.
	mode string
	// steady leaves out whatever gives the appliance a new engine or stack, and
	// so would hide a leak.
	steady bool
	// kept, unless zero, replaces keptRecords.
	kept int
	// afterRound, if set, is called whenever a round has ended.
	afterRound func(elapsed time.Duration)
}

// chaosRun is a Chaos in progress.
type chaosRun struct {
	Chaos
	*stage
	dice
	ctx context.Context

	box                       *station
	handhelds, mobiles, cells []*station
	records                   []Record

	agenda []appointment // in order of time
	// faultsEnd is when the last fault so far is over.
	faultsEnd tdma.Time
	faults    int
	texts     int
	// recoveriesMS is the time that each of the latest recoveries took.
	recoveriesMS []float64
}

// appointment is something to do later. One that mends a fault is kept when the
// storm ends, and brought forward.
type appointment struct {
	at    tdma.Time
	mends bool
	do    func()
}

// Run plays the world of options.Seed, on the block air unless options say otherwise.
func (c Chaos) Run(ctx context.Context, options Options) (*Result, error) {
	switch {
	case options.Input != "" || options.RecordDir != "":
		return nil, errors.New("chaos neither plays nor makes recordings")
	case c.For < 0 || c.For > maxChaosTime:
		return nil, fmt.Errorf("chaos runs for up to %.0f hours, and not for %v", maxChaosTime.Hours(), c.For)
	}
	result := &Result{Scenario: ChaosName, Seed: cmp.Or(options.Seed, 1), Air: cmp.Or(options.Air, "blocks")}
	r, err := c.prepare(ctx, result.Seed, result.Air)
	if err != nil {
		return nil, err
	}
	r.play()
	result.Seconds, result.Records = r.world.Now().Seconds(), r.records
	result.Measures = []Measure{newMeasure("recovery", r.recoveriesMS)}
	result.Checks, result.Passed = r.referee.verdicts(r.faults), !r.referee.failed
	return result, ctx.Err()
}

// Survey runs the worlds of a number of seeds in a row, on every processor.
func (c Chaos) Survey(ctx context.Context, options Options, seeds int) (*Survey, error) {
	options.Seed = cmp.Or(options.Seed, 1)
	return survey(ctx, c.Run, options, seeds)
}

func (c Chaos) prepare(ctx context.Context, seed uint64, carries string) (*chaosRun, error) {
	fidelity, err := fidelityOf(carries)
	if err != nil {
		return nil, err
	}
	s, err := parse(ChaosName, []byte(chaosWorld(seed, c.mode)))
	if err != nil {
		return nil, err
	}
	s.tick = chaosTick
	r := &chaosRun{Chaos: c, ctx: ctx}
	r.stage = newStage(s, seed, fidelity, r.keep)
	r.dice, r.referee = dice{r.randomFor("the storm")}, newReferee(r.stage)
	if c.Transcript {
		r.world.Tap(newTranscriber(r.stage).hear)
	}
	if err := r.populate(s); err != nil {
		return nil, err
	}
	r.box, r.handhelds, r.mobiles, r.cells = r.ofKind(kindAppliance)[0], r.ofKind(kindHandheld), r.ofKind(kindMobile), r.ofKind(kindCell)
	return r, nil
}

func (g *stage) ofKind(kind string) []*station {
	return slices.DeleteFunc(slices.Clone(g.stations), func(st *station) bool { return st.kind != kind })
}

func (r *chaosRun) keep(record Record) {
	if r.Transcript || record.Kind == Action || r.box != nil && record.Station == r.box.name {
		r.records = appendBounded(r.records, record, cmp.Or(r.kept, keptRecords))
	}
}

// appendBounded keeps at least the latest limit items, and at most twice as many.
func appendBounded[T any](list []T, item T, limit int) []T {
	if len(list) == 2*limit {
		list = slices.Delete(list, 0, limit)
	}
	return append(list, item)
}

func (r *chaosRun) play() {
	defer func() {
		// A panic is a finding like any other, which must come with its seed and timeline.
		if cause := recover(); cause != nil {
			r.referee.fail(checkSound, "panic: %v\n%s", cause, debug.Stack())
		}
	}()
	r.awaitRecovery()
	r.recoveriesMS = nil // That was the start.
	for end := tdma.FromDuration(cmp.Or(r.For, defaultChaosTime)); r.going(); {
		r.storm(r.between(20*time.Second, 100*time.Second))
		r.awaitRecovery()
		r.makeTestCalls()
		if r.afterRound != nil {
			r.afterRound(r.world.Now().Duration())
		}
		if r.world.Now() >= end {
			break
		}
	}
	// The referee's own limit for each message ends this wait.
	for r.going() && r.referee.mail.pending() {
		r.tick()
	}
}

func (r *chaosRun) going() bool { return !r.referee.failed && r.ctx.Err() == nil }

// tick moves the world on by a step. At most one appointment is kept in each, so
// that no station is restarted with events untold.
func (r *chaosRun) tick() {
	if len(r.agenda) > 0 && r.agenda[0].at <= r.world.Now() {
		next := r.agenda[0]
		r.agenda = slices.Delete(r.agenda, 0, 1)
		if next.do(); next.mends {
			r.faultsEnd = max(r.faultsEnd, r.world.Now())
		}
	}
	r.step()
	r.referee.step()
}

// await ticks until done, and reports whether that came by the deadline.
func (r *chaosRun) await(deadline tdma.Time, done func() bool) bool {
	const ticksPerLook = 16
	for r.going() && r.world.Now() < deadline {
		for i := 0; i < ticksPerLook && !r.referee.failed; i++ {
			r.tick()
		}
		if done() {
			return true
		}
	}
	return false
}

func (r *chaosRun) pause(length time.Duration) { r.await(r.in(length), func() bool { return false }) }

func (r *chaosRun) in(wait time.Duration) tdma.Time { return r.world.Now() + tdma.FromDuration(wait) }

func (r *chaosRun) plan(a appointment) {
	i := len(r.agenda)
	for i > 0 && r.agenda[i-1].at > a.at {
		i--
	}
	r.agenda = slices.Insert(r.agenda, i, a)
}

func (r *chaosRun) after(wait time.Duration, do func()) { r.plan(appointment{at: r.in(wait), do: do}) }

func (r *chaosRun) mendAfter(wait time.Duration, mend func()) {
	r.plan(appointment{at: r.in(wait), mends: true, do: mend})
}

// every does something again and again, at random intervals with this mean.
func (r *chaosRun) every(mean time.Duration, do func()) {
	r.after(time.Duration(r.ExpFloat64()*float64(mean)), func() {
		do()
		r.every(mean, do)
	})
}

// storm lets traffic and faults loose, each at a rate of its own, and then mends
// whatever is still broken.
func (r *chaosRun) storm(length time.Duration) {
	r.every(r.between(time.Second, 8*time.Second), func() { r.happen(chaosTraffic) })
	r.every(r.between(2*time.Second, 20*time.Second), func() {
		r.faults++
		r.happen(chaosFaults)
	})
	r.every(time.Second, r.react)
	r.pause(length)
	r.agenda = slices.DeleteFunc(r.agenda, func(a appointment) bool { return !a.mends })
	for i := range r.agenda {
		r.agenda[i].at = r.world.Now()
	}
	r.faultsEnd = max(r.faultsEnd, r.world.Now())
	for r.going() && len(r.agenda) > 0 {
		r.tick()
	}
}

// incident is one kind of thing that happens in a storm.
type incident struct {
	weight int
	do     func(*chaosRun)
}

func (r *chaosRun) happen(incidents []incident) {
	total := 0
	for _, i := range incidents {
		total += i.weight
	}
	lot := r.IntN(total)
	for _, i := range incidents {
		if lot -= i.weight; lot < 0 {
			i.do(r)
			return
		}
	}
}

// act has a station do something, unless it is switched off.
func (r *chaosRun) act(st *station, name string, a action) { r.actOn(stationName(st.name), name, a) }

func (r *chaosRun) actOn(who stationName, name string, a action) {
	if _, powers := a.(powerOn); r.station(who).off && !powers || !r.going() {
		return
	}
	if err := r.perform(who, name, a); err != nil {
		r.referee.fail(checkSound, "%s could not %s: %v", who, name, err)
	}
	r.referee.acted(r.station(who), a)
}

package daemon

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/appliance/internal/engine"
)

// tickInterval paces the engine while no radio does.
const tickInterval = 50 * time.Millisecond

// job is a client's work for the engine's goroutine.
type job struct {
	work func(*engine.Engine)
	done chan struct{}
}

// loop is the engine and the ways into it. A radio takes the lock itself, since
// waking another thread costs more than its work does. Clients queue for one
// goroutine, so that a radio competes with one at most and their panics are fatal.
type loop struct {
	mu       sync.Mutex
	engine   *engine.Engine
	ended    bool
	radiosUp int
	recorder recorder

	fromClients chan job
	stopped     chan struct{}
	lastState   control.State // once stopped
	beat        atomic.Int64  // the uptime at the last tick

	alarmMu sync.Mutex
	alarms  []control.Alarm // not yet given to the engine; one for each code
}

func (l *loop) init() { l.fromClients, l.stopped = make(chan job), make(chan struct{}) }

// inEngine runs work on the engine's goroutine. Its events are out by the time
// this returns. It is false once the engine has stopped.
func (d *Daemon) inEngine(work func(*engine.Engine)) bool {
	j := job{work, make(chan struct{})}
	select {
	case d.loop.fromClients <- j:
		<-j.done
		return true
	case <-d.loop.stopped:
		return false
	}
}

func (d *Daemon) runEngine(ctx context.Context) {
	defer d.unkeyOnPanic()
	l := &d.loop
	ticker := time.NewTicker(tickInterval)
	defer ticker.Stop()
	for {
		select {
		case j := <-l.fromClients:
			d.perform(func(e *engine.Engine) {
				d.passAlarms()
				j.work(e)
			})
			close(j.done)
		case <-ticker.C:
			d.perform(d.tick)
		case <-ctx.Done():
			d.perform(func(e *engine.Engine) { l.lastState, l.ended = e.State(), true })
			close(l.stopped)
			d.hub.closeAll()
			return
		}
	}
}

// perform runs work on the caller's goroutine, unless the engine has stopped.
func (d *Daemon) perform(work func(*engine.Engine)) {
	l := &d.loop
	l.mu.Lock()
	defer l.mu.Unlock()
	if !l.ended {
		work(l.engine)
		d.passEvents()
	}
}

func (d *Daemon) tick(e *engine.Engine) {
	l, now := &d.loop, d.uptime()
	elapsed := now - time.Duration(l.beat.Swap(int64(now)))
	if l.radiosUp == 0 {
		e.Idle(elapsed)
	}
	d.passAlarms()
	d.hub.tellMissed(d.options.Wall())
}

// uptime does not follow the wall clock's steps.
func (d *Daemon) uptime() time.Duration { return time.Since(d.started) }

func (d *Daemon) passEvents() {
	for _, event := range d.loop.engine.Events() {
		d.store.Record(event)
		d.loop.recorder.take(event, d.Config().Storage.RecordCalls, d.store)
		d.observe(event)
		d.hub.publish(event)
	}
}

// observe logs what an installer looks for, and keeps the signal's recent past.
func (d *Daemon) observe(event control.Event) {
	switch e := event.Data.(type) {
	case control.Signal:
		d.radio(e.Side).scope.noteQuality(control.QualitySample{Time: event.Time, Signal: e})
	case control.Alarm:
		if e.Active {
			d.log.Warn("alarm: "+e.Text+" "+e.Advice, "code", e.Code)
		} else {
			d.log.Info("alarm cleared", "code", e.Code)
		}
	case control.Registration:
		d.log.Info("network: "+e.State, "reason", e.Reason.Text)
	case control.Call:
		if e.State == control.CallEnded {
			d.log.Info("call ended", "origin", e.Origin, "from", e.From, "to", e.To, "overs", e.Overs, "reason", e.Reason.Text)
		}
	case control.NotForwarded:
		d.log.Info("not forwarded", "side", e.Side, "from", e.From, "to", e.To, "reason", e.Reason.Text)
	case control.Emergency:
		d.log.Warn("emergency", "from", e.Party, "source", e.Source, "acknowledged_by", e.AcknowledgedBy)
	case control.Notice:
		d.log.Info(e.Reason.Text, "side", e.Side)
	}
}

// setAlarm raises or clears an alarm from any goroutine, without waiting.
func (d *Daemon) setAlarm(alarm control.Alarm) {
	l := &d.loop
	l.alarmMu.Lock()
	defer l.alarmMu.Unlock()
	l.alarms = append(slices.DeleteFunc(l.alarms, func(a control.Alarm) bool { return a.Code == alarm.Code }), alarm)
}

func (d *Daemon) raise(code, advice, format string, args ...any) {
	d.setAlarm(control.Alarm{Code: code, Text: fmt.Sprintf(format, args...), Advice: advice, Active: true})
}

func (d *Daemon) clear(code string) { d.setAlarm(control.Alarm{Code: code}) }

func (d *Daemon) passAlarms() {
	l := &d.loop
	l.alarmMu.Lock()
	alarms := l.alarms
	l.alarms = nil
	l.alarmMu.Unlock()
	for _, alarm := range alarms {
		l.engine.SetAlarm(alarm)
	}
}

// State implements control.Live.
func (d *Daemon) State() (state control.State) {
	if !d.inEngine(func(e *engine.Engine) { state = e.State() }) {
		return d.loop.lastState
	}
	return state
}

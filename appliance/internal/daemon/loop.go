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

// job is work for the engine's goroutine.
type job struct {
	work func(*engine.Engine)
	done chan struct{} // gets one value
}

// loop is the engine's goroutine and the ways into it.
type loop struct {
	// These belong to the goroutine.
	engine   *engine.Engine
	radiosUp int
	recorder recorder

	fromRadios, fromClients chan job
	stopped                 chan struct{}
	lastState               control.State // once stopped
	beat                    atomic.Int64  // the uptime at the last tick

	alarmMu sync.Mutex
	alarms  []control.Alarm // not yet given to the engine; one for each code
}

func (l *loop) init() {
	l.fromRadios, l.fromClients, l.stopped = make(chan job), make(chan job), make(chan struct{})
}

// submit waits until a job is done. It is false once the engine has stopped.
func (l *loop) submit(to chan job, j job) bool {
	select {
	case to <- j:
		<-j.done
		return true
	case <-l.stopped:
		return false
	}
}

// inEngine runs work on the engine's goroutine. Its events are out by the time this returns.
func (d *Daemon) inEngine(work func(*engine.Engine)) bool {
	return d.loop.submit(d.loop.fromClients, job{work, make(chan struct{}, 1)})
}

func (d *Daemon) runEngine(ctx context.Context) {
	defer d.unkeyOnPanic()
	l := &d.loop
	ticker := time.NewTicker(tickInterval)
	defer ticker.Stop()
	for {
		select {
		case j := <-l.fromRadios:
			d.perform(j)
		case j := <-l.fromClients:
			d.serveWaitingRadio()
			d.passAlarms()
			d.perform(j)
		case <-ticker.C:
			d.tick()
		case <-ctx.Done():
			l.lastState = l.engine.State()
			close(l.stopped)
			d.hub.closeAll()
			return
		}
	}
}

// serveWaitingRadio puts a radio, which has a deadline, before a client.
func (d *Daemon) serveWaitingRadio() {
	select {
	case j := <-d.loop.fromRadios:
		d.perform(j)
	default:
	}
}

func (d *Daemon) perform(j job) {
	j.work(d.loop.engine)
	d.passEvents()
	j.done <- struct{}{}
}

func (d *Daemon) tick() {
	l, now := &d.loop, d.uptime()
	elapsed := now - time.Duration(l.beat.Swap(int64(now)))
	if l.radiosUp == 0 {
		l.engine.Idle(elapsed)
	}
	d.passAlarms()
	d.passEvents()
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

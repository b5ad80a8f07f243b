package engine

import (
	"cmp"
	"slices"
	"time"

	"github.com/tetragate/tetragate/appliance/config"
	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/radio/service"
)

const (
	// The network alarm waits out a change of cell, and a first search.
	lossAlarmAfter   = 3 * time.Second
	searchAlarmAfter = 20 * time.Second
	maxAlarms        = 64
)

// networkWatch follows the trunked side's availability.
type networkWatch struct {
	registration control.Registration // as last announced
	up           bool
	wasUp        bool // at some time since this stack started
	changedAt    time.Duration
	fallback     bool
}

func (e *Engine) watchNetwork() {
	w, state := &e.network, e.tmoState()
	if state.Registration != w.registration {
		w.registration = state.Registration
		e.emit(state.Registration)
	}
	if up := state.Unavailable.IsZero(); up != w.up {
		w.up, w.changedAt = up, e.now
	}
	if e.silent() {
		w.changedAt = e.now // A mobile that may not transmit cannot be expected to register.
	}
	w.wasUp = w.wasUp || w.up
	patience := searchAlarmAfter
	if w.wasUp {
		patience = lossAlarmAfter
	}
	e.SetAlarm(control.Alarm{
		Code: "network-lost", Active: e.mobile() != nil && !w.up && e.now-w.changedAt >= patience,
		Text:   "The trunked network cannot be used: " + state.Unavailable.Text + ".",
		Advice: "Check the trunked antenna and coverage, and that the frequency, network and ISSI are right.",
	})
	if g, ok := e.dmo.stack.(service.Gatekeeper); ok {
		g.SetNetwork(cmp.Or(state.Registration.Network, e.config.TMO.Network), w.up)
	}
	if m := e.mobile(); m != nil {
		m.SetGateway(e.config.Mode.IsGateway())
	}
	e.tendGateway()
	e.considerFallback()
}

// considerFallback turns a gateway without a network into a repeater, and back.
func (e *Engine) considerFallback() {
	w, settings := &e.network, e.config.Bridge
	mode, after := config.ModeRepeater, settings.FallbackAfter
	if w.fallback {
		mode, after = e.config.Mode, settings.FallbackReturn
	}
	due := w.up == w.fallback && e.now-w.changedAt >= after
	if due && settings.Fallback && e.config.Mode.IsGateway() && e.dmo.stack != nil && e.channelAtRest() {
		next, err := newDMOStack(e.config, mode, e.seeds.Uint64())
		if err != nil {
			w.changedAt = e.now
			e.emit(control.Notice{Side: control.DMO, Reason: service.ReasonOf(err)})
			return
		}
		w.fallback = !w.fallback
		e.dmo.replace(next, errReconfigured.Because("the appliance changed to %s mode", mode))
		e.bridge.Configure(e.bridgeConfig())
		e.emit(control.Setting{What: "mode"})
	}
	e.SetAlarm(control.Alarm{
		Code: "fallback", Active: w.fallback, Text: "Working as a repeater until the network is back.",
		Advice: "Handhelds reach each other through the repeater, but not the network.",
	})
}

// channelAtRest reports whether nobody talks in direct mode, in a call that the
// operator hears or in one that is only repeated.
func (e *Engine) channelAtRest() bool {
	return !e.bridge.Talking(control.DMO) && e.dmo.stack.Status().State != "occupied"
}

func (e *Engine) watchChannel() {
	state := e.dmoState()
	e.SetAlarm(control.Alarm{
		Code: "standby", Active: state.Unavailable.Is(service.Standby), Text: "On standby: " + state.Unavailable.Text + ".",
		Advice: "It resumes by itself. If this lasts, switch the other station off or use another channel.",
	})
	e.SetAlarm(control.Alarm{
		Code: "queue-full", Active: e.bridge.QueueFull(), Text: "The queue of held messages is full, and new ones are refused.",
		Advice: "Restore coverage, cancel held messages, or raise bridge.held_limit.",
	})
	if !slices.Equal(state.Units, e.units) {
		e.units = state.Units
		e.emit(control.Setting{What: "units"})
	}
}

// SetAlarm raises, rewords or clears the alarm with this code.
func (e *Engine) SetAlarm(alarm control.Alarm) {
	i := slices.IndexFunc(e.alarms, func(a control.Alarm) bool { return a.Code == alarm.Code })
	switch {
	case i < 0 && alarm.Active && len(e.alarms) < maxAlarms:
		alarm.Since = e.wall()
		e.alarms = append(e.alarms, alarm)
	case i >= 0 && !alarm.Active:
		alarm = e.alarms[i]
		alarm.Active = false
		e.alarms = slices.Delete(e.alarms, i, i+1)
	case i >= 0 && alarm.Text != e.alarms[i].Text:
		alarm.Since = e.alarms[i].Since
		e.alarms[i] = alarm
	default:
		return
	}
	e.emit(alarm)
}

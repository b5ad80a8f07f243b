package engine

import (
	"cmp"

	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
)

var (
	errRFOff       = service.Inhibited.Because("RF is switched off")
	errRadioDown   = service.Reason{Code: "radio-down", Text: "the radio is not working"}
	errNotBridging = service.Reason{Code: "not-bridging", Text: "this mode bridges nothing"}
)

// State is the present state. It shares no memory that the engine changes.
func (e *Engine) State() control.State {
	state := control.State{
		Mode: string(e.config.Mode), Fallback: e.network.fallback, RF: e.config.RF, Inhibited: e.inhibited,
		DMO: e.dmoState(), TMO: e.tmoState(),
		Calls: []control.Call{}, PTT: (*control.PTT)(e.bridge.PTT()), Held: e.bridge.HeldMessages(),
		Emergencies: listOf(e.emergencies.open), Heard: listOf(e.heard), Alarms: listOf(e.alarms),
		Position: e.position, Counters: e.bridge.Counters(), UptimeS: e.now.Seconds(),
	}
	for _, c := range e.bridge.Calls() {
		state.Calls = append(state.Calls, control.Call(c))
	}
	routes := e.bridgeConfig()
	state.DMO.Groups, state.DMO.Routed = listOf(routes.DMO.Groups), listOf(routes.Routed(control.DMO))
	state.TMO.Groups, state.TMO.Routed = listOf(routes.TMO.Groups), listOf(routes.Routed(control.TMO))
	state.Bridge = cmp.Or(state.DMO.Unavailable, state.TMO.Unavailable)
	switch {
	case !e.config.Mode.Bridges():
		state.Bridge = errNotBridging
	case state.Bridge.IsZero() && state.Fallback:
		state.Bridge = service.NoService.Because("it still works as a repeater")
	}
	return state
}

func (e *Engine) sideState(p *port) control.SideState {
	state := control.SideState{
		Enabled: p.side == control.DMO && e.config.HasDMO() || p.side == control.TMO && e.config.HasTMO(),
		State:   "off", Unavailable: e.bridge.Unavailable(p.side), Signal: p.meter.reading,
		Groups: []ident.SSI{}, Routed: []ident.SSI{},
	}
	if p.stack != nil {
		status := p.stack.Status()
		state.State, state.Stolen = status.State, status.Stolen
	}
	switch {
	case !state.Enabled:
	case p.down:
		state.Unavailable = errRadioDown
	case !e.config.RF:
		state.Unavailable = errRFOff
	case e.inhibited:
		state.Unavailable = service.Inhibited
	case p.retiring != nil && p.stack != nil:
		state.Unavailable = errReconfigured.Because("it is restarting with new settings")
	}
	return state
}

// listOf is a copy that is never nil, so that JSON shows an empty list.
func listOf[T any](list []T) []T { return append(make([]T, 0, len(list)), list...) }

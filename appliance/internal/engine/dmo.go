package engine

import (
	"github.com/tetragate/tetragate/appliance/config"
	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/dmo/gateway"
	"github.com/tetragate/tetragate/dmo/ms"
	"github.com/tetragate/tetragate/dmo/pdu"
	"github.com/tetragate/tetragate/dmo/repeater"
	"github.com/tetragate/tetragate/radio/service"
)

// dmoSettings is everything whose change restarts the direct mode side.
func dmoSettings(cfg config.Config) []any {
	settings := []any{cfg.DMO, cfg.Mode.Repeats(), cfg.Mode.IsGateway()}
	if cfg.Mode.Repeats() || cfg.Mode.IsGateway() {
		settings = append(settings, cfg.Repeater)
	}
	if cfg.Mode.IsGateway() {
		settings = append(settings, cfg.Gateway)
	}
	return settings
}

// newDMOStack builds the direct mode side of a mode, which in a fallback is
// not the configured one.
func newDMOStack(cfg config.Config, mode config.Mode, seed uint64) (stack, error) {
	station, repeats := cfg.DMO.Station(seed), cfg.Repeater.Settings(cfg.DMO.Network)
	switch {
	case mode.IsGateway():
		c := cfg.Gateway.Stack(station)
		if mode.Repeats() {
			c.Repeater = &repeats
		}
		return gateway.New(c)
	case mode.Repeats():
		return repeater.New(repeater.Config{Settings: repeats, Operator: station})
	}
	return ms.New(station)
}

// tendGateway tells the network which radios the gateway serves, and the gateway
// which of them the network refuses.
func (e *Engine) tendGateway() {
	g, ok := e.dmo.stack.(*gateway.Gateway)
	if m := e.mobile(); ok && m != nil {
		m.SetGatewayAddresses(g.Radios())
		g.Refuse(m.RefusedGatewayAddresses())
	}
}

var unitKinds = map[pdu.Communication]string{
	pdu.ViaRepeater: "repeater", pdu.ViaGateway: "gateway", pdu.ViaRepeaterGateway: "repeater-gateway",
}

func (e *Engine) dmoState() control.DMOState {
	d := e.config.DMO
	state := control.DMOState{SideState: e.sideState(e.dmo), Path: control.SelectPath{Via: d.Path.Via}, Units: []control.Unit{}}
	state.ISSI, state.Network, state.CarrierHz = d.ISSI, d.Network, int64(d.Frequency)
	if namesUnit(state.Path) {
		state.Path.Address = uint16(d.Path.Address)
	}
	if listener, ok := e.dmo.stack.(interface{ Units() []ms.Unit }); ok {
		for _, u := range listener.Units() {
			state.Units = append(state.Units, control.Unit{
				Kind: unitKinds[u.Communication], Address: u.Unit, Network: u.MNI,
				NetworkAvailable: u.Gateway.SwMIAvailable, Repeats: u.Repeats(), Restricted: u.Restricted,
			})
		}
	}
	return state
}

func namesUnit(path control.SelectPath) bool {
	return ms.Via(path.Via) != ms.ViaDirect && ms.Via(path.Via) != ms.ViaAuto
}

// withPath is cfg with the DM-MS's way to others changed.
func withPath(cfg config.Config, path control.SelectPath) (config.Config, error) {
	if cfg.DMO.Path.Via = path.Via; namesUnit(path) {
		cfg.DMO.Path.Address = int(path.Address)
	}
	if err := cfg.DMO.Station(0).Path.Validate(); err != nil {
		return cfg, service.Invalid.Because("%v", err)
	}
	return cfg, nil
}

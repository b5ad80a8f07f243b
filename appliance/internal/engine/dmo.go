package engine

import (
	"github.com/tetragate/tetragate/appliance/config"
	"github.com/tetragate/tetragate/appliance/control"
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
func newDMOStack(_ config.Config, mode config.Mode, _ uint64) (stack, error) {
	return nil, service.Unsupported.Because("this build has no %s mode", mode)
}

func (e *Engine) dmoState() control.DMOState {
	state := control.DMOState{SideState: e.sideState(e.dmo), Path: control.SelectPath{Via: "direct"}, Units: []control.Unit{}}
	state.ISSI, state.Network, state.CarrierHz = e.config.DMO.ISSI, e.config.DMO.Network, int64(e.config.DMO.Frequency)
	return state
}

// withPath is cfg with the DM-MS's way to others changed.
func withPath(cfg config.Config, path control.SelectPath) (config.Config, error) {
	if path.Via != "direct" && path.Via != "auto" {
		return cfg, service.Unsupported.Because("this build calls only directly")
	}
	return cfg, nil
}

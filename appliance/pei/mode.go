package pei

import (
	"fmt"
	"slices"

	"github.com/tetragate/tetragate/appliance/config"
	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/radio/service"
)

// The operating modes of +CTOM.
const (
	followAppliance    = -1 // none has been chosen
	modeTrunked        = 0
	modeDirect         = 1
	modeTrunkedWatched = 2 // and watching direct mode
	modeDirectWatched  = 3 // and watching the network
	modeGateway        = 5
	modeRepeater       = 6
)

// The types of +CTOM, after repeater types 1A and 1B.
const (
	typeRepeater2 = 2
	typeGateway   = 3
)

// operatingMode is the port's own choice of side or, failing that, what the
// appliance is.
func (p *port) operatingMode() int {
	if p.mode >= modeTrunked && p.mode <= modeDirectWatched {
		return p.mode
	}
	state := p.host.State()
	switch mode := config.Mode(state.Mode); {
	case mode.IsGateway() && (!mode.Repeats() || p.mode != modeRepeater):
		return modeGateway
	case mode.Repeats():
		return modeRepeater
	case !state.DMO.Enabled && state.TMO.Enabled:
		return modeTrunked
	}
	return modeDirect
}

// side is where the port calls and sends.
func (p *port) side() control.Side {
	if mode := p.operatingMode(); mode == modeTrunked || mode == modeTrunkedWatched {
		return control.TMO
	}
	return control.DMO
}

// heardSides is whose calls and messages the port shows, its own side first.
func (p *port) heardSides() []control.Side {
	switch p.operatingMode() {
	case modeTrunkedWatched:
		return []control.Side{control.TMO, control.DMO}
	case modeDirectWatched, modeGateway:
		return []control.Side{control.DMO, control.TMO}
	}
	return []control.Side{p.side()}
}

func (p *port) sideState(side control.Side) control.SideState {
	if side == control.TMO {
		return p.host.State().TMO.SideState
	}
	return p.host.State().DMO.SideState
}

// addressOf is where a call or message to a party goes. A gateway's port
// reaches both ends of a routed group, and groups that only the network has.
func (p *port) addressOf(to service.Party) control.Address {
	a := control.Address{Side: p.side(), To: to.SSI, Network: to.MNI}
	if p.operatingMode() == modeGateway {
		direct, trunked := p.sideState(control.DMO), p.sideState(control.TMO)
		switch {
		case slices.Contains(direct.Routed, a.To) || slices.Contains(trunked.Routed, a.To):
			a.Side = control.Both
		case slices.Contains(trunked.Groups, a.To) && !slices.Contains(direct.Groups, a.To):
			a.Side = control.TMO
		}
	}
	if a.Side == control.Both || a.Network == p.sideState(a.Side).Network {
		a.Network = 0
	}
	return a
}

func (p *port) setMode(a arguments) error {
	mode := a.number(0, 0)
	if mode >= modeGateway {
		if err := p.becomeUnit(mode, a.number(1, -1)); err != nil {
			return err
		}
	}
	p.mode = mode
	p.note("+CTOM", "+CTGS", "+CNUMS", "+CNUMD")
	return nil
}

// becomeUnit makes the appliance a gateway or a repeater, or both if the type
// names the other, unless it is that already.
func (p *port) becomeUnit(mode, unitType int) error {
	repeaterType, typed := map[int]string{0: "1A", 1: "1B"}[unitType]
	switch {
	case unitType == typeRepeater2:
		return errUnsupported
	case typed && repeaterType != p.host.Config().Repeater.Type:
		return fmt.Errorf("repeater.type is not %s: %w", repeaterType, errNotAllowed)
	}
	gateway, repeater := mode == modeGateway || unitType == typeGateway, mode == modeRepeater || typed
	wanted := config.ModeRepeaterGateway
	switch now := config.Mode(p.host.State().Mode); {
	case (!gateway || now.IsGateway()) && (!repeater || now.Repeats()):
		return nil
	case !p.config.ChangeMode:
		return errModeLocked
	case !repeater:
		wanted = config.ModeGateway
	case !gateway:
		wanted = config.ModeRepeater
	}
	return p.order(control.SetMode{Mode: string(wanted)})
}

package engine

import (
	"github.com/tetragate/tetragate/appliance/config"
	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/tmo/ms"
)

func newTMOStack(cfg config.Config, seed uint64) (stack, error) {
	c := ms.DefaultConfig()
	c.ISSI, c.Network, c.Carriers = listenerISSI(cfg.TMO.ISSI), cfg.TMO.Network, cfg.TMO.Frequencies
	c.DuplexSpacing, c.MaxPowerDBm, c.Seed = cfg.TMO.DuplexSpacing.Hz(), cfg.TMO.PowerDBm, seed
	c.Permitted, c.SubscriberClass = cfg.TMO.VisitedNetworks, uint16(cfg.TMO.SubscriberClass)
	c.PeriodicUpdate, c.CheckSequence, c.AddressTypeBits = cfg.TMO.PeriodicUpdate, cfg.TMO.CheckSequence, cfg.TMO.AddressTypeBits
	if cfg.TMO.ScanTo != 0 && len(c.Carriers) > 0 {
		c.ScanFrom, c.ScanTo = c.Carriers[0], cfg.TMO.ScanTo
	}
	return ms.New(c)
}

// mobile is the trunked stack, or nil while that side is off.
func (e *Engine) mobile() *ms.Station {
	m, _ := e.tmo.stack.(*ms.Station)
	return m
}

func (e *Engine) tmoState() control.TMOState {
	state := control.TMOState{SideState: e.sideState(e.tmo), Attached: []ident.SSI{}, Neighbours: []control.Neighbour{}}
	state.ISSI, state.Network = e.config.TMO.ISSI, e.config.TMO.Network
	state.Registration = control.Registration{State: state.State, Reason: state.Unavailable}
	m := e.mobile()
	if m == nil {
		return state
	}
	snapshot := m.Snapshot()
	state.Registration.State, state.Registration.Registered = snapshot.State, snapshot.Registered
	state.Attached = append(state.Attached, snapshot.Groups...)
	state.NetworkTime, state.Gateway = snapshot.NetworkTime, snapshot.Gateway == "accepted"
	if cell := snapshot.Cell; cell != nil {
		state.CarrierHz, state.ColourCode, state.Services = int64(cell.Downlink), cell.ColourCode, cell.Services
		r := &state.Registration
		r.Network, r.LocationArea, r.CarrierHz = cell.Network, cell.LocationArea, int64(cell.Downlink)
	}
	for _, n := range snapshot.Neighbours {
		neighbour := control.Neighbour{CarrierHz: int64(n.Downlink)}
		if n.Measured {
			neighbour.LevelDBm = new(tenths(n.LevelDBm))
		}
		state.Neighbours = append(state.Neighbours, neighbour)
	}
	return state
}

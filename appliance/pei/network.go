package pei

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
)

const maxUnitAddress = 1023

func networkCommands() map[string]command {
	return map[string]command{
		"+CTOM": {
			params: []param{upTo(modeDirectWatched).or(modeGateway, modeRepeater).needed(), upTo(typeGateway)},
			set:    (*port).setMode, read: func(p *port) ([]string, error) { return oneLine(p.operatingMode()) },
		},
		"+CREG":  {params: []param{upTo(2)}, set: subscribe("+CREG"), read: (*port).readRegistration},
		"+CSQ":   {bareReads: true, read: (*port).signalQuality},
		"+CTBCT": {bareReads: true, read: (*port).readBroadcast},
		"+CTDCT": {
			params: []param{upTo(4).or(6, 6), upTo(maxUnitAddress), anyText, anyText},
			set:    (*port).setPath, read: (*port).readPath, acts: true,
		},
		"+CTDGR": {params: []param{upTo(1)}, set: subscribe("+CTDGR"), read: (*port).readUnits},
		"+CTTCT": {params: []param{upTo(1)}, set: subscribe("+CTTCT"), read: func(p *port) ([]string, error) { return oneLine(p.subscribed["+CTTCT"]) }},
		"+CTDCS": {params: []param{upTo(4095).needed()}, repeats: true, set: (*port).setCarrier, read: (*port).readCarrier},
		"+CTRFSA": {
			params: []param{upTo(1), upTo(1)}, set: (*port).setInhibit,
			read: func(p *port) ([]string, error) { return oneLine(p.subscribed["+CTRFSA"], p.host.State().Inhibited) },
		},
	}
}

// subscribe is the set form that switches a command's unsolicited result.
func subscribe(name string) func(*port, arguments) error {
	return func(p *port, a arguments) error {
		p.subscribed[name] = a.number(0, 0)
		p.note(name)
		return nil
	}
}

// Registration statuses of +CREG.
const (
	regSearching = 0
	regHome      = 1
	regNoNetwork = 2
	regRejected  = 3
	regVisited   = 5
)

func (p *port) registrationStatus() int {
	switch tmo := p.host.State().TMO; {
	case tmo.Registration.Registered && (tmo.Registration.Network == tmo.Network || tmo.Registration.Network == 0):
		return regHome
	case tmo.Registration.Registered:
		return regVisited
	case service.RefusedByNetwork.Is(tmo.Registration.Reason):
		return regRejected
	case !tmo.Enabled:
		return regNoNetwork
	}
	return regSearching
}

// readRegistration is of the trunked side, whichever the port works on.
func (p *port) readRegistration() ([]string, error) {
	r := p.host.State().TMO.Registration
	if !r.Registered {
		return oneLine(p.registrationStatus())
	}
	return oneLine(p.registrationStatus(), r.LocationArea, formatMNI(r.Network))
}

// signalQuality gives the level as TS 27.007 codes it. The bit error rate is
// not measured. A gateway tells of its network.
func (p *port) signalQuality() ([]string, error) {
	const unknown = 99
	side := p.side()
	if p.operatingMode() == modeGateway {
		side = control.TMO
	}
	signal := p.sideState(side).Signal
	if signal == nil {
		return oneLine(unknown, unknown)
	}
	return oneLine(int(min(max(math.Round((signal.LevelDBm+113)/2), 0), 31)), unknown)
}

func (p *port) readBroadcast() ([]string, error) {
	const securityClass1, radioChoosesAddressing = 0, 3
	switch tmo := p.host.State().TMO; {
	case !slices.Contains(p.heardSides(), control.TMO):
		return nil, errNotInDMO
	case !tmo.Registration.Registered:
		return nil, errNoNetwork
	default:
		return oneLine(tmo.Registration.LocationArea, fmt.Sprintf("%03X", tmo.Services), securityClass1, radioChoosesAddressing)
	}
}

// paths is indexed by the DM communication type.
var paths = []string{"auto", "direct", "repeater", "gateway", "repeater-gateway", 6: "direct"}

const firstUnitPath = 2

func (p *port) setPath(a arguments) error {
	if p.side() != control.DMO {
		return errNotInTrunked
	}
	if _, err := parseMNI(a.text(2)); a.has(2) && err != nil {
		return err
	}
	address := a.number(1, int(p.host.State().DMO.Path.Address))
	defer p.note("+CTDCT")
	return p.order(control.SelectPath{Via: paths[a.number(0, 0)], Address: uint16(address)})
}

func (p *port) readPath() ([]string, error) {
	dmo := p.host.State().DMO
	if via := slices.Index(paths, dmo.Path.Via); via >= firstUnitPath && dmo.Path.Via != "" {
		return oneLine(via, dmo.Path.Address, formatMNI(dmo.Network))
	}
	return oneLine(dmo.Path.Via == "direct")
}

func (p *port) readUnits() (lines []string, _ error) {
	for _, u := range p.host.State().DMO.Units {
		presence := oneIf(u.NetworkAvailable) + 2*oneIf(u.Repeats && strings.HasSuffix(u.Kind, "gateway")) + 4*oneIf(u.Restricted)
		lines = append(lines, fields(slices.Index(paths, u.Kind), u.Address, formatMNI(u.Network), presence))
	}
	return lines, nil
}

func (p *port) carrier() (tdma.Carrier, error) {
	carrier, err := tdma.CarrierAt(tdma.Hz(p.host.State().DMO.CarrierHz))
	if err != nil {
		return carrier, fmt.Errorf("direct mode has no frequency: %w", errNotAllowed)
	}
	return carrier, nil
}

func (p *port) readCarrier() ([]string, error) {
	carrier, err := p.carrier()
	return []string{fields(carrier.Number)}, err
}

// setCarrier keeps the band and the offset, which the command does not give.
func (p *port) setCarrier(a arguments) error {
	carrier, err := p.carrier()
	switch {
	case len(a) > 1:
		return fmt.Errorf("only one carrier can be used: %w", errUnsupported)
	case err != nil || int(carrier.Number) == a.number(0, 0):
		return err
	case !p.config.ChangeMode:
		return errModeLocked
	}
	carrier.Number = uint16(a.number(0, 0))
	defer p.note("+CTDCS")
	return p.order(control.SetChannel{FrequencyHz: int64(carrier.Hz())})
}

func (p *port) setInhibit(a arguments) error {
	if on := a.number(1, 0) == 1; a.has(1) && on != p.host.State().Inhibited {
		if p.config.ReadOnly {
			return errReadOnly
		}
		if err := p.order(control.Inhibit{On: on}); err != nil {
			return err
		}
	}
	p.subscribed["+CTRFSA"] = a.number(0, p.subscribed["+CTRFSA"])
	p.note("+CTRFSA")
	return nil
}

// tellRoute warns of a call or message from the side that the port only watches.
func (p *port) tellRoute(side control.Side) {
	if p.subscribed["+CTTCT"] == 1 && side != p.side() {
		p.tell("+CTTCT", fields(side == control.DMO))
	}
}

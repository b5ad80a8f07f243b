package pei

import (
	"fmt"
	"slices"

	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/radio/service"
)

// The parameters of +CTSDC.
const (
	callService = iota
	callIDType
	callArea
	callHook
	callSimplex
	callEndToEnd
	callComms
	callCodec
	callOtherTalksFirst
	callPriority
)

// Communication types. The first four are also the kinds of call below.
const (
	commsIndividual = 0 // in direct mode, with presence check
	commsGroup      = 1
	commsUnchecked  = 4
)

var callKinds = []service.CallKind{
	service.IndividualCall, service.GroupCall, service.AcknowledgedGroupCall, service.BroadcastCall, commsUnchecked: service.IndividualCall,
}

const (
	maxCallNumber = 999
	tetraCodec    = 1
)

func callCommands() map[string]command {
	callNumber := upTo(maxCallNumber).needed()
	return map[string]command{
		"+CTSDC": {
			params: []param{
				upTo(7).needed(), upTo(idTSI).or(idPABX, idExtended), upTo(15), upTo(1), upTo(1), upTo(1),
				upTo(commsUnchecked), upTo(4), upTo(1), upTo(15), upTo(3),
			},
			set: (*port).setUpCalls,
			read: func(p *port) ([]string, error) {
				return oneLine(p.setup(false).filled(0, 0, 0, 0, 0, 0, 0, tetraCodec, 0)...)
			},
		},
		"D":      {params: []param{anyText.needed()}, set: (*port).dial, acts: true},
		"A":      {params: []param{upTo(0)}, set: func(p *port, _ arguments) error { return p.answerCall(p.ringing()) }, acts: true},
		"H":      {params: []param{upTo(0)}, set: func(p *port, _ arguments) error { return p.hangUp() }, acts: true},
		"+CTXD":  {params: []param{callNumber, upTo(3), upTo(1)}, set: (*port).demand, acts: true},
		"+CUTXC": {params: []param{callNumber}, set: (*port).cease, acts: true},
		"+CTKST": {params: []param{upTo(keyEmergency).needed(), upTo(keyTapped).needed(), anyText}, set: (*port).key, acts: true},
	}
}

func (p *port) setUpCalls(a arguments) error {
	switch {
	case a.number(callService, 0) != 0 || a.number(callCodec, tetraCodec) > tetraCodec:
		return fmt.Errorf("the port carries only TETRA speech: %w", errUnsupported)
	case a.number(callEndToEnd, 0) == 1:
		return errNoEncryption
	}
	p.callSetup = a
	return nil
}

// setup is the last +CTSDC or, before any, a simplex call without ringing.
func (p *port) setup(group bool) arguments {
	if p.callSetup == nil {
		return arguments{"0", "0", "0", "1", "1", "0", fields(group)}
	}
	return p.callSetup
}

func (p *port) dial(a arguments) error {
	d, err := p.destination(a.text(0))
	if err != nil {
		return err
	}
	knownGroup := d.Side == control.Both || slices.Contains(p.groupsOf(d.Side), d.To)
	setup := p.setup(knownGroup)
	comms, priority := setup.number(callComms, oneIf(knownGroup)), setup.number(callPriority, 0)
	d.Kind, d.Talk = callKinds[comms], setup.number(callOtherTalksFirst, 0) == 0
	d.Group = d.Kind != service.IndividualCall
	switch {
	case p.side() == control.TMO:
		d.Priority = service.FromCallPriority(uint8(priority))
		d.Confirmed, d.Duplex = !d.Group && setup.number(callHook, 0) == 0, !d.Group && setup.number(callSimplex, 0) == 0
	case d.Group && comms != commsGroup:
		return errNotInDMO
	case priority > int(service.Emergency):
		return errRange
	default:
		d.Priority, d.Confirmed = service.Priority(priority), comms == commsIndividual
	}
	return p.placeCall(d)
}

func (p *port) destination(digits string) (d control.Dial, _ error) {
	switch {
	case len(digits) > maxDialDigits:
		return d, errDialTooLong
	case dialKeysOf(digits) != digits:
		return d, errDialInvalid
	}
	idType := p.callSetup.number(callIDType, idSSI)
	if idType == idPABX || idType == idPSTN {
		if p.side() != control.TMO {
			return d, errNotInDMO
		}
		gateways := p.host.Config().PEI
		if d.Side, d.To, d.External = control.TMO, gateways.PSTNGateway, digits; idType == idPABX {
			d.To = gateways.PABXGateway
		}
		return d, nil
	}
	if !isDigits(digits) {
		return d, errDialInvalid
	}
	to, err := parseIdentity(digits, idType)
	d.Address = p.addressOf(to)
	return d, err
}

// placeCall may find that the group's call is already up, and then joins it.
func (p *port) placeCall(d control.Dial) error {
	result, err := p.do(d)
	if err != nil {
		return err
	}
	c := p.byID(result.Call)
	if c == nil {
		c = p.track(control.Call{ID: result.Call, State: control.CallSettingUp, Kind: d.Kind, Confirmed: d.Confirmed, Duplex: d.Duplex}, p.side())
	}
	c.dialled, c.left, c.connected, p.current = true, false, false, c
	p.tellProgress(c, progressing)
	if d.Talk {
		p.pressed()
	}
	p.advance(c)
	return nil
}

func (p *port) ringing() *call {
	return p.find(func(c *call) bool { return c.State == control.CallRinging && !c.left })
}

func (p *port) answerCall(c *call) error {
	if c == nil {
		return errNotAllowed
	}
	if err := p.order(control.Answer{Call: c.ID}); err != nil {
		return err
	}
	p.current, c.answered = c, true
	return nil
}

// hangUp refuses a ringing call, or else clears the one last used. A group call
// may go on without us, so the release is told at once.
func (p *port) hangUp() error {
	c := p.ringing()
	if c == nil {
		c = p.currentCall()
	}
	if c == nil {
		return nil
	}
	if ptt := p.host.State().PTT; ptt != nil && ptt.Call == c.ID {
		_ = p.releasePTT() // the call's end would release it too
	}
	if err := p.order(control.HangUp{Call: c.ID}); err != nil && !service.NoSuchCall.Is(service.ReasonOf(err)) {
		return err
	}
	p.release(c, causeUser)
	return nil
}

func (p *port) numbered(a arguments) (*call, error) {
	c := p.find(func(c *call) bool { return c.number == a.number(0, 0) && !c.left })
	if c == nil {
		return nil, fmt.Errorf("there is no such call: %w", errNotAllowed)
	}
	return c, nil
}

func (p *port) demand(a arguments) error {
	if a.number(2, 0) == 1 {
		return errNoEncryption
	}
	c, err := p.numbered(a)
	if err != nil {
		return err
	}
	return p.press(c, service.Priority(a.number(1, 0)))
}

func (p *port) press(c *call, priority service.Priority) error {
	if err := p.order(control.PressPTT{Call: c.ID, Priority: priority}); err != nil {
		return err
	}
	p.current = c
	p.pressed()
	return nil
}

func (p *port) cease(a arguments) error {
	if _, err := p.numbered(a); err != nil {
		return err
	}
	return p.releasePTT()
}

// pressed takes speech from the moment of the press: it is buffered until the grant.
func (p *port) pressed() {
	if p.pressing = true; p.stopTalking == nil {
		p.stopTalking = p.microphone.Talk(p.session)
	}
}

func (p *port) mute() {
	if p.stopTalking != nil {
		p.stopTalking()
		p.stopTalking = nil
	}
}

func (p *port) releasePTT() error {
	if p.stopTalking == nil {
		return nil
	}
	p.mute()
	if err := p.order(control.ReleasePTT{}); err != nil && !service.NoFloor.Is(service.ReasonOf(err)) {
		return err
	}
	return nil
}

// The keys and key states of +CTKST.
const (
	keyPTT       = 0
	keyHook      = 1
	keyEmergency = 2

	keyUp     = 0
	keyTapped = 2
)

func (p *port) key(a arguments) error {
	key, state := a.number(0, 0), a.number(1, 0)
	switch {
	case key == keyHook && state == keyUp:
		return nil
	case key == keyHook && p.ringing() != nil:
		return p.answerCall(p.ringing())
	case key == keyHook:
		return p.hangUp()
	case state == keyUp:
		return p.releasePTT()
	}
	if err := p.keyDown(key); err != nil || state != keyTapped || key != keyPTT {
		return err
	}
	return p.releasePTT()
}

// keyDown talks in the present call, or else calls the selected group.
func (p *port) keyDown(key int) error {
	if c := p.currentCall(); c != nil && key == keyPTT {
		return p.press(c, service.Normal)
	}
	groups := p.selected(p.side())
	if len(groups) == 0 {
		return fmt.Errorf("no group is selected: %w", errNotAllowed)
	}
	d := control.Dial{Address: p.addressOf(service.Party{SSI: groups[0].ssi}), Talk: true}
	if d.Group = true; key == keyEmergency {
		d.Priority = service.Emergency
	}
	return p.placeCall(d)
}

package pei

import (
	"maps"
	"slices"
	"strings"

	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/bridge/sdstl"
	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/service"
)

// AI services for short data. Types 1 to 4 are 9 to 12.
const (
	serviceType1  = 9
	serviceStatus = 13
)

// The parameters of +CTSDS that have an effect.
const (
	dataService  = 0
	dataIDType   = 1
	dataPriority = 3
	dataComms    = 5
)

const (
	unacknowledged = 6
	statusSent     = 4
	statusFailed   = 5
	// maxInstances messages may await their outcome: an instance has two digits.
	maxInstances = 100
	minDataBits  = 8
	textProtocol = 130
)

// sending is a message whose outcome the client has yet to be told.
type sending struct {
	instance  int
	reference string // with its comma; empty if the message has none
}

func messageCommands() map[string]command {
	return map[string]command{
		"+CTSDS": {
			params: []param{
				between(serviceType1, serviceStatus).needed(), upTo(idTSI).or(idExtended, idExtended), upTo(15), upTo(3), upTo(1),
				between(5, unacknowledged), between(1, 6),
			},
			set:  func(p *port, a arguments) error { p.dataSetup = a; return nil },
			read: func(p *port) ([]string, error) { return oneLine(p.dataSetup.filled(0, 0, 0, 0, 0)...) },
		},
		"+CMGS": {params: []param{anyText.needed(), between(minDataBits, service.MaxMessageBits).needed()}, set: (*port).beginMessage, acts: true},
	}
}

// filled is the numbers given, with defaults for those of the first that are left out.
func (a arguments) filled(defaults ...int) (values []any) {
	for i, otherwise := range defaults {
		values = append(values, a.number(i, otherwise))
	}
	for i := len(defaults); i < len(a); i++ {
		values = append(values, a[i])
	}
	return values
}

func (p *port) beginMessage(a arguments) error {
	to, err := parseIdentity(a.text(0), p.dataSetup.number(dataIDType, idSSI))
	if err != nil {
		return err
	}
	bits := a.number(1, 0)
	p.submit = func(hex string) error {
		digits := (bits + 3) / 4
		data, err := bitfield.ParseHex(hex, bits)
		if err != nil || len(hex) > digits+digits%2 {
			return errUserData
		}
		return p.sendMessage(to, data)
	}
	return nil
}

func (p *port) sendMessage(to service.Party, data bitfield.Bits) error {
	send := control.SendData{
		Address: p.addressOf(to), Hex: data.Hex(), Bits: len(data),
		Priority: service.Priority(p.dataSetup.number(dataPriority, 0)), Unacknowledged: p.dataSetup.number(dataComms, 0) == unacknowledged,
	}
	if ai := p.dataSetup.number(dataService, 0); ai != serviceStatus {
		send.Type = service.Type1 + service.MessageType(ai-serviceType1)
	}
	if p.side() == control.TMO && send.Priority == service.Preemptive {
		send.Priority = service.Emergency // an access priority has three levels
	}
	if err := (service.Message{Type: send.Type, Data: data}).Validate(); err != nil {
		return err
	}
	s, ok := p.newSending()
	if !ok {
		return errFull
	}
	result, err := p.do(send)
	if err != nil {
		return err
	}
	if reference, ok := sdstl.Reference(data); ok && send.Type == service.Type4 {
		s.reference = fields("", reference)
	}
	p.sending[result.Message] = s
	p.answer("+CMGS", fields(s.instance))
	return nil
}

// newSending takes the lowest free instance, since some clients know only 0.
func (p *port) newSending() (sending, bool) {
	var used [maxInstances]bool
	for _, s := range p.sending {
		used[s.instance] = true
	}
	instance := slices.Index(used[:], false)
	return sending{instance: instance}, instance >= 0
}

func (p *port) deliveryChanged(d control.Delivery) {
	s, ours := p.sending[d.Message]
	if !ours || d.State == control.Held {
		return
	}
	delete(p.sending, d.Message)
	status := statusSent
	if d.State == control.Failed || d.State == control.Expired {
		status, p.lastError = statusFailed, d.Reason.Text
	}
	p.tell("+CMGS", fields(s.instance, status)+s.reference)
}

// catchUpMessages settles those whose outcome may have been missed. One that is
// no longer held cannot be shown to have gone.
func (p *port) catchUpMessages() {
	held := p.host.State().Held
	for _, id := range slices.Sorted(maps.Keys(p.sending)) {
		d := control.Delivery{Message: id, State: control.Failed, Reason: service.Failed.Because("its outcome was missed")}
		if i := slices.IndexFunc(held, func(h control.HeldMessage) bool { return h.Message == id }); i >= 0 {
			d.State = held[i].State
		}
		p.deliveryChanged(d)
	}
}

// messageCame shows data only as hex, so nothing from the air can pass for a result.
func (p *port) messageCame(m control.Message) {
	data, err := bitfield.ParseHex(m.Hex, m.Bits)
	if err != nil || len(data) == 0 || m.Joined || !m.Local || m.Origin == control.Operator {
		return
	}
	if !slices.Contains(p.heardSides(), m.Side) || m.Group && p.passesOver(m.Side, m.To.SSI) || !p.wantsMessage(m.Type, data) {
		return
	}
	ai := serviceStatus
	if m.Type != service.StatusMessage {
		ai = serviceType1 + int(m.Type-service.Type1)
	}
	home := p.sideState(m.Side).Network
	fromType, from := shortIdentity(m.From, home)
	toType, to := shortIdentity(m.To, home)
	p.tellRoute(m.Side)
	p.tell("+CTSDSR", fields(ai, from, fromType, to, toType, len(data)), strings.ToUpper(data.Hex()))
}

func (p *port) wantsMessage(t service.MessageType, data bitfield.Bits) bool {
	if t == service.Type4 {
		return p.routes.toClient(route{layerProtocol, int(data.Bytes()[0])})
	}
	if _, short := sdstl.ParseShortReport(uint16(data.Uint())); short && t == service.StatusMessage {
		return p.routes.toClient(route{layerProtocol, textProtocol})
	}
	return p.routes.toClient(route{layerMessages, statusMessages + int(t)})
}

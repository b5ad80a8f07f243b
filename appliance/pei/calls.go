package pei

import (
	"slices"

	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/bridge"
	"github.com/tetragate/tetragate/radio/service"
)

// Call statuses of +CTICN and +CTOCP.
const (
	progressing = 0
	paged       = 2
)

// Transmission grants of +CTXG.
const (
	granted          = 0
	notGranted       = 1
	queued           = 2
	grantedToAnother = 3
)

// mayRequest lets the client ask to talk; inClear says that there is no
// end-to-end encryption.
const mayRequest, inClear = 0, 0

// call is one that the client knows of, and how much it has been told.
type call struct {
	control.Call
	number int // the CC instance
	side   control.Side

	dialled, answered    bool
	alerted              bool
	connected, suspended bool
	talker               *service.Party // another who was said to talk
	left                 bool           // released for us, though it may go on
}

// calls is a port's part in the appliance's calls.
type calls struct {
	known      []*call // oldest first
	current    *call   // the last that the client acted on
	lastNumber int
	// pressing lasts from our press of PTT until the appliance says it is over.
	pressing    bool
	stopTalking func() // nil while the microphone is off
}

func (s *calls) find(match func(*call) bool) *call {
	for _, c := range slices.Backward(s.known) {
		if match(c) {
			return c
		}
	}
	return nil
}

func (s *calls) byID(id uint64) *call { return s.find(func(c *call) bool { return c.ID == id }) }

func (s *calls) currentCall() *call {
	if s.current != nil && !s.current.left {
		return s.current
	}
	return s.find(func(c *call) bool { return !c.left })
}

// track gives a call its number. The appliance has far fewer calls than there are numbers.
func (s *calls) track(update control.Call, side control.Side) *call {
	for range maxCallNumber {
		s.lastNumber = s.lastNumber%maxCallNumber + 1
		if s.find(func(c *call) bool { return c.number == s.lastNumber }) == nil {
			break
		}
	}
	c := &call{Call: update, number: s.lastNumber, side: side}
	s.known = append(s.known, c)
	return c
}

func (p *port) callChanged(update control.Call) {
	c := p.byID(update.ID)
	if c == nil {
		if c = p.introduce(update); c == nil {
			return
		}
	}
	c.Call = update
	p.advance(c)
}

// introduce tells the client of a call that is for it, and is nil for any other.
func (p *port) introduce(update control.Call) *call {
	side, to, ok := p.calledAs(update)
	if !ok || update.State == control.CallEnded || !p.routes.toClient(route{layerCalls, oneIf(update.BitRate != 0)}) {
		return nil
	}
	if update.Origin == control.Operator && update.State != control.CallActive {
		return nil
	}
	c := p.track(update, side)
	fromType, from := longIdentity(update.From, p.homeOf(update.Origin, side).Network)
	toType, called := longIdentity(to, p.sideState(side).Network)
	priority := uint8(update.Priority)
	if p.side() == control.TMO {
		priority = update.Priority.CallPriority()
	}
	p.tellRoute(side)
	p.tell("+CTICN", fields(c.number, progressing, c.service(), fromType, from, update.State != control.CallRinging, !c.Duplex,
		c.EndToEnd, c.comms(), c.codec(), toType, called, priority))
	if update.State == control.CallRinging && p.registers[autoAnswer] > 0 && !p.config.ReadOnly {
		_ = p.answerCall(c) // if another was quicker, the call's next state tells
	}
	return c
}

// homeOf is the side whose network a party is in, unless it names another.
func (p *port) homeOf(origin, otherwise control.Side) control.SideState {
	if origin == control.Operator {
		origin = otherwise
	}
	return p.sideState(origin)
}

// calledAs finds the side on which the port hears a call, and whom it calls there.
func (p *port) calledAs(c control.Call) (side control.Side, to service.Party, ok bool) {
	for _, side := range p.heardSides() {
		to = service.Party{SSI: c.DMO}
		if side == control.TMO {
			to.SSI = c.TMO
		}
		if side == c.Origin {
			to = c.To
		}
		if c.Kind == service.IndividualCall {
			ok = side == c.Origin && to.SSI == p.sideState(side).ISSI
		} else {
			ok = to.SSI != 0 && !p.passesOver(side, to.SSI)
		}
		if ok {
			return side, to, true
		}
	}
	return "", to, false
}

// advance tells the client what is new in a call's state.
func (p *port) advance(c *call) {
	switch {
	case c.State == control.CallEnded:
		p.end(c)
	case c.left:
	case c.State == control.CallAlerting && c.dialled && !c.alerted:
		c.alerted = true
		p.tellProgress(c, paged)
	case c.State == control.CallSuspended && !c.suspended:
		c.suspended = true
		p.tell("+CTXW", fields(c.number, 1-mayRequest))
	case c.State == control.CallActive:
		if c.suspended {
			c.suspended = false
			p.tell("+CTXN", fields(c.number, c.Talker != nil, mayRequest))
		}
		p.connect(c)
	}
}

func (p *port) tellProgress(c *call, status int) {
	p.tell("+CTOCP", fields(c.number, status, c.service(), !c.hook(), !c.Duplex, c.EndToEnd, c.comms(), c.codec()))
}

func (p *port) connect(c *call) {
	if c.connected {
		return
	}
	c.connected = true
	p.tell("+CTCC", fields(c.number, !c.hook(), !c.Duplex, c.service(), c.EndToEnd, c.comms(), c.codec()))
	if c.Talker != nil && c.Talker.Talking {
		p.talkerChanged(control.Talker(*c.Talker))
	}
	if c.Duplex && c.answered {
		_ = p.press(c, c.Priority) // a duplex call has no PTT; if refused, the client still listens
	}
}

func (p *port) end(c *call) {
	if !service.Finished.Is(c.Reason) && c.dialled {
		p.lastError = c.Reason.Text
	}
	p.release(c, causeByReason[c.Reason.Code])
	p.known = slices.DeleteFunc(p.known, func(other *call) bool { return other == c })
}

func (p *port) release(c *call, cause int) {
	if !c.left {
		p.overEnded(c)
		c.left = true
		p.tell("+CTCR", fields(c.number, cause))
	}
}

func (p *port) talkerChanged(t control.Talker) {
	c := p.byID(t.Call)
	if c == nil || c.left {
		return
	}
	if c.Talker = (*bridge.Talker)(&t); !t.Talking {
		c.Talker = nil
		p.overEnded(c)
		return
	}
	if !c.connected || t.Side == control.Operator && p.pressing || c.talker != nil && *c.talker == t.Party {
		return
	}
	c.talker = &t.Party
	const tpiExternal, tpiExtended = 2, 3
	tpiType := tpiExtended
	idType, talker := longIdentity(t.Party, p.homeOf(t.Side, c.side).Network)
	if idType == idPSTN {
		tpiType = tpiExternal
	}
	p.tell("+CTXG", fields(c.number, grantedToAnother, mayRequest, t.EndToEnd, tpiType, talker))
}

func (p *port) overEnded(c *call) {
	if c.talker != nil {
		c.talker = nil
		p.tell("+CDTXC", fields(c.number, mayRequest))
	}
}

func (p *port) pttChanged(ptt control.PTT) {
	if ptt.Client.ID != p.session.Client().ID {
		return
	}
	p.pressing = ptt.State == control.PTTRequested || ptt.State == control.PTTQueued || ptt.State == control.PTTGranted
	if ptt.State == control.PTTDenied || ptt.State == control.PTTWithdrawn {
		p.lastError = ptt.Reason.Text
		// The client may have pressed again since.
		if now := p.host.State().PTT; now == nil || now.Client.ID != ptt.Client.ID {
			p.mute()
		}
	}
	if c := p.byID(ptt.Call); c != nil && !c.left {
		p.tellFloor(c, ptt.State)
	}
}

func (p *port) tellFloor(c *call, state control.PTTState) {
	if state == control.PTTGranted {
		c.Talker = nil
		p.connect(c)
		p.overEnded(c)
	}
	if !c.connected {
		return
	}
	switch state {
	case control.PTTGranted:
		p.tell("+CTXG", fields(c.number, granted, mayRequest, inClear))
	case control.PTTQueued:
		p.tell("+CTXG", fields(c.number, queued, mayRequest, inClear))
	case control.PTTDenied:
		p.tell("+CTXG", fields(c.number, notGranted, mayRequest, inClear))
	case control.PTTWithdrawn:
		p.tell("+CTXI", fields(c.number, notGranted, mayRequest, inClear))
	case control.PTTReleased:
		p.tell("+CDTXC", fields(c.number, mayRequest))
	case control.PTTRequested:
	}
}

// reintroduceCalls lets a new client enter late the calls that others began.
func (p *port) reintroduceCalls() {
	p.known = slices.DeleteFunc(p.known, func(c *call) bool { return !c.dialled && !c.answered && !c.left })
	if !slices.Contains(p.known, p.current) {
		p.current = nil
	}
	for _, update := range p.host.State().Calls {
		if p.byID(update.ID) == nil {
			p.callChanged(update)
		}
	}
}

// catchUpCalls takes the place of events that were missed.
func (p *port) catchUpCalls() {
	state := p.host.State()
	if state.PTT == nil || state.PTT.Client.ID != p.session.Client().ID {
		p.pressing = false
		p.mute()
	}
	for _, c := range slices.Clone(p.known) {
		if !slices.ContainsFunc(state.Calls, func(live control.Call) bool { return live.ID == c.ID }) {
			p.end(c)
		}
	}
	for _, update := range state.Calls {
		p.callChanged(update)
		talker := control.Talker{Call: update.ID}
		if update.Talker != nil {
			talker = control.Talker(*update.Talker)
		}
		p.talkerChanged(talker)
	}
}

// service is the AI service: speech, or the rate of circuit mode data.
func (c *call) service() int { return map[int]int{7200: 1, 4800: 2, 2400: 5}[c.BitRate] }

// codec is TETRA speech, or a single slot of data.
func (c *call) codec() int { return oneIf(c.BitRate == 0) }

func (c *call) hook() bool { return c.Confirmed && c.side == control.TMO }

func (c *call) comms() int {
	if c.Kind == service.IndividualCall && c.side == control.DMO && !c.Confirmed {
		return commsUnchecked
	}
	return slices.Index(callKinds, c.Kind)
}

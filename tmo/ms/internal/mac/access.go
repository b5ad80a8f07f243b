package mac

import (
	"github.com/tetragate/tetragate/radio/tdma"
	"github.com/tetragate/tetragate/tmo/pdu"
)

// The values of IMM that are no number of frames.
const alwaysRandomize, alwaysImmediate = 0, 15

type accessState uint8

const (
	accessIdle     accessState = iota
	accessFirstTry             // may take the first opportunity
	accessNewFrame             // waits for a frame marker
	accessCounting             // counts the subslots of an access frame
	accessChosen               // waits for its subslot
	accessWaiting              // for the response
)

// attempt is a random access attempt (clause 23.5.1.4).
type attempt struct {
	state     accessState
	startedAt tdma.Time
	code      *pdu.AccessDefine
	left      int     // subslots to count, or opportunities to wait
	at        subslot // chosen, and then used
	tries     int
	sent      *composed // the last request
}

// accessOffers is what the mobile would send on c by random access.
func (m *MAC) accessOffers(c *channel) []Offer {
	o := m.opportunity(c, accessBits)
	if c != m.active() {
		o.Acks = false
	}
	offers := m.Link.Offers(o)
	if len(offers) > 0 && c.talk.on && offers[0].Stealing != NoStealing {
		return nil
	}
	return offers
}

// invite runs random access on c by the ACCESS-ASSIGN of downlink slot p.
func (m *MAC) invite(c *channel, p tdma.Position, assign pdu.AccessAssign) {
	a := &c.attempt
	if a.state == accessWaiting || a.state == accessChosen || p < c.from {
		return
	}
	offers := m.accessOffers(c)
	if len(offers) == 0 || len(c.grants) > 0 || c.patience > 0 || m.Inhibited {
		*a = attempt{}
		return
	}
	priority := offers[len(offers)-1].Priority
	if a.state == accessIdle {
		*a = attempt{state: accessFirstTry, startedAt: m.now}
	}
	if m.now-a.startedAt > t205 || a.tries >= allowedTries(a.code, priority) {
		m.Counters.AccessFailures++
		*a = attempt{}
		for _, o := range offers {
			o.Report(AccessFailed)
		}
		return
	}
	if m.designated(c, p, assign) {
		m.choose(c, p, assign, priority)
	}
}

func allowedTries(code *pdu.AccessDefine, priority uint8) int {
	switch {
	case code == nil:
		return 1
	case priority == EmergencyPriority:
		return 2 * int(code.Nu)
	}
	return int(code.Nu)
}

// designated reports whether the uplink slot is open to mobiles on c at all.
func (m *MAC) designated(c *channel, p tdma.Position, assign pdu.AccessAssign) bool {
	if c == m.common {
		return assign.Header != pdu.AssignedOnly && (!m.onAssigned(p) || !m.talking())
	}
	return assign.Header != pdu.CommonOnly
}

// codeFor is the access code of a subslot if the mobile may use it (clause
// 23.5.1.4.4), else nil.
func (m *MAC) codeFor(c *channel, p tdma.Position, field pdu.AccessField, priority uint8) *pdu.AccessDefine {
	code := c.codes[field.Code()]
	if code == nil || code.Nu == 0 || !field.Open() {
		return nil
	}
	pointed := code.Timeslots.Has(p.Slot()) || code.Timeslots == 0 && p.Slot() == c.timeslot
	switch {
	case !pointed && (c != m.common || !m.minimumMode || p.Frame() != tdma.FramesPerMultiframe):
		return nil
	case priority == EmergencyPriority && field.Code() == 0:
	case priority < code.MinPriority,
		code.SubscriberClass != nil && *code.SubscriberClass&m.SubscriberClass == 0,
		code.Group != nil && !m.IsGroup(*code.Group):
		return nil
	}
	return code
}

// choose looks for the attempt's subslot in uplink slot p.
func (m *MAC) choose(c *channel, p tdma.Position, assign pdu.AccessAssign, priority uint8) {
	a := &c.attempt
	fields := assign.Access(p.Frame() == tdma.FramesPerMultiframe)
	var open []subslot
	missed := false
	for i, field := range fields {
		s, code := firstSubslot(p)+subslot(i), m.codeFor(c, p, field, priority)
		if code == nil {
			continue
		}
		if a.state == accessFirstTry && !m.immediate(a, code, priority) {
			a.state = accessNewFrame
		}
		if a.state == accessNewFrame && field.Subslots() > 0 && (i == 0 || hasTwoFields(p, assign)) {
			a.state, a.code, a.left = accessCounting, code, 1+m.random.IntN(frameLength(field, code))
		}
		if a.state == accessCounting && code.Code == a.code.Code {
			a.left--
		} else if a.state != accessFirstTry {
			continue
		}
		switch {
		case a.left > 0:
		case s < m.nextSubslot:
			missed = true
		case a.state == accessFirstTry || len(open) == 0:
			a.code, open = code, append(open, s)
		}
	}
	if len(open) > 0 {
		a.state, a.at = accessChosen, open[m.random.IntN(len(open))]
	} else if missed {
		m.Counters.LateGrants++
	}
}

// hasTwoFields reports whether each subslot has an access field of its own. One
// field for both marks a new frame only in the first (clause 23.5.1.4.2).
func hasTwoFields(p tdma.Position, assign pdu.AccessAssign) bool {
	return assign.Header == pdu.CommonOnly || p.Frame() == tdma.FramesPerMultiframe && assign.Header != pdu.UplinkTraffic
}

// immediate is the first try procedure of clause 23.5.1.4.5.
func (m *MAC) immediate(a *attempt, code *pdu.AccessDefine, priority uint8) bool {
	return priority == EmergencyPriority || code.IMM == alwaysImmediate ||
		code.IMM != alwaysRandomize && m.now-a.startedAt < tdma.Time(code.IMM)*tdma.Frame
}

func frameLength(field pdu.AccessField, code *pdu.AccessDefine) int {
	if code.LongFrames {
		return 4 * field.Subslots()
	}
	return field.Subslots()
}

// sendAccess sends the request in its chosen subslot. Each repeat is a step
// stronger, as clause 23.4.4.2.2 allows.
func (m *MAC) sendAccess(c *channel) {
	a := &c.attempt
	offers := m.accessOffers(c)
	if len(offers) == 0 {
		*a = attempt{}
		return
	}
	request := m.composeRequest(c, offers)
	m.emit(c, a.at, m.allowedPower(m.PowerDBm()+powerStepDB*float64(a.tries)), request.block)
	m.Counters.RandomAccesses++
	a.state, a.left, a.sent = accessWaiting, max(1, int(a.code.WT)), &request
	a.tries++
	request.report(Tried)
}

// accessAnswered takes the random access flag of a PDU in downlink slot p.
func (m *MAC) accessAnswered(c *channel, p tdma.Position) {
	a := c.attempt
	if a.sent == nil || a.state == accessWaiting && p < a.at.position()+tdma.SlotsPerFrame {
		return
	}
	c.attempt = attempt{}
	m.commit(c, *a.sent)
}

// countSignallingFrame runs the timers that count signalling frames of c.
func (m *MAC) countSignallingFrame(c *channel, p tdma.Position) {
	if a := &c.attempt; a.state == accessWaiting && p >= a.at.position()+tdma.SlotsPerFrame {
		if a.left--; a.left == 0 {
			a.state = accessNewFrame
		}
	}
	if c.outbound != nil && !c.outbound.offer.Wanted() {
		c.outbound, c.patience = nil, 0
	}
	if c.patience > 0 && len(c.grants) == 0 {
		if c.patience--; c.patience == 0 {
			m.giveUpReserved(c)
		}
	}
}

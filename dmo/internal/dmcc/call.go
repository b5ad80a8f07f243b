package dmcc

import (
	"cmp"

	"github.com/tetragate/tetragate/dmo/internal/mac"
	"github.com/tetragate/tetragate/dmo/pdu"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
)

// call is a circuit mode call that the user knows of.
type call struct {
	id      service.CallID
	group   bool
	circuit pdu.CircuitMode
	// header addresses our transactions. In an individual call To is the peer and
	// From our address for the whole call.
	header pdu.Header
	// alias is a second address under which the peer has shown itself.
	alias pdu.Address
	// speaker is whom header.From stands for.
	speaker   ident.TSI
	confirmed bool // it starts with a presence check

	channel   *mac.Channel // nil while it is dialled
	connected bool
	over      *over
	hearing   *hearing
	checkedBy tdma.Time // when DT307 ends, while we wait for DM-CONNECT ACK
	recent    bool      // we were the last talker
	attempt
}

// attempt is the history of a transaction's tries on a free channel.
type attempt struct {
	waitUntil  tdma.Time // zero until the first step
	unanswered int
	unrepeated int
	ignoredAt  tdma.Time // when a unit last ignored it
	retry      bool      // the longer back-off applies
	// external is the telephone number that it is for, behind the destination.
	external string
}

// over is our wish to talk, and then our talking.
type over struct {
	priority service.Priority
	speaker  ident.TSI
	talker   *mac.Talker
	onAir    bool // the master has it
	granted  bool
	// silent says that the user knows nothing of it: it only passes the channel
	// on, after an interruption or a withdrawn demand.
	silent     bool
	held       bool // it waits for another's over to end
	recent     bool // and we talked just before that over
	preempted  bool // the talker has made way, but the gateway has yet to agree
	contending bool // a changeover has been tried
}

// relates reports whether a master's addresses belong to this call.
func (c *call) relates(h pdu.Header) bool {
	if c.group {
		return h.To == c.header.To && h.MNI == c.header.MNI
	}
	if h.From == c.header.From {
		return h.To == c.header.To
	}
	self := h.To == c.header.From || h.To == pdu.Address{SSI: c.speaker.SSI}
	return self && (h.From == c.header.To || h.From == c.alias)
}

// reaches reports whether a destination is the call's group or peer.
func (c *call) reaches(h pdu.Header) bool {
	if h.To.Type == pdu.TrueSSI && h.MNI != c.header.MNI {
		return false
	}
	return h.To == c.header.To || !c.group && h.To == c.alias
}

func (m *MS) find(id service.CallID) *call {
	for _, c := range [...]*call{m.call, m.dialling} {
		if c != nil && c.id == id {
			return c
		}
	}
	return nil
}

// Call implements service.Terminal.
//
// A channel that another call holds is pre-empted if the priority allows. Our
// own reservation is released. Another's reservation or short data is waited
// out if it ends within Config.CallWait; the standard gives no way to take it.
func (m *MS) Call(spec service.CallSpec) (service.CallID, error) {
	c, err := m.newCall(spec)
	if err != nil {
		return 0, err
	}
	demand := service.Demand{Priority: spec.Priority, EndToEnd: spec.EndToEnd, OnBehalfOf: spec.OnBehalfOf}
	for _, up := range [...]*call{m.call, m.dialling} {
		if up != nil && up.group == c.group && up.reaches(c.header) && (c.group || spec.OnBehalfOf.SSI == 0 || up.speaker == c.speaker) {
			return up.id, m.Demand(up.id, demand)
		}
	}
	if err := m.makeWay(c, spec.Priority); err != nil {
		return 0, err
	}
	c.id, c.over, m.dialling = service.CallID(m.newID()), m.newOver(c, demand), c
	return c.id, nil
}

func (m *MS) newCall(spec service.CallSpec) (*call, error) {
	circuit, known := pdu.CircuitModeOf(spec.Circuit)
	switch why := m.unavailable(); {
	case !why.IsZero():
		return nil, why
	case spec.Kind > service.IndividualCall || spec.Duplex:
		return nil, service.Unsupported.Because("direct mode has only simplex group and individual calls")
	case !known:
		return nil, service.Unsupported.Because("direct mode has no circuit of %d bit/s interleaved over %d", spec.Circuit.BitRate, spec.Circuit.Interleaving)
	case spec.Priority > service.Emergency:
		return nil, service.Invalid.Because("there is no priority %d", spec.Priority)
	}
	c := &call{group: spec.Kind == service.GroupCall, circuit: circuit, speaker: m.identity(spec.OnBehalfOf), alias: pdu.Absent}
	c.confirmed, c.external = spec.Confirmed && !c.group, spec.To.External
	var err error
	if c.header, err = m.destination(spec.To, c.group); err != nil {
		return nil, err
	}
	c.header.From = m.source(c.header.MNI, c.speaker)
	return c, nil
}

// makeWay refuses a new call that has no chance, and else ends whatever of our
// own it outranks.
func (m *MS) makeWay(c *call, priority service.Priority) error {
	if _, err := m.route(c.header, c.attempt); err != nil && m.ongoing(c) == nil {
		return err
	}
	if m.dialling != nil && priority <= m.dialling.over.priority {
		return service.ChannelBusy.Because("another call is being set up")
	}
	var talking *over
	if m.call != nil && m.call.channel.Own && m.call.over != nil && !m.call.over.talker.Ending {
		talking = m.call.over
	}
	if talking != nil && priority <= talking.priority {
		return service.ChannelBusy.Because("we are talking in another call")
	}
	if !m.hasChance(c, priority, m.step.Now+tdma.FromDuration(m.config.CallWait)) {
		return service.ChannelBusy
	}
	if m.dialling != nil {
		m.end(m.dialling, service.Preempted)
	}
	if talking != nil {
		m.Release(m.call.id, service.Preempted)
	}
	return nil
}

func (m *MS) newOver(c *call, d service.Demand) *over {
	o := &over{priority: d.Priority, speaker: m.identity(d.OnBehalfOf), talker: mac.NewTalker(c.circuit, d.EndToEnd)}
	if !c.group && d.OnBehalfOf.SSI == 0 {
		o.speaker = c.speaker
	}
	return o
}

// emptyOver only passes the channel on.
func (m *MS) emptyOver(c *call) *over {
	o := m.newOver(c, service.Demand{})
	o.silent, o.talker.Ending = true, true
	return o
}

// Answer implements service.Terminal. No direct mode call needs one.
func (m *MS) Answer(id service.CallID) error {
	if m.find(id) == nil {
		return service.NoSuchCall
	}
	return nil
}

// findUsable finds a call in which the radio is free to transmit.
func (m *MS) findUsable(id service.CallID) (*call, error) {
	c := m.find(id)
	if c == nil {
		return nil, service.NoSuchCall
	}
	if why := m.unavailable(); !why.IsZero() {
		return nil, why
	}
	return c, nil
}

// Demand implements service.Terminal. While another talks at a priority that it
// cannot pre-empt, it is queued. Given again, it may raise the priority, and it
// keeps open an over whose last frames are still being sent.
func (m *MS) Demand(id service.CallID, demand service.Demand) error {
	c, err := m.findUsable(id)
	switch {
	case err != nil:
		return err
	case demand.Priority > service.Emergency:
		return service.Invalid.Because("there is no priority %d", demand.Priority)
	case c.over == nil || c.over.silent:
		c.over = m.newOver(c, demand)
	case !c.over.onAir:
		c.over.priority, c.over.talker.Ending = max(c.over.priority, demand.Priority), false
	default:
		c.over.talker.Ending = false
		if c.over.granted {
			m.emit(service.FloorGranted{Call: id})
		}
	}
	return nil
}

// Send implements service.Terminal.
func (m *MS) Send(id service.CallID, frame service.Frame) error {
	c := m.find(id)
	switch {
	case c == nil:
		return service.NoSuchCall
	case c.over == nil || c.over.silent || c.over.talker.Ending:
		return service.NoFloor
	}
	return c.over.talker.Push(frame)
}

// Cease implements service.Terminal.
func (m *MS) Cease(id service.CallID) {
	c := m.find(id)
	if c == nil || c.over == nil {
		return
	}
	o := c.over
	switch o.talker.Ending = true; {
	case o.granted || o.talker.Len() > 0:
	case !c.connected || c.channel == nil:
		m.Release(id, service.Cancelled)
	default:
		m.dropOver(c, service.Cancelled)
	}
}

// Release implements service.Terminal. Only the master can clear a direct mode
// call; a slave leaves it, and is offered it again with the next over.
func (m *MS) Release(id service.CallID, why service.Reason) {
	c := m.find(id)
	switch {
	case c == nil:
		return
	case c.channel == nil:
	case m.gateway != nil && m.gateway.dismiss(c, why):
	case c.channel.Own && why.Is(service.Preempted):
		m.master.Release(pdu.ReleasePreempted)
	case c.channel.Own:
		m.master.Release(pdu.ReleaseByUser)
	default:
		*m.noticeOf(c.channel) = notice{transaction: c.channel.Transaction, left: true}
		if !c.group && c.channel.State == mac.Reserved && m.behindGateway(c.channel.Link.Route) {
			m.farewell = &farewell{c.channel, c.header}
		}
		if c.checkedBy != 0 {
			m.amend(pdu.TypeSetupPres, &pdu.Disconnect{Cause: pdu.DisconnectRejected})
		}
	}
	m.end(c, cmp.Or(why, service.Finished))
}

// end forgets a call.
func (m *MS) end(c *call, why service.Reason) {
	if c == m.call {
		m.call, m.timing = nil, nil
	} else {
		m.dialling = nil
	}
	m.emit(service.Ended{Call: c.id, Why: why})
}

// dropOver ends our over, or our wish for one.
func (m *MS) dropOver(c *call, why service.Reason) {
	o := c.over
	switch c.over = nil; {
	case o == nil || o.silent:
	case o.granted:
		c.recent = true
		m.emit(service.FloorEnded{Call: c.id, Why: why})
	default:
		m.emit(service.FloorDenied{Call: c.id, Why: why})
	}
}

// connect tells the user, once, that a call which they made is up.
func (m *MS) connect(c *call) {
	if !c.connected {
		c.connected = true
		m.emit(service.Connected{Call: c.id})
	}
}

// redial sends a call whose over is not on the air back to wait for the channel.
func (m *MS) redial(c *call, why service.Reason) {
	// A peer's pseudo address dies with the call (clause 8.5.2.1.1).
	nameless := c.connected && c.header.To.Type == pdu.PseudoSSI
	if nameless && c.alias.Type == pdu.TrueSSI {
		c.header.To, c.alias, nameless = c.alias, pdu.Absent, false
	}
	if c.over == nil || c.over.silent || c.over.granted || m.dialling != nil || nameless {
		m.end(c, why)
		return
	}
	if c.hearing != nil {
		m.silence(c, why)
	}
	c.channel, c.waitUntil, c.over.onAir, c.over.contending = nil, 0, false, false
	m.call, m.dialling, m.timing = nil, c, nil
}

package cell

import (
	"slices"

	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/tdma"
	"github.com/tetragate/tetragate/tmo/pdu"
)

const (
	maxMessages = 64 // waiting for one radio
	// duplicateWindow is how long a repeat of the last TL-SDU counts as one.
	duplicateWindow = 10 * tdma.Second
	// slowAck is how long a mobile gets that can answer only in frame 18.
	slowAck = 3*tdma.Multiframe + 2*tdma.Frame
	// longestWait ends a try that never left, as on a cell that is off the air.
	// The longest TL-SDU takes 23 s in frame 18.
	longestWait = 30 * tdma.Second
	// mergeLimit is the longest TL-SDU that takes an acknowledgement with it,
	// which must not wait for fragments.
	mergeLimit = 170
)

// link is the acknowledged basic link to one radio (clause 22.3.2.3).
type link struct {
	vs       uint8
	messages []*message // the first is in progress

	last   *pdu.LLC // received
	lastAt tdma.Time
}

// message is a TL-SDU for one radio.
type message struct {
	item    item // how to send it
	sdu     bitfield.Bits
	fcs     bool
	via     *route // for the first try
	pinned  bool   // and for every other
	control bool   // use common control channels only
	failed  func()

	tries    int
	queued   *item
	queuedAt tdma.Time
	sentOn   *channel // nil until the present try is out
	sentAt   tdma.Time
}

// moved starts the message in progress again, on a new cell.
func (l *link) moved() {
	l.last = nil
	if len(l.messages) > 0 && l.messages[0].tries > 0 {
		m := l.messages[0]
		m.queued, m.sentOn = nil, nil
	}
}

// tell sends a PDU to a radio, acknowledged. An urgent one does not wait behind
// another: it goes unacknowledged.
func (n *Network) tell(r *radio, p pdu.PDU, m message) {
	m.item.to, m.item.radio, m.sdu, m.fcs = r.ssi, r, encode(p), r.cell.wantsFCS(p)
	if m.via == nil {
		m.via = r.answering
	}
	if m.item.urgent && (len(r.link.messages) > 0 || r.cell.has(UnacknowledgedCallControl)) {
		n.routeFor(r, &m).cast(r.ssi, p, m.item)
	} else if len(r.link.messages) < maxMessages {
		r.link.messages = append(r.link.messages, &m)
		n.runLink(r)
	}
}

// answer is tell with nothing special.
func (n *Network) answer(r *radio, p pdu.PDU) { n.tell(r, p, message{}) }

// controlRoute is the way to r when it is idle on this cell (clause 23.3.1.2.1).
func (c *Cell) controlRoute(r *radio) route {
	if r.scch == nil {
		return route{c.mainSlot(1), true}
	}
	return c.commonRoute(r.scch.Timeslot(c.config.SecondaryChannels))
}

// routeFor picks the way for a try. Since the switch cannot know which calls a
// radio has followed, tries take turns among the places where it may be.
func (n *Network) routeFor(r *radio, m *message) route {
	if m.pinned {
		return *m.via
	}
	var routes []route
	if m.via != nil && m.via.cell == r.cell && (m.via.idle || m.via.call != nil && !m.via.closing) {
		routes = append(routes, *m.via)
	}
	if ch := r.assigned; ch != nil && ch.call == r.inCall && ch.call != nil && !ch.closing && !m.control {
		routes = appendNew(routes, route{ch, false})
	}
	routes = appendNew(routes, r.cell.controlRoute(r))
	for _, c := range n.calls {
		if leg := c.legOf(r); leg != nil && c.involves(r) && !m.control {
			routes = appendNew(routes, route{leg, false})
		}
	}
	for _, c := range n.cells {
		if r.mayBeOn(c) {
			routes = appendNew(routes, c.controlRoute(r))
		}
	}
	return routes[m.tries%len(routes)]
}

// runLink sends, repeats or gives up the message in progress.
func (n *Network) runLink(r *radio) {
	for len(r.link.messages) > 0 {
		m := r.link.messages[0]
		wait, tries := 9*tdma.Frame, 6
		if r.cell.has(HastyRetries) {
			wait, tries = 9*tdma.Frame/2, 4
		} else if m.sentOn != nil && n.answersSlowly(r, m.sentOn) {
			wait = slowAck
		}
		switch {
		case m.item.stale != nil && m.item.stale():
			r.link.next()
		case m.queued != nil && m.sentOn == nil && n.now-m.queuedAt < longestWait,
			m.sentOn != nil && n.now-m.sentAt < wait:
			return
		case m.tries < tries:
			n.transmit(r, m)
			return
		default:
			if r.link.next(); m.failed != nil {
				m.failed()
			}
		}
	}
}

// answersSlowly reports whether another's traffic keeps r off the uplink.
func (n *Network) answersSlowly(r *radio, sentOn *channel) bool {
	ch := sentOn
	if r.assigned != nil && r.assigned.call == r.inCall {
		ch = r.assigned
	}
	return ch.talker != nil && ch.talker != r || r.cell.minimumMode()
}

// next ends the message in progress.
func (l *link) next() {
	m := l.messages[0]
	if m.sentAt != 0 {
		l.vs ^= 1
	}
	m.queued, l.messages = nil, l.messages[1:]
}

func (n *Network) transmit(r *radio, m *message) {
	via := n.routeFor(r, m)
	it := m.item
	it.llc = &pdu.LLC{Type: pdu.BLData, NS: r.link.vs, FCS: m.fcs, SDU: m.sdu}
	if m.via == nil || via != *m.via {
		it.after, it.notBefore = 0, 0 // they count on another channel
	}
	it.stale = func() bool { return m.queued != &it }
	it.sent = func(on *channel) {
		m.sentOn, m.sentAt = on, max(n.now, 1)
		if m.item.sent != nil {
			m.item.sent(on)
		}
	}
	reply := first(via.queue, func(o *item) bool { return o.radio == r && o.bare() && o.need == 0 })
	if reply != nil && len(m.sdu) <= mergeLimit && via.sendsAtOnce(&it) && (!reply.byLabel || it.assign == nil) {
		via.queue = without(via.queue, reply)
		it.randomAccess, it.byLabel = reply.randomAccess, reply.byLabel
		if reply.llc != nil {
			it.llc.Type, it.llc.NR = pdu.BLAData, reply.llc.NR
		}
	}
	m.queued, m.queuedAt, m.sentOn = &it, n.now, nil
	m.tries++
	via.push(&it)
}

func (ch *channel) sendsAtOnce(it *item) bool {
	return it.notBefore <= ch.now && (it.ready == nil || it.ready()) && (it.urgent || !ch.listening)
}

// receiveLLC takes a TM-SDU from the radio that is being answered.
func (n *Network) receiveLLC(r *radio, sdu bitfield.Bits) {
	c := r.cell
	l, err := pdu.ParseLLC(sdu)
	if err != nil {
		c.violate(r.ssi, "21.2.2", "%v", err)
		return
	}
	if l.Type == pdu.BLUData && c.crashIfFragile() {
		return
	}
	if messages := r.link.messages; l.Type.Acknowledges() && len(messages) > 0 && messages[0].sentAt != 0 && l.NR == r.link.vs {
		r.link.next()
	}
	repeat := false
	if l.Type.Numbered() {
		r.acknowledge(l.NS)
		last := r.link.last
		repeat = last != nil && last.NS == l.NS && slices.Equal(last.SDU, l.SDU) && n.now-r.link.lastAt < duplicateWindow
		if !repeat {
			r.link.last, r.link.lastAt = &l, n.now
		}
	}
	if len(l.SDU) > 0 && (l.Type != pdu.BLAck || !c.has(IgnorePDUInAck)) {
		n.receivePDU(r, l.SDU, repeat && !c.has(DeliverDuplicates))
	}
	n.runLink(r)
}

func (r *radio) acknowledge(ns uint8) {
	back := *r.answering
	reply := first(back.queue, func(it *item) bool { return it.radio == r && it.bare() })
	if reply == nil {
		reply = &item{to: r.ssi, radio: r, byLabel: r.access.byLabel}
		back.push(reply)
	}
	reply.llc = &pdu.LLC{Type: pdu.BLAck, NR: ns}
}

// receivePDU checks a TL-SDU and hands it to its protocol.
func (n *Network) receivePDU(r *radio, bits bitfield.Bits, repeat bool) {
	p, err := pdu.Decode(air.Uplink, bits)
	if err != nil {
		r.cell.violate(r.ssi, "E.1", "%v", err)
		return
	}
	if len(encode(p)) != len(bits) {
		r.cell.violate(r.ssi, "E.1", "%s has spare bits or a needless O-bit", pdu.Name(p))
		return
	}
	// A radio that has been switched off and on numbers its PDUs afresh.
	if _, update := p.(*pdu.ULocationUpdateDemand); repeat && (!update || len(r.link.messages) > 0) {
		return
	}
	n.received[pdu.Name(p)]++
	switch protocol, _ := pdu.TypeOf(p); protocol {
	case pdu.MM:
		n.receiveMM(r, p)
	case pdu.CMCE:
		n.receiveCMCE(r, p)
	case pdu.MLE:
		n.receiveMLE(r, p)
	default:
		r.cell.violate(r.ssi, "18.5.2.1", "used %v, which the cell does not announce", protocol)
		r.cell.crashIfFragile()
	}
}

// Package llc is a mobile's basic link (EN 300 392-2 clause 22.3.2).
//
// It receives both the acknowledged and the unacknowledged service, and sends
// the acknowledged one, which is all that MM and CMCE ask for.
package llc

import (
	"errors"
	"slices"

	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/tdma"
	"github.com/tetragate/tetragate/tmo/ms/internal/mac"
	"github.com/tetragate/tetragate/tmo/pdu"
)

// The timers and constants of annexes A and B, and our own.
const (
	t251 = 4 // signalling frames to wait for an acknowledgement
	n252 = 4 // retransmissions
	n214 = 4 // transmissions in successive stolen slots

	ackPriority = 5
	// maxQueued bounds the messages that wait; only answers to the cell can reach it.
	maxQueued = 32
	// repeatWindow is how long after a PDU the same one counts as its repeat.
	repeatWindow = 10 * tdma.Second
)

// Result is how a Message ended.
type Result uint8

// The results.
const (
	Delivered      Result = iota
	NoAccess              // the cell never answered a random access
	Unacknowledged        // the cell may or may not have it
	Unsendable            // it cannot be encoded, or too much is waiting
)

// Message is a PDU for the acknowledged service.
type Message struct {
	PDU      pdu.PDU
	Priority uint8 // the PDU priority, 0 to 7
	Stealing mac.Stealing
	Repeats  bool // the stealing repeats flag
	FCS      bool
	// Persist, if set, says whether to go on after a random access has failed.
	Persist func() bool
	// Done, if set, is called once unless the message is cancelled.
	Done func(Result)

	sdu      bitfield.Bits
	aired    bool // some transmission of it may have arrived
	wait     int  // frames left of T.251; zero while it is to be sent
	failures int
	stolen   int
}

// Aired reports whether the cell may have received m.
func (m *Message) Aired() bool { return m.aired }

// Received is a PDU for one of the mobile's addresses. PDU is nil when only a
// channel allocation came.
type Received struct {
	mac.Indication
	PDU          pdu.PDU
	Acknowledged bool
	// Unreadable says that PDU holds only what came before an error.
	Unreadable bool
}

// Counters count what the link has done and seen.
type Counters struct{ Malformed, Unsupported, Duplicates, Retransmissions uint64 }

type ack struct {
	address pdu.Address
	nr      uint8
	aside   bool
}

// LLC is the basic link of one mobile.
type LLC struct {
	// Up takes what is received.
	Up       func(Received)
	Counters Counters

	mac   *mac.MAC
	queue []*Message // by priority; the first holds V(S)
	// held is what waits for the mobile to be registered, while holding.
	held    []*Message
	holding bool
	vs      uint8
	ack     *ack

	last   pdu.LLC // the last numbered PDU received
	lastAt tdma.Time
}

// New returns the link of a MAC.
func New(below *mac.MAC) *LLC { return &LLC{mac: below} }

// Send queues a message behind those of its priority or more. It interrupts a
// lesser one, unless that only waits for its acknowledgement.
func (l *LLC) Send(m *Message) *Message {
	var err error
	if m.sdu, err = pdu.Encode(m.PDU); err != nil || len(l.queue)+len(l.held) >= maxQueued {
		m.done(Unsendable)
	} else {
		l.enqueue(m)
	}
	return m
}

// Hold keeps back everything but MM's own PDUs, or lets it go.
func (l *LLC) Hold(on bool) {
	if on == l.holding {
		return
	}
	l.holding = on
	for _, m := range slices.Concat(l.queue, l.held) {
		if protocol, _ := pdu.TypeOf(m.PDU); protocol != pdu.MM {
			l.Cancel(m)
			m.wait = 0
			l.enqueue(m)
		}
	}
}

func (l *LLC) enqueue(m *Message) {
	if protocol, _ := pdu.TypeOf(m.PDU); l.holding && protocol != pdu.MM {
		l.held = append(l.held, m)
		return
	}
	i := len(l.queue)
	for i > 0 && l.queue[i-1].Priority < m.Priority && (i > 1 || !l.queue[0].aired) {
		i--
	}
	l.queue = slices.Insert(l.queue, i, m)
	l.yield()
}

// yield clears the way for a message that must steal. One ahead of it that the
// cell may have steals too if it can: giving up its number may deliver it twice.
func (l *LLC) yield() {
	const headerBits, checkBits = 6, 32
	q := l.queue
	if len(q) < 2 || q[0].wait > 0 || q[1].Stealing != mac.StealNow || q[1].Priority <= q[0].Priority {
		return
	}
	size := headerBits + len(q[0].sdu)
	if q[0].FCS {
		size += checkBits
	}
	if q[0].aired && size <= mac.StolenSlotBits {
		q[0].Priority, q[0].Stealing = q[1].Priority, mac.StealNow
		return
	}
	if q[0].aired {
		l.vs ^= 1
	}
	q[0], q[1] = q[1], q[0]
}

func (m *Message) done(r Result) {
	if m.Done != nil {
		m.Done(r)
	}
}

// Cancel withdraws a message, if it is not nil and still waits.
func (l *LLC) Cancel(m *Message) {
	l.held = slices.DeleteFunc(l.held, func(held *Message) bool { return held == m })
	i := slices.Index(l.queue, m)
	if i == 0 && m.aired {
		l.vs ^= 1
	}
	if i >= 0 {
		l.queue = slices.Delete(l.queue, i, i+1)
	}
}

// Waiting reports whether m has been neither delivered, given up nor cancelled.
func (l *LLC) Waiting(m *Message) bool {
	return slices.Contains(l.queue, m) || slices.Contains(l.held, m)
}

// OwesAck reports whether an acknowledgement has yet to be sent.
func (l *LLC) OwesAck() bool { return l.ack != nil }

// Reset drops everything without a word, for a new cell.
func (l *LLC) Reset() {
	for len(l.queue) > 0 {
		l.Cancel(l.queue[0])
	}
	l.ack, l.held = nil, nil
	l.ForgetReceived()
}

// Renumber starts N(S) from zero, as on another base station (clause 22.3.2.1).
func (l *LLC) Renumber() { l.vs = 0 }

// ForgetReceived lets the last PDU come again as a new one, as it may from a
// cell that has restarted.
func (l *LLC) ForgetReceived() { l.last = pdu.LLC{} }

// Offers implements mac.Link, by clause 22.3.2.3 d).
func (l *LLC) Offers(o mac.Opportunity) []mac.Offer {
	a := l.ack
	if a != nil && (a.aside && !o.AsideAcks || !a.aside && !o.Acks) {
		a = nil
	}
	var offers []mac.Offer
	if o.Data && len(l.queue) > 0 && l.queue[0].wait == 0 {
		if a != nil && a.address == l.mac.Own {
			if both := l.offer(a, l.queue[0]); len(both.Bits) <= o.Room {
				return []mac.Offer{both}
			}
		}
		offers = append(offers, l.offer(nil, l.queue[0]))
	}
	if a != nil {
		offers = slices.Insert(offers, 0, l.offer(a, nil))
	}
	return offers
}

// offer makes a BL-ACK, a BL-DATA or, of both, a BL-ADATA.
func (l *LLC) offer(a *ack, m *Message) mac.Offer {
	frame := pdu.LLC{Type: pdu.BLAck}
	o := mac.Offer{Address: l.mac.Own}
	if m != nil {
		frame = pdu.LLC{Type: pdu.BLData, NS: l.vs, FCS: m.FCS, SDU: m.sdu}
		o.Priority, o.Stealing = m.Priority, m.Stealing
	}
	if a != nil {
		frame.NR, o.Address = a.nr, a.address
		o.Priority, o.Stealing = max(o.Priority, ackPriority), max(o.Stealing, mac.StealSoon)
	}
	if a != nil && m != nil {
		frame.Type = pdu.BLAData
	}
	o.Bits = frame.Bits()
	o.Wanted = func() bool { return m == nil || l.current(m) && m.wait == 0 && frame.NS == l.vs }
	o.Report = func(r mac.Report) {
		if a != nil && a == l.ack && r != mac.Tried {
			l.ack = nil
		}
		if l.current(m) {
			l.reported(m, r)
		}
	}
	return o
}

func (l *LLC) current(m *Message) bool { return len(l.queue) > 0 && l.queue[0] == m }

func (l *LLC) reported(m *Message, r mac.Report) {
	switch r {
	case mac.Tried:
		m.aired = true
	case mac.Stolen:
		m.aired = true
		if m.stolen++; !m.Repeats || m.stolen%n214 == 0 {
			m.wait = t251
		}
	case mac.Sent:
		m.aired, m.wait = true, t251
	case mac.AccessFailed:
		if m.Persist == nil || !m.Persist() {
			l.finish(NoAccess)
		}
	case mac.FragmentFailed:
		l.retry()
	}
}

// Frame implements mac.Link: it runs T.251.
func (l *LLC) Frame(signalling bool) {
	if len(l.queue) == 0 || l.queue[0].wait == 0 {
		return
	}
	// What steals counts every frame, and hurries whatever is in its way.
	if m := l.queue[0]; signalling || slices.ContainsFunc(l.queue, func(m *Message) bool { return m.Stealing == mac.StealNow }) {
		if m.wait--; m.wait == 0 {
			l.retry()
		}
	}
}

func (l *LLC) retry() {
	m := l.queue[0]
	if m.failures++; m.failures > n252 {
		l.finish(Unacknowledged)
		return
	}
	m.wait = 0
	l.Counters.Retransmissions++
	l.yield()
}

func (l *LLC) finish(r Result) {
	m := l.queue[0]
	l.Cancel(m)
	m.done(r)
}

// Deliver implements mac.Link.
func (l *LLC) Deliver(in mac.Indication) {
	received := Received{Indication: in}
	if len(in.SDU) > 0 {
		l.read(&received)
	}
	if received.PDU != nil || in.Allocation != nil {
		l.Up(received)
	}
}

func (l *LLC) read(r *Received) {
	frame, p, err := parse(r.SDU)
	if err != nil && len(r.Unstripped) > len(r.SDU) {
		// Some cells announce fill bits and send none.
		if other, q, again := parse(r.Unstripped); again == nil {
			frame, p, err = other, q, nil
		}
	}
	if errors.Is(err, pdu.ErrNotBasicLink) {
		l.Counters.Unsupported++
		return
	}
	if err != nil {
		l.Counters.Malformed++
	}
	if frame == nil {
		return
	}
	if r.Individual && frame.Type.Acknowledges() && len(l.queue) > 0 && l.queue[0].aired && frame.NR == l.vs {
		l.finish(Delivered)
	}
	if errors.Is(err, pdu.ErrFCS) {
		return
	}
	if r.Acknowledged = r.Individual && frame.Type.Numbered(); r.Acknowledged {
		l.ack = &ack{r.Address, frame.NS, r.Aside}
		if l.repeated(*frame) {
			l.Counters.Duplicates++
			return
		}
	}
	r.PDU, r.Unreadable = p, err != nil
}

// parse reads a TM-SDU as far as it can.
func parse(sdu bitfield.Bits) (*pdu.LLC, pdu.PDU, error) {
	frame, err := pdu.ParseLLC(sdu)
	switch {
	case err != nil && !errors.Is(err, pdu.ErrFCS):
		return nil, nil, err
	case err != nil || len(frame.SDU) == 0:
		return &frame, nil, err
	}
	p, err := pdu.Decode(air.Downlink, frame.SDU)
	return &frame, p, err
}

// repeated compares the content as well as N(S), because the number alone
// cannot tell a repeat (clause 22.3.2.3, note 3).
func (l *LLC) repeated(frame pdu.LLC) bool {
	same := len(l.last.SDU) > 0 && frame.NS == l.last.NS && slices.Equal(frame.SDU, l.last.SDU) && l.mac.Now()-l.lastAt < repeatWindow
	l.last, l.lastAt = frame, l.mac.Now()
	return same
}

package cmce

import (
	"slices"

	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
	"github.com/tetragate/tetragate/tmo/ms/internal/llc"
	"github.com/tetragate/tetragate/tmo/ms/internal/mac"
	"github.com/tetragate/tetragate/tmo/pdu"
)

const (
	// MaxMessages bounds the messages that wait to be sent.
	MaxMessages = 32
	// repeatTime is how long after an unacknowledged message the same one counts
	// as its repeat: long enough to reach the next frame 18.
	repeatTime = tdma.Multiframe + tdma.Frame
	maxRecent  = 16
	statusBits = 16
)

// messages is the short data service (clause 14.5.5).
type messages struct {
	last    service.MessageID
	waiting []posted     // most urgent first
	sending *llc.Message // the first of them
	recent  []heard
}

type posted struct {
	id service.MessageID
	service.Message
}

type heard struct {
	at tdma.Time
	service.Message
}

// Post implements service.Terminal.
func (e *CMCE) Post(m service.Message) (service.MessageID, error) {
	if m.Type > service.Type4 || m.Priority > service.Emergency {
		return 0, service.Invalid
	}
	for _, err := range []error{m.Validate(), checkParty(m.To), e.admit(m.Priority)} {
		if err != nil {
			return 0, err
		}
	}
	q := &e.messages
	if len(q.waiting) >= MaxMessages {
		return 0, service.QueueFull
	}
	if q.sending != nil && !q.sending.Aired() && q.waiting[0].Priority < m.Priority {
		e.link.Cancel(q.sending)
		q.sending = nil
	}
	i := len(q.waiting)
	for i > 0 && q.waiting[i-1].Priority < m.Priority && (i > 1 || q.sending == nil) {
		i--
	}
	q.last++
	m.Data = slices.Clone(m.Data)
	q.waiting = slices.Insert(q.waiting, i, posted{id: q.last, Message: m})
	e.tickMessages()
	return q.last, nil
}

// Withdraw implements service.Terminal.
func (e *CMCE) Withdraw(id service.MessageID) {
	q := &e.messages
	i := slices.IndexFunc(q.waiting, func(p posted) bool { return p.id == id })
	if i < 0 || i == 0 && q.sending != nil && q.sending.Aired() {
		return
	}
	if i == 0 {
		e.link.Cancel(q.sending)
		q.sending = nil
	}
	q.waiting = slices.Delete(q.waiting, i, i+1)
	e.emit(service.MessageOutcome{Message: id, Failure: service.Cancelled})
}

func (e *CMCE) tickMessages() {
	q := &e.messages
	switch {
	case len(q.waiting) == 0:
	case e.mac.Now()-e.openAt > breakTime:
		e.failMessages(e.Unavailable())
	case q.sending == nil && e.mm.Open() && (e.call == nil || !e.call.broken):
		m := q.waiting[0].Message
		q.sending = &llc.Message{
			PDU: e.shortData(m), Priority: pduPriority(messagePriority, m.Priority), FCS: e.config.CheckSequence, Done: e.messageDone,
		}
		// A call may leave no room until it ends. Otherwise there is one more try.
		failures := 0
		q.sending.Persist = func() bool {
			if !e.mac.Assigned() {
				failures++
			}
			return failures < 2
		}
		if m.Priority == service.Emergency {
			q.sending.Stealing = mac.StealNow
		}
		e.link.Send(q.sending)
	}
}

func (e *CMCE) shortData(m service.Message) pdu.PDU {
	more := pdu.Type3{External: m.To.External, DMAddress: e.speakFor(m.From)}
	if m.Type == service.StatusMessage {
		return &pdu.UStatus{Called: e.called(m.To), Status: uint16(m.Data.Uint()), Type3: more}
	}
	return &pdu.USDSData{Called: e.called(m.To), Data: pdu.ShortData{Type: uint8(m.Type - service.Type1), Bits: m.Data}, Type3: more}
}

func (e *CMCE) messageDone(r llc.Result) {
	q := &e.messages
	aired, outcome := q.sending.Aired(), service.MessageOutcome{Message: q.waiting[0].id}
	q.sending = nil
	switch {
	case r == llc.Delivered:
	case r == llc.Unsendable:
		outcome.Failure = service.QueueFull
	case e.mac.Assigned() && !aired:
		return // its fragments found no room beside the call
	default:
		outcome.Failure = service.NoResponse.Because("the cell did not acknowledge the message")
		e.mm.Doubt()
	}
	q.waiting = q.waiting[1:]
	e.emit(outcome)
}

func (e *CMCE) failMessages(why service.Reason) {
	q := &e.messages
	e.link.Cancel(q.sending)
	for _, m := range q.waiting {
		e.emit(service.MessageOutcome{Message: m.id, Failure: why})
	}
	q.waiting, q.sending = nil, nil
}

func (e *CMCE) receiveMessage(r llc.Received) {
	m, more := service.Message{Group: !r.Individual}, pdu.Type3{}
	switch p := r.PDU.(type) {
	case *pdu.DStatus:
		m.From, m.Data, more = e.sender(&p.Calling, p.Type3), bitfield.Bits{}.AppendUint(uint64(p.Status), statusBits), p.Type3
	case *pdu.DSDSData:
		m.From, m.Data, more = e.sender(&p.Calling, p.Type3), p.Data.Bits, p.Type3
		m.Type = service.Type1 + service.MessageType(p.Data.Type)
	}
	if m.Group && e.isOwn(m.From) {
		return // the echo of our own
	}
	var behind service.Party
	if m.To, behind = e.addressee(r, more); behind.SSI != 0 {
		m.From = behind
	}
	if !r.Acknowledged && e.repeated(m) {
		e.Counters.Duplicates++
		return
	}
	e.emit(service.Received{Message: m})
}

// repeated spots the repeats of the unacknowledged service, which bear no number.
func (e *CMCE) repeated(m service.Message) bool {
	q, now := &e.messages, e.mac.Now()
	q.recent = slices.DeleteFunc(q.recent, func(h heard) bool { return now-h.at > repeatTime })
	if slices.ContainsFunc(q.recent, func(h heard) bool {
		return h.From == m.From && h.To == m.To && h.Type == m.Type && slices.Equal(h.Data, m.Data)
	}) {
		return true
	}
	m.Data = slices.Clone(m.Data)
	q.recent = append(q.recent[max(0, len(q.recent)+1-maxRecent):], heard{now, m})
	return false
}

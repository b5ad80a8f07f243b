package bridge

import (
	"slices"
	"time"

	"github.com/tetragate/tetragate/bridge/sdstl"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
)

const (
	// A message is a repeat if the same came within repeatGap. One that keeps
	// coming counts as new again after repeatSpan.
	repeatGap  = 10 * time.Second
	repeatSpan = time.Minute
	// transferSpan takes the place of both for an SDS-TL transfer, whose reference
	// tells it from a new message (EN 300 392-2 clause 29.3.2.5). It covers a sender
	// that waits for a cell or for the end of an over before it tries again.
	transferSpan = 3 * time.Minute
	maxRecent    = 256
	// peerMailLead is how long a leading peer has to forward a message first.
	peerMailLead = 4 * time.Second
)

type sighting struct {
	side        Side
	message     service.Message
	first, last time.Duration
	transfer    bool
	// report is the last that went back to the sender of a forwarded transfer.
	report *service.Message
}

// alike reports whether m differs from the sighting in its data at most.
func (r *sighting) alike(s Side, m service.Message) bool {
	return r.side == s && r.message.From == m.From && r.message.To == m.To && r.message.Type == m.Type
}

func (r *sighting) stale(now time.Duration) bool {
	if r.transfer {
		return now-r.first > transferSpan
	}
	return now-r.last > repeatGap || now-r.first > repeatSpan
}

// Content reads what a message carries. A plain status and types 1 to 3 are of
// kind Other.
func Content(m service.Message) (sdstl.Message, error) {
	switch m.Type {
	case service.Type4:
		return sdstl.Parse(m.Data)
	case service.StatusMessage:
		report, _ := sdstl.ParseShortReport(uint16(m.Data.Uint()))
		return report, nil
	default:
		return sdstl.Message{}, nil
	}
}

func (b *Bridge) received(s Side, m service.Message) {
	if m.From.SSI == b.config.side(s).ISSI && !m.From.Pseudo {
		return // The network has sent our own group message back to us.
	}
	content, unreadable := Content(m)
	p := b.resolve(s, m.From, m.To, m.Group)
	var awaited *receipt
	if content.Kind == sdstl.Report {
		awaited = b.findReceipt(s, m.From.SSI, content.Reference)
	}
	if awaited != nil {
		p = nil
	}
	private := p == nil && !m.Group && (awaited == nil || awaited.heard == nil)
	if private && !slices.Contains(b.config.Claimed, content.Protocol) {
		b.acknowledge(s, m, content, unreadable)
	}
	if content.Kind != sdstl.Location && content.Kind != sdstl.LocationRequest && b.isRepeat(s, m, content.Transfer) {
		return
	}
	id := b.NewID()
	b.counters.Messages++
	b.emit(Message{ID: id, Side: s, Message: m, Local: m.Group || private})
	b.wakeMail(s, m.From.SSI)
	if b.isPeer(m.From) {
		b.leaveMailToPeer(s, m)
	}
	switch {
	case awaited != nil:
		b.takeReceipt(awaited, m, content)
	case p != nil:
		b.forward(id, s, m, p)
	case b.config.Forward && m.Group:
		b.refuse(NotForwarded{Message: id, Side: s, From: m.From, To: m.To, Reason: errNoRoute})
	}
}

// isRepeat remembers a new message. The sender of an old one may have missed its
// report, and gets that again.
func (b *Bridge) isRepeat(s Side, m service.Message, transfer bool) bool {
	recent := slices.DeleteFunc(b.mail.recent, func(r *sighting) bool {
		// A radio's last status is its present one, so A, B, A is three messages.
		changed := m.Type == service.StatusMessage && r.alike(s, m) && !slices.Equal(r.message.Data, m.Data)
		return changed || r.stale(b.now)
	})
	b.mail.recent = recent
	r := b.findSighting(s, m)
	if r == nil {
		b.mail.recent = append(recent[max(0, len(recent)+1-maxRecent):], &sighting{side: s, message: m, first: b.now, last: b.now, transfer: transfer})
		return false
	}
	if r.last = b.now; r.report != nil {
		b.Reply(s, *r.report)
	}
	return true
}

func (b *Bridge) findSighting(s Side, m service.Message) *sighting {
	for _, r := range b.mail.recent {
		if r.alike(s, m) && slices.Equal(r.message.Data, m.Data) {
			return r
		}
	}
	return nil
}

// acknowledge gives the SDS-TL answers that a message for the operator asks for.
func (b *Bridge) acknowledge(s Side, m service.Message, content sdstl.Message, unreadable error) {
	answer := service.Message{To: m.From, Type: service.Type4, Acknowledged: true}
	switch {
	case content.Transfer && unreadable != nil:
		answer.Data = content.Report(sdstl.FailureStatus(unreadable))
	case content.Transfer && content.WantsReceived:
		answer.Data = content.Report(sdstl.Received)
	case content.Kind == sdstl.Report && content.WantsAck:
		answer.Data = content.Ack()
	default:
		return
	}
	b.Reply(s, answer)
}

func (b *Bridge) forward(id uint64, s Side, m service.Message, p *path) {
	far := s.other()
	to := p.on(far)
	out := service.Message{
		From: b.relayedAs(p, far, m.From), To: to.party, Group: to.group,
		Type: m.Type, Data: m.Data, Priority: m.Priority, Acknowledged: !to.group,
	}
	if far == DMO && !to.group && p.alias == 0 && b.gatekeeper() == nil {
		out.From = service.Party{} // Answers must come to an address that we hear.
	}
	// On the far side all senders share our identity, and so one series of references.
	if content, _ := Content(m); content.Transfer {
		out.Data = sdstl.WithReference(m.Data, b.newReference())
	}
	held := Held{ID: id, Origin: s, Side: far, Parts: []service.Message{out}, Heard: &m}
	why := b.admit(p, s, m.From)
	if why.IsZero() {
		why = service.ReasonOf(b.accept(held))
	}
	if !why.IsZero() {
		b.notDelivered(held, why, sdstl.DeliveryFailed)
	}
}

// notDelivered tells the operator, and a sender who asked, that a message will
// not cross.
func (b *Bridge) notDelivered(held Held, why service.Reason, status sdstl.Status) {
	m := held.Heard
	if m == nil {
		return
	}
	b.refuse(NotForwarded{Message: held.ID, Side: held.Origin, From: m.From, To: m.To, Reason: why})
	if content, _ := Content(*m); !m.Group && (content.WantsReceived || content.WantsConsumed) && !why.Is(errPeer) {
		b.reportBack(held.Origin, m, service.Type4, content.Report(status))
	}
}

// leaveMailToPeer drops our copy of a message that a peer has just sent on s.
func (b *Bridge) leaveMailToPeer(s Side, theirs service.Message) {
	for _, l := range b.mail.letters {
		ours := l.Parts[0]
		if l.Side == s && l.Heard != nil && l.state == Waiting && !l.done && ours.To.SSI == theirs.To.SSI &&
			ours.Type == theirs.Type && slices.Equal(withoutReference(ours), withoutReference(theirs)) {
			b.finish(l, Failed, errPeer)
			return
		}
	}
}

func withoutReference(m service.Message) []byte {
	if m.Type != service.Type4 {
		return m.Data
	}
	return sdstl.WithReference(m.Data, 0)
}

// tellGap keeps the texts about overs that went unheard from filling the channel.
const tellGap = 30 * time.Second

// tellTalker sends a direct mode talker a text that its over was not bridged.
func (b *Bridge) tellTalker(o *over) {
	to := o.call.dmo.end
	if named(o.party) {
		to = end{party: o.party}
	}
	last := &b.mail.told
	if last.to == to.party.SSI && b.now-last.at < tellGap {
		return
	}
	last.to, last.at = to.party.SSI, b.now
	parts, err := b.textParts("Not heard on the network: "+o.refusal.Text, to, sdstl.TextOptions{Immediate: true})
	if err == nil {
		b.Reply(DMO, parts...)
	}
}

type lastTold struct {
	to ident.SSI
	at time.Duration
}

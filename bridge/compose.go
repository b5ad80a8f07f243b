package bridge

import (
	"github.com/tetragate/tetragate/bridge/sdstl"
	"github.com/tetragate/tetragate/radio/service"
)

// maxTextPartBits keeps each part of a text to 140 octets and its headers,
// since networks and radios may take less than the air interface allows.
const maxTextPartBits = 1184

// Draft is a message of the operator: a text, or else the type, data and
// options of Message.
type Draft struct {
	To        Address
	Message   service.Message
	Text      string
	Immediate bool
}

// Send accepts a message of the operator, and returns its ID on each side that
// it goes to. Each is announced by a Message event, then by Delivery events.
func (b *Bridge) Send(client Client, draft Draft) (ids []uint64, err error) {
	targets, err := b.targets(draft.To)
	if err != nil {
		return nil, err
	}
	for _, t := range targets {
		var id uint64
		if id, err = b.sendTo(client, t, draft); err == nil {
			ids = append(ids, id)
		}
	}
	if len(ids) > 0 {
		return ids, nil
	}
	return nil, err
}

func (b *Bridge) sendTo(client Client, t target, draft Draft) (uint64, error) {
	if b.config.side(t.side).ISSI == 0 {
		return 0, errSideOff.Because("the %s side is not set up", t.side.words())
	}
	m := draft.Message
	m.To, m.Group, m.Acknowledged = t.party, t.group, m.Acknowledged && !t.group
	parts, err := []service.Message{m}, m.Validate()
	if draft.Text != "" {
		parts, err = b.textParts(draft.Text, t.end, sdstl.TextOptions{Immediate: draft.Immediate, WantsReceived: !t.group})
	}
	if err != nil {
		return 0, err
	}
	for i := range parts {
		parts[i].Priority = m.Priority
	}
	whole := parts[0]
	whole.From = service.Party{SSI: b.config.side(t.side).ISSI}
	if len(parts) > 1 {
		whole.Data = nil
	}
	id, before := b.NewID(), len(b.events)
	b.emit(Message{ID: id, Side: t.side, Message: whole, Client: &client, Text: draft.Text})
	if err := b.accept(Held{ID: id, Origin: Operator, Side: t.side, Parts: parts}); err != nil {
		b.events = append(b.events[:before], b.events[before+1:]...)
		return 0, err
	}
	b.counters.Messages++
	return id, nil
}

func (b *Bridge) textParts(text string, to end, options sdstl.TextOptions) ([]service.Message, error) {
	options.Reference, options.Group, options.MaxBits = b.newReference(), to.group, maxTextPartBits
	data, err := sdstl.NewText(text, options)
	if err != nil {
		return nil, service.Invalid.Because("text: %v", err)
	}
	b.mail.reference += uint8(len(data) - 1)
	parts := make([]service.Message, len(data))
	for i, bits := range data {
		parts[i] = service.Message{To: to.party, Group: to.group, Type: service.Type4, Data: bits, Acknowledged: !to.group}
	}
	return parts, nil
}

// Cancel takes a message out of the queue.
func (b *Bridge) Cancel(id uint64) error {
	for _, l := range b.mail.letters {
		if l.ID == id && !l.done && !l.reply {
			b.finish(l, Failed, service.Cancelled.Because("the operator cancelled it"))
			if posted := b.mail.posted[l.Side]; posted.letter == l {
				b.terminals[l.Side].Withdraw(posted.id)
			}
			return nil
		}
	}
	return service.Invalid.Because("message %d is not held", id)
}

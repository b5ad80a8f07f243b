package bridge

import (
	"slices"
	"time"

	"github.com/tetragate/tetragate/bridge/sdstl"
	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
)

// maxReceipts bounds the reports waited for; the oldest is forgotten first.
const maxReceipts = 1024

// receipt is an SDS-TL report that we wait for.
type receipt struct {
	letter    *letter
	to        end
	reference uint8
	// heard is the forwarded transfer, to whose sender the report goes.
	heard   *service.Message
	until   time.Duration
	arrived bool
}

func (b *Bridge) newReference() uint8 {
	b.mail.reference++
	return b.mail.reference
}

// expectReceipt notes the report that a part of l asks for, if any.
func (b *Bridge) expectReceipt(l *letter, part service.Message) {
	content, _ := Content(part)
	if !content.WantsReceived && !content.WantsConsumed {
		return
	}
	if !part.Group {
		l.unreported++
	}
	receipts := slices.DeleteFunc(b.mail.receipts, func(r *receipt) bool { return b.now > r.until })
	b.mail.receipts = append(receipts[max(0, len(receipts)+1-maxReceipts):], &receipt{
		letter: l, to: end{party: part.To, group: part.Group}, reference: content.Reference, heard: l.Heard, until: l.expires,
	})
}

// findReceipt looks from the newest, since references come round again.
func (b *Bridge) findReceipt(s Side, from ident.SSI, reference uint8) *receipt {
	for _, r := range slices.Backward(b.mail.receipts) {
		if r.letter.Side == s && r.reference == reference && (r.to.group || r.to.party.SSI == from) && b.now <= r.until {
			return r
		}
	}
	return nil
}

func (b *Bridge) takeReceipt(r *receipt, m service.Message, report sdstl.Message) {
	l := r.letter
	if r.heard != nil {
		b.relayReport(r, m, report)
	}
	switch {
	case l.done || r.to.group:
	case report.Status.Failed():
		b.finish(l, Failed, service.Unreachable.Because("not delivered: %v", report.Status))
	case report.Status.Delivered() && !r.arrived:
		r.arrived = true
		if l.unreported--; l.unreported == 0 {
			b.finish(l, Delivered, service.Reason{})
		}
	}
}

// relayReport sends a report on under the reference that the sender chose.
func (b *Bridge) relayReport(r *receipt, m service.Message, report sdstl.Message) {
	original, _ := Content(*r.heard)
	if report.WantsAck {
		b.acknowledge(r.letter.Side, m, report, nil)
	}
	if short, ok := sdstl.ShortReport(original.Reference, report.Status); ok && m.Type == service.StatusMessage {
		b.reportBack(r.letter.Origin, r.heard, service.StatusMessage, bitfield.Bits{}.AppendUint(uint64(short), 16))
		return
	}
	b.reportBack(r.letter.Origin, r.heard, service.Type4, original.Report(report.Status))
}

// reportBack answers a message heard on s, in the name that it was sent to.
func (b *Bridge) reportBack(s Side, heard *service.Message, kind service.MessageType, data bitfield.Bits) {
	answer := service.Message{To: heard.From, Type: kind, Data: data, Acknowledged: true}
	if !heard.Group && heard.To.SSI != b.config.side(s).ISSI {
		answer.From = heard.To
	}
	if r := b.findSighting(s, *heard); r != nil {
		r.report = &answer
	}
	b.Reply(s, answer)
}

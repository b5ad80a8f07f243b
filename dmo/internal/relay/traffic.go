package relay

import (
	"slices"

	"github.com/tetragate/tetragate/dmo/internal/mac"
	"github.com/tetragate/tetragate/dmo/pdu"
	"github.com/tetragate/tetragate/radio/air"
)

// colour is the colour code of the transaction that h starts on a route.
func (r *Relay) colour(route pdu.Route, h pdu.Header) air.Colour {
	if r.config.ColourFromMNI {
		return pdu.Route{}.Colour(h)
	}
	return route.Colour(h)
}

// receiveNormal repeats a normal burst.
func (r *Relay) receiveNormal(rx *air.Rx) {
	ch := &r.served.A
	if !r.working() || r.forwardAnswerEnd(rx) {
		return
	}
	// Seen three slots later, a burst of the master link lies in the slave link's
	// slot of the same number.
	colour := r.colour(ch.Link.Route, ch.Master)
	late := *rx
	late.Start, late.Decoder = rx.Start+mac.LinkLag, fixedColour{rx.Decoder, colour}
	at, inSlot := pdu.TrafficSlot(ch.Link.Grid, late.Start)
	if !inSlot {
		return
	}
	if r.fragments != nil && ch.Activity == mac.ShortData {
		if block, ok := late.Decode(air.SCHF, air.Whole, colour); ok {
			r.script.Normal(ch.Link, mac.FrameOf(at), colour, owned(block))
		}
		return
	}
	slot, messages, ok := ch.Slot(&late, true)
	if !ok {
		return
	}
	r.script.Normal(ch.Link, mac.FrameOf(at), colour, regenerate(slot, ch)...)
	for _, h := range messages {
		r.served.Hear(h, nil)
		if r.heard = rx.Start; h.Countdown > 0 {
			r.masterUntil = h.End() - mac.LinkLag
		}
	}
}

// forwardAnswerEnd carries the second fragment of an acknowledgement to the master.
func (r *Relay) forwardAnswerEnd(rx *air.Rx) bool {
	a := r.answer
	if a == nil || a.Fragments == 0 {
		return false
	}
	if at, ok := pdu.TrafficSlot(a.Link.Grid, rx.Start); !ok || mac.FrameOf(at) != a.Final() {
		return false
	}
	colour := r.colour(a.Route, a.Header)
	if block, ok := rx.Decode(air.SCHF, air.Whole, colour); ok {
		r.script.Normal(r.served.A.Link.Across(), r.answerEnds.AfterTraffic(1), colour, owned(block))
	}
	return true
}

// regenerate is the blocks that repeat a traffic slot. Speech that failed its
// CRC is sent with a CRC that fails, and a stolen half that did, as a null PDU.
func regenerate(slot pdu.Slot, ch *mac.Channel) []air.Block {
	blocks := make([]air.Block, 0, 2)
	for i, half := range slot.Stolen {
		block := owned(half.Block)
		if !half.Good() {
			null := pdu.Normal{SecondStolen: i+1 < len(slot.Stolen)}
			block, _ = null.Block(air.STCH, ch.Link.Communication) // A null PDU always fits.
		}
		blocks = append(blocks, block)
	}
	switch {
	case slot.Traffic.Bits != nil:
		return append(blocks, owned(mac.Correct(slot.Traffic, ch.Setup.Circuit)))
	case len(blocks) < 2:
		return nil
	}
	return blocks
}

func owned(b air.Block) air.Block {
	return air.Block{Channel: b.Channel, Bits: slices.Clone(b.Bits), Bad: b.Bad}
}

// fillGap keeps the slave link alive through a traffic slot that we missed.
func (r *Relay) fillGap() {
	ch := &r.served.A
	f, due := ch.Link.Due(r.step, 1)
	start := ch.Link.Start(f, 1)
	if r.config.FillGaps && due && ch.Talking() && !f.Control() && start >= ch.TrafficFrom && start-r.heard < aliveTime && !r.script.Planned(start) {
		r.script.Normal(ch.Link, f, r.colour(ch.Link.Route, ch.Master), mac.Stolen(ch.Link.Communication, air.Block{}, pdu.Normal{})...)
	}
}

// fixedColour decodes with one colour code, whichever is asked for.
type fixedColour struct {
	air.Decoder
	colour air.Colour
}

func (d fixedColour) Decode(channel air.Channel, half air.Half, _ air.Colour) (air.Block, bool) {
	return d.Decoder.Decode(channel, half, d.colour)
}

package cell

import (
	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/tmo/pdu"
)

// trafficSlot builds a downlink slot in traffic mode (clause 23.8.4.2.1).
func (ch *channel) trafficSlot() (air.Burst, []air.Block) {
	relay := &ch.relay
	if ch.now < ch.holdUntil {
		relay = &service.Queue{}
	}
	one, two := newBlock(air.STCH), newBlock(air.STCH)
	ch.steal(one, two, relay)
	halves := relay.NextSlot(min(len(one.pdus), 1) + min(len(two.pdus), 1))
	a, b := halves[0], halves[1]
	if b.Kind == service.Vacant && !ch.cell.has(DropStolenSpeech) {
		ch.addWhole(two, func(it *item) bool { return it.broadcast == nil && len(one.pdus) > 0 })
	}
	untouched := len(one.pdus) == 0 && a.Kind == service.Vacant
	switch {
	case a.Kind == service.Speech:
		return air.NDB1, []air.Block{service.SpeechBlock(a, b)}
	case untouched && b.Kind == service.Data && len(b.Bits) == air.TCHRaw.Bits():
		return air.NDB1, []air.Block{{Channel: air.TCHRaw, Bits: b.Bits}}
	case untouched && b.Kind == service.Vacant && ch.cell.has(ZeroSpeech) && ch.call.service.CircuitMode() == 0:
		return air.NDB1, []air.Block{{Channel: air.TCHS, Bits: make(bitfield.Bits, air.TCHS.Bits())}}
	}
	second := ch.secondHalf(b, two, len(one.pdus) > 0)
	if a.Kind == service.Stolen {
		return air.NDB2, []air.Block{uSignal(a, second.Channel == air.STCH), second}
	}
	return air.NDB2, []air.Block{ch.stolen(one, second.Channel == air.STCH), second}
}

// steal takes signalling for the halves of a traffic slot. Only urgent PDUs
// displace speech.
func (ch *channel) steal(one, two *block, relay *service.Queue) {
	anything := ch.cell.config.StealForAll || ch.cell.has(BroadcastFrame18) || relay.Len() == 0
	free := relay.FreeToSteal()
	it := ch.addWhole(one, func(it *item) bool {
		if it.broadcast != nil {
			return false
		}
		if ch.fitsAlone(it, air.STCH) {
			return it.urgent || anything || free
		}
		return (it.urgent || anything && ch.partial == nil) && ch.fitsTwoHalves(it)
	})
	if it != nil && len(one.pdus) == 0 {
		ch.abandonFragments()
		ch.startFragments(one, it)
		ch.continueFragments(two)
	}
}

func (ch *channel) fitsTwoHalves(it *item) bool {
	start, sdu := ch.firstFragment(it)
	half := pdu.NewDownlink(air.STCH)
	return len(sdu) <= half.Room(start)+half.Room(&pdu.End{Allocation: ch.allocation(it)})
}

func (ch *channel) secondHalf(f service.Frame, signalling *block, firstHasPDUs bool) air.Block {
	switch {
	case f.Kind == service.Data:
		return air.Block{Channel: air.TCHRawHalf, Bits: f.Bits[len(f.Bits)-air.TCHRawHalf.Bits():]}
	case f.Kind == service.Stolen:
		return uSignal(f, false)
	case firstHasPDUs && len(signalling.pdus) == 0 && ch.cell.has(DropStolenSpeech):
		return air.Block{Channel: air.TCHSHalf, Bits: make(bitfield.Bits, service.SpeechBits), Bad: true}
	case f.Kind == service.Speech:
		return service.SpeechBlock(f)
	}
	return ch.stolen(signalling, false)
}

func uSignal(f service.Frame, secondStolen bool) air.Block {
	// The frame came out of a MAC-U-SIGNAL, so it has the right length.
	out, _ := pdu.NewDownlink(air.STCH).Pack(&pdu.USignal{Payload: pdu.Payload{SDU: f.Bits}, SecondStolen: secondStolen})
	return out
}

// forward passes the frames of one uplink slot to the channels that listen.
func (c *call) forward(from *channel, frames []service.Frame) {
	for _, leg := range c.legs {
		if c.duplex && leg == from || leg.cell.offAir() {
			continue
		}
		for _, f := range frames {
			f.Bad = f.Bad && !from.cell.has(MendBadSpeech)
			if leg.relay.Push(f) == nil {
				leg.pushed++
			}
		}
	}
}

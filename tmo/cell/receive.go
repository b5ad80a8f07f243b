package cell

import (
	"math"
	"slices"

	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
	"github.com/tetragate/tetragate/tmo/pdu"
)

// The limits of clause 7.8. Timing may be off by the 125/9 µs at which a mobile
// must adjust it, and by the 125/18 µs to which it must assess it.
const (
	frequencyLimitHz   = 100
	timingLimitSamples = (125.0/9 + 125.0/18) * 1e-6 * tdma.SampleRate
)

const (
	// sureSNRdB is the Es/N0 above which a burst of speech is not taken for noise.
	sureSNRdB = 8
	// trafficGrace is T.211 and two frames: a talker who hears nothing of the
	// cell may go on for so long.
	trafficGrace = 38 * tdma.Frame
)

// arrival is a received burst, placed on the cell's grid.
type arrival struct {
	*air.Rx
	*channel
	at      tdma.Position
	subslot int
	late    float64 // samples
	planned *uplinkPlan
}

// Receive implements air.Station.
func (k *carrier) Receive(rx *air.Rx) {
	c := k.cell
	if !c.started || rx.Burst.Link() != air.Uplink {
		return
	}
	start := rx.Start - uplinkDelay
	a := arrival{Rx: rx, at: c.grid.Nearest(start)}
	if rx.Burst == air.CUB {
		a.at = c.grid.Containing(start + tdma.Subslot/2)
		a.subslot = int((start + tdma.Subslot/2 - c.grid.StartOf(a.at)) / tdma.Subslot)
	}
	a.late = float64(start-c.grid.StartOf(a.at)-tdma.Time(a.subslot)*tdma.Subslot) + rx.Fraction
	a.channel = k.channels[a.at.Slot()-1]
	if a.planned = a.plans[a.at]; a.planned == nil || !a.planned.announced {
		return // the cell was off the air
	}
	switch {
	case rx.Burst == air.CUB:
		a.control()
	case a.misread():
	case a.planned.talker != nil:
		a.traffic()
	default:
		a.wholeSlot()
	}
}

// misread reports whether a normal burst lies where the receiver puts one that it
// has made of a control burst, whose training sequence contains its own. So many
// come that some pass a block's check by chance.
func (a arrival) misread() bool {
	const quarterSlot, margin = float64(tdma.Slot) / 4, 2 * float64(tdma.Symbol)
	return a.Burst == air.NUB1 && math.Abs(math.Abs(a.late)-quarterSlot) < margin
}

func (a arrival) decode(kind air.Channel, half air.Half) (air.Block, bool) {
	return a.Decode(kind, half, a.cell.colour())
}

// withinLimits checks clause 7.8, with a margin for the error of our own
// measurement. It records a breach only if the burst is surely a mobile's.
func (a arrival) withinLimits(sender ident.SSI, sure bool) bool {
	c := a.cell
	noise := math.Pow(10, -max(a.SNRdB, 0)/20)
	early := timingLimitSamples + 0.25 + 2*noise
	late := early + c.config.RoundTrip.Seconds()*tdma.SampleRate
	offsetHz := frequencyLimitHz + 2*c.config.DopplerHz + 10 + 200*noise
	if c.has(LooseTiming) {
		early, late, offsetHz = 16.5*float64(tdma.Symbol), 8*float64(tdma.Symbol), 1900
	}
	if a.late >= -early && a.late <= late && math.Abs(a.OffsetHz) <= offsetHz {
		return true
	}
	if sure {
		c.violate(sender, "7.8", "%v arrived %+.0f µs and %+.0f Hz off", a.Burst, a.late*1e6/tdma.SampleRate, a.OffsetHz)
	}
	return false
}

// parse splits a block, and checks it against the block that the rules of
// association and fill bits give for the same PDUs.
func (a arrival) parse(block air.Block, owner *radio) (pdus []pdu.MAC, sender ident.SSI) {
	pdus, err := pdu.ParseUplink(block)
	var address pdu.Address
	if len(pdus) > 0 {
		address, _ = addressOf(pdus[0])
	}
	if sender = address.SSI; sender == 0 && owner != nil {
		sender = owner.ssi
	}
	if err != nil {
		a.cell.violate(sender, "21.4.2", "%v", err)
		return nil, sender
	}
	again, _ := pdu.ParseUplink(block) // a copy, since packing changes lengths
	if packed, err := pdu.NewUplink(block.Channel, address).Pack(again...); err != nil || !slices.Equal(packed.Bits, block.Bits) {
		a.cell.violate(sender, "23.4.2.2", "the length, fill bits or Null PDU of %v are wrong", block.Bits)
		return nil, sender
	}
	return pdus, sender
}

func (a arrival) control() {
	block, ok := a.decode(air.SCHHU, air.Whole)
	if !ok {
		return
	}
	owner := a.planned.owner[a.subslot]
	pdus, sender := a.parse(block, owner)
	if pdus == nil || !a.withinLimits(sender, true) {
		return
	}
	if _, starts := pdus[0].(*pdu.Access); owner != nil && !a.planned.whole && (!starts || sender == owner.ssi) {
		a.planned.used[a.subslot] = true
		if a.subslot == 1 && !starts && a.cell.has(MisattributeSubslot) {
			owner = a.planned.owner[0]
		}
		if owner != nil {
			a.handle(pdus, owner, false)
		}
	} else if a.planned.access[a.subslot].Open() {
		a.handle(pdus, nil, true)
	} else {
		a.cell.violate(sender, "23.5.1.4.2", "sent in subslot %d of %v, which was not offered", a.subslot+1, a.at)
	}
}

// wholeSlot takes a normal burst in a slot without a talker.
func (a arrival) wholeSlot() {
	if block, ok := a.decode(air.SCHF, air.Whole); ok {
		owner := a.planned.owner[0]
		pdus, sender := a.parse(block, owner)
		switch {
		case pdus == nil || !a.withinLimits(sender, true):
		case !a.planned.whole || sender != owner.ssi:
			a.cell.violate(sender, "23.5.2.3", "sent SCH/F in %v, which was not granted to it", a.at)
		default:
			a.planned.used = [2]bool{true, true}
			a.handle(pdus, owner, false)
		}
		return
	}
	frames, signalling, sure := a.halves(0)
	if !sure {
		return
	}
	if a.at.Frame() == 18 || a.lastTraffic == nil || a.cell.network.now-*a.lastTraffic > trafficGrace {
		a.cell.violate(0, "23.8.2.3.1", "sent %d halves of traffic in %v without permission", len(frames), a.at)
	} else if a.withinLimits(0, true) {
		a.handle(signalling, nil, false)
	}
}

// traffic takes a burst of the talker's.
func (a arrival) traffic() {
	talker, c := a.planned.talker, a.planned.call
	frames, signalling, sure := a.halves(c.service.CircuitMode())
	if !a.withinLimits(talker.ssi, sure) {
		return
	}
	if a.call == c && (c.duplex || c.holdsFloor(talker)) {
		if sure || a.SNRdB >= sureSNRdB {
			c.activity, c.spoken = a.cell.network.now, true
		}
		c.forward(a.channel, frames)
	}
	a.handle(signalling, nil, false)
}

// halves decodes a traffic slot (clause 23.8.4.1), and says whether a check
// proved it to be a mobile's.
func (a arrival) halves(circuitMode uint8) (frames []service.Frame, signalling []pdu.MAC, sure bool) {
	if a.Burst == air.NUB1 {
		frames = a.userFrames(circuitMode, air.TCHS, air.TCHRaw, air.Whole)
		return frames, nil, circuitMode == 0 && len(frames) > 0 && !frames[0].Bad && a.SNRdB >= sureSNRdB
	}
	one, pdus, sure := a.stolenHalf(air.First)
	two, more, secondGood := service.Frame{}, []pdu.MAC(nil), false
	if !sure || pdu.SecondHalfStolen(pdus) {
		two, more, secondGood = a.stolenHalf(air.Second)
	}
	if !secondGood && !pdu.SecondHalfStolen(pdus) && !a.cell.has(DropStolenSpeech) {
		if user := a.userFrames(circuitMode, air.TCHSHalf, air.TCHRawHalf, air.Second); len(user) > 0 {
			two = user[0]
		}
	}
	frames = []service.Frame{one, two}
	if two.Kind == service.Data && one.Kind == service.Vacant {
		frames = frames[1:]
	}
	return frames, append(pdus, more...), sure || secondGood
}

func (a arrival) userFrames(circuitMode uint8, speech, data air.Channel, half air.Half) []service.Frame {
	if circuitMode == 0 {
		block, _ := a.decode(speech, half)
		return service.SpeechFrames(block)
	}
	if block, ok := a.decode(data, half); ok {
		return []service.Frame{{Kind: service.Data, Bits: slices.Clone(block.Bits)}}
	}
	return nil
}

func (a arrival) stolenHalf(half air.Half) (service.Frame, []pdu.MAC, bool) {
	block, ok := a.decode(air.STCH, half)
	if !ok {
		return service.Frame{}, nil, false
	}
	pdus, _ := a.parse(block, a.planned.talker)
	if len(pdus) == 1 {
		if signal, ok := pdus[0].(*pdu.USignal); ok {
			return service.Frame{Kind: service.Stolen, Bits: signal.SDU}, pdus, true
		}
	}
	return service.Frame{}, pdus, true
}

// ceasedIn reports whether U-plane bits read as U-TX CEASED.
func ceasedIn(bits bitfield.Bits) (*pdu.UTxCeased, bool) {
	l, err := pdu.ParseLLC(bits)
	if err != nil {
		return nil, false
	}
	p, err := pdu.Decode(air.Uplink, l.SDU)
	ceased, ok := p.(*pdu.UTxCeased)
	return ceased, ok && err == nil
}

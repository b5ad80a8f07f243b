package mac

import (
	"math/rand/v2"

	"github.com/tetragate/tetragate/dmo/pdu"
	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
)

// Resumed is the notice that ends the standby of a repeater or gateway.
var Resumed = service.Reason{Code: "resumed", Text: "the standby is over"}

// Beacon times the presence signal of a repeater or gateway.
type Beacon struct {
	Script *Script
	// Frames is how many each signal on a free channel takes.
	Frames int
	// Random, if set, moves each signal a little, so that two units which are
	// switched on together do not stay deaf to each other.
	Random *rand.Rand

	started bool
	next    tdma.Time
	ends    tdma.Time
}

// At sets the time of the next signal on a free channel.
func (b *Beacon) At(t tdma.Time) { b.started, b.next = true, t }

// Soon is At, a little after t.
func (b *Beacon) Soon(t tdma.Time) { b.At(t + b.jitter()) }

func (b *Beacon) jitter() tdma.Time {
	const choices = 8
	if b.Random == nil {
		return 0
	}
	return Frames(b.Random.IntN(choices))
}

// Stop gives way to a radio that was heard at t.
func (b *Beacon) Stop(t tdma.Time) {
	if t < b.ends {
		b.Script.Clear()
	}
	b.ends, b.next = t, max(b.next, t+2*tdma.Multiframe)
}

// Free sends the signal in every slot of its frames, if it is due and another
// unit's, which ends at quiet, is over. Signals that were missed are not made up.
func (b *Beacon) Free(step air.Step, link Link, p pdu.Presence, quiet tdma.Time) {
	if !b.started {
		b.Soon(step.Now + tdma.Multiframe)
	}
	interval := tdma.Time(p.Interval.Multiframes()) * tdma.Multiframe
	if interval == 0 || step.Until+tdma.Slot < max(b.next, quiet+tdma.Frame) || b.Script.Busy() {
		return
	}
	first := link.FirstFrame(step.Until)
	last := first + Frame(b.Frames) - 1
	for at := first.Slot(1); at <= last.Slot(tdma.SlotsPerFrame); at++ {
		p.Countdown = uint8(last - FrameOf(at))
		b.Script.Presence(link, at, p)
	}
	b.ends, b.next = link.End(last), link.Start(first, 1)+interval-b.jitter()
}

// InCall sends the signal to the master of a channel in slot 3 of frames 1, 7
// and 13, unless that slot is taken.
func (b *Beacon) InCall(step air.Step, link Link, p pdu.Presence, ch *Channel) {
	f, due := link.Due(step, 3)
	if !due || f.Number()%6 != 1 || ch.HandedOver || ch.Activity == Opaque || b.Script.Planned(link.Start(f, 3)) {
		return
	}
	if link.MasterLink, p.State, p.Priority = true, pdu.ChannelOccupied, ch.Priority; ch.State == Reserved {
		p.State = pdu.ChannelReserved
	}
	b.Script.Presence(link, f.Slot(3), p)
}

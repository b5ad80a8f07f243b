package sim

import (
	"time"

	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
)

const (
	// framePeriod is the length of a codec frame, 30 ms.
	framePeriod = 3 * tdma.Second / 100
	// stolenBits is what a half slot leaves a U-plane block, behind its MAC header.
	stolenBits = 121
)

// speaking is the keys that say what a talker sends.
type speaking struct {
	For time.Duration `min:"0s" max:"1h"`
	// Eager talks from the press of PTT, without waiting for the grant.
	Eager bool
	// StealEvery puts a U-plane block in the first half of every so many slots.
	// BadEvery marks the frames of every so many slots as bad.
	StealEvery int `min:"0"`
	BadEvery   int `min:"0"`
}

// over is one press of PTT. It gives frames as a codec does, by the clock of
// the talker's own radio.
type over struct {
	speaking
	station *station
	number  int
	bitRate int // of circuit mode data; zero for speech
	started bool
	next    tdma.Time
	given   int // half slots
}

func (st *station) newOver(s speaking) *over {
	st.overs++
	o := &over{speaking: s, station: st, number: st.overs}
	if s.Eager {
		o.start()
	}
	return o
}

func (o *over) now() tdma.Time { return o.station.radios[0].Local(o.station.stage.world.Now()) }

func (o *over) start() {
	if !o.started {
		o.started, o.next = true, o.now()+framePeriod
	}
}

func (o *over) finished() bool {
	return o.started && tdma.Time(o.given)*framePeriod >= tdma.FromDuration(o.For)
}

// feed passes on the frames that are due.
func (o *over) feed(send func(service.Frame) error) error {
	for o.started && !o.finished() && o.next <= o.now() {
		frame, halves := o.frame(), 1
		if frame.Kind == service.Data {
			halves = 2
		}
		o.given, o.next = o.given+halves, o.next+tdma.Time(halves)*framePeriod
		o.station.stage.speech.say(o.station, o.number, frame, o.station.stage.world.Now())
		if err := send(frame); err != nil {
			return err
		}
	}
	return nil
}

func (o *over) frame() service.Frame {
	every := func(slots int) bool { return slots > 0 && o.given/2%slots == slots-1 }
	switch referee := o.station.stage.referee; {
	case referee != nil:
		return referee.speech.say(o, every(o.StealEvery) && o.given%2 == 0, every(o.BadEvery))
	case o.bitRate > 0:
		return service.Frame{Kind: service.Data, Bits: o.randomBits(o.bitRate * int(2*framePeriod) / tdma.SampleRate)}
	case every(o.StealEvery) && o.given%2 == 0:
		return service.Frame{Kind: service.Stolen, Bits: o.randomBits(stolenBits)}
	}
	return service.Frame{Kind: service.Speech, Bits: o.station.voice.nextFrame(), Bad: every(o.BadEvery)}
}

func (o *over) randomBits(n int) bitfield.Bits {
	var bits bitfield.Bits
	for len(bits) < n {
		bits = bits.AppendUint(o.station.random.Uint64(), 64)
	}
	return bits[:n]
}

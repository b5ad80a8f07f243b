package bench

import (
	"math"

	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/coding"
	"github.com/tetragate/tetragate/radio/frontend"
	"github.com/tetragate/tetragate/radio/phy"
	"github.com/tetragate/tetragate/radio/tdma"
)

// tally is the fate of one channel's blocks.
type tally struct {
	sent      int
	accepted  int // passed their check, if they have one
	wrong     int // accepted, but not what was sent
	bitErrors int // in those accepted
	firstAt   tdma.Time
	blockBits int
}

type tallies [air.TCHRawHalf + 1]tally

func percent(n, of int) float64 { return 100 * float64(n) / float64(max(of, 1)) }

// lost is the percentage of blocks that did not arrive exactly.
func (t tally) lost() float64 { return percent(t.sent-t.accepted+t.wrong, t.sent) }

// erased is the percentage of blocks that were missed or failed their check.
func (t tally) erased() float64 { return percent(t.sent-t.accepted, t.sent) }

// residual is the percentage of wrong bits in the blocks that were accepted.
func (t tally) residual() float64 { return percent(t.bitErrors, t.accepted*t.blockBits) }

// bitErrorRate counts half the bits of a missed block as wrong.
func (t tally) bitErrorRate() float64 {
	return percent(t.bitErrors+(t.sent-t.accepted)*t.blockBits/2, t.sent*t.blockBits)
}

func (t *tally) accept(got, want bitfield.Bits, at tdma.Time) {
	errors := 0
	for i, bit := range want {
		errors += int(bit ^ got[i])
	}
	if t.accepted == 0 {
		t.firstAt = at
	}
	t.accepted, t.wrong, t.bitErrors, t.blockBits = t.accepted+1, t.wrong+min(errors, 1), t.bitErrors+errors, len(want)
}

// noRadio is an Output for a station that only listens.
type noRadio struct{}

func (noRadio) Write(frontend.Transmission) error { return nil }
func (noRadio) Tune(tdma.Hz) error                { return nil }

// listener is the station of a trial. It compares each burst with the one that was
// sent at that time.
type listener struct {
	trial
	sent    sending
	tallies *tallies
	next    int // the first burst not yet heard or given up
	retunes int
	data    *coding.DataDecoder
}

func (t trial) receive(s sending, samples []complex64, into *tallies) (err error) {
	l := &listener{trial: t, sent: s, tallies: into}
	if t.rate != 0 {
		if l.data, err = coding.NewDataDecoder(t.rate, t.depth); err != nil {
			return err
		}
	}
	for _, c := range t.channels {
		into[c].sent += len(s.bursts)
	}
	if t.rate != 0 {
		into[air.TCHRaw].sent -= t.depth - 1
	}
	return phy.New(l, noRadio{}, phy.Config{Passes: t.passes}).Push(samples, 0)
}

func (l *listener) Tuning() air.Tuning {
	return air.Tuning{Carrier: tdma.Hz(l.retunes), Link: l.burst.Link()}
}

func (l *listener) Advance(step air.Step) []air.Tx {
	for l.next < len(l.sent.bursts) && l.sent.bursts[l.next].Start+tdma.Slot+tdma.Symbol < step.Now {
		l.finish(nil)
	}
	if l.cold {
		l.retunes = l.next
	}
	return nil
}

func (l *listener) Receive(rx *air.Rx) {
	if l.next == len(l.sent.bursts) {
		return
	}
	tx := &l.sent.bursts[l.next]
	// The two clocks drift apart by up to three samples in a run.
	if math.Abs(float64(rx.Start-tx.Start)) > 5 || rx.Burst != tx.Burst {
		return
	}
	var protected []float32
	half := air.First
	for _, want := range tx.Blocks {
		got, ok := rx.Decode(want.Channel, half, tx.Colour)
		if want.Channel == air.TCHRaw && l.data != nil {
			protected = got.Soft
		} else if ok && !got.Bad {
			l.tallies[want.Channel].accept(got.Bits, want.Bits, rx.Start+tdma.Slot)
		}
		if want.Channel != air.AACH {
			half = air.Second
		}
	}
	l.finish(protected)
}

// finish moves on to the next burst. The soft bits of protected data may be nil.
func (l *listener) finish(protected []float32) {
	l.next++
	if l.data == nil {
		return
	}
	if bits, ok := l.data.Decode(protected); ok {
		l.tallies[air.TCHRaw].accept(bits, l.sent.data[l.next-l.depth], 0)
	}
}

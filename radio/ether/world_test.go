package ether_test

import (
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/ether"
	"github.com/tetragate/tetragate/radio/tdma"
)

const (
	carrier tdma.Hz    = 433_450_000
	colour  air.Colour = 0x1234567
)

// beacon sends a numbered burst every period and notes those it hears.
type beacon struct {
	id      uint64
	next    tdma.Time
	period  tdma.Time // zero: it only listens
	carrier tdma.Hz
	sent    uint64
	heard   []heard
	steps   []air.Step
	spoil   func(*air.Tx)
	onBurst func(*air.Rx)
}

type heard struct {
	id, number uint64
	start      float64
	offsetHz   float64
	levelDBm   float64
}

func talker(id uint64, first tdma.Time) *beacon {
	return &beacon{id: id, next: first, period: tdma.Frame, carrier: carrier}
}

func listener() *beacon { return &beacon{carrier: carrier} }

func (b *beacon) Tuning() air.Tuning { return air.Tuning{Carrier: b.carrier, Link: air.Direct} }

func (b *beacon) Receive(rx *air.Rx) {
	if b.onBurst != nil {
		b.onBurst(rx)
	}
	if block, ok := rx.Decode(air.SCHF, air.Whole, colour); ok {
		b.heard = append(b.heard, heard{block.Bits[:8].Uint(), block.Bits[8:32].Uint(), float64(rx.Start) + rx.Fraction, rx.OffsetHz, rx.LevelDBm})
	}
}

func (b *beacon) Advance(step air.Step) (out []air.Tx) {
	if len(b.steps) < 2000 {
		b.steps = append(b.steps, step)
	}
	for ; b.period > 0 && b.next < step.Until; b.next += b.period {
		if b.next < step.From {
			continue
		}
		bits := make(bitfield.Bits, air.SCHF.Bits())
		copy(bits, bitfield.Bits{}.AppendUint(b.id, 8).AppendUint(b.sent, 24))
		tx := air.Tx{Start: b.next, Burst: air.DNB1, Colour: colour, Carrier: b.carrier, PowerDBm: 30, Blocks: []air.Block{{Channel: air.SCHF, Bits: bits}}}
		if b.spoil != nil {
			b.spoil(&tx)
		}
		out = append(out, tx)
		b.sent++
	}
	return out
}

func (b *beacon) count(id uint64) (n int) {
	for _, h := range b.heard {
		if h.id == id {
			n++
		}
	}
	return n
}

// frames is how long it takes for n bursts of a talker to be heard.
func frames(n tdma.Time) tdma.Time { return n * tdma.Frame }

const firstBurst = 2000

func atEachFidelity(t *testing.T, test func(t *testing.T, w *ether.World)) {
	t.Parallel()
	for name, fidelity := range map[string]ether.Fidelity{"blocks": ether.Blocks, "iq": ether.IQ} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			w := ether.New(ether.Options{Seed: 1, Fidelity: fidelity})
			test(t, w)
			if err := w.Err(); err != nil {
				t.Error(err)
			}
		})
	}
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if math.Abs(got-want) > tolerance {
		t.Errorf("%s is %.3f, want %.3f within %v", what, got, want, tolerance)
	}
}

func TestBurstsArriveByTheReceiversClock(t *testing.T) {
	atEachFidelity(t, func(t *testing.T, w *ether.World) {
		tx, rx := talker(1, 1e6+firstBurst), listener()
		a := w.Add("a", tx, ether.Hardware{Origin: 1e6, CrystalPPM: 2})
		b := w.Add("b", rx, ether.Hardware{Origin: 5e9, ClockPPM: 50, OffsetHz: -300})
		w.SetPath(a, b, ether.Path{LossDB: 110, Delay: 100 * time.Microsecond})
		w.Run(frames(30))
		if len(rx.heard) != 30 {
			t.Fatalf("heard %d bursts of 30", len(rx.heard))
		}
		last := rx.heard[29]
		near(t, "the start", last.start-5e9, (float64(firstBurst+frames(29))/(1+2e-6)+7.2)*(1+50e-6), 0.3)
		near(t, "the offset", last.offsetHz, 2*433.45+300, 20)
		near(t, "the level", last.levelDBm, -80, 1)
	})
}

func TestCollisionAndCapture(t *testing.T) {
	atEachFidelity(t, func(t *testing.T, w *ether.World) {
		between, nearA := listener(), listener()
		a := w.Add("a", talker(1, firstBurst), ether.Hardware{})
		w.Add("b", talker(2, firstBurst+30), ether.Hardware{OffsetHz: 100})
		w.Add("between", between, ether.Hardware{})
		w.SetPath(a, w.Add("near a", nearA, ether.Hardware{}), ether.Path{LossDB: 80})
		w.Run(frames(10))
		if len(between.heard) != 0 || nearA.count(1) != 10 || nearA.count(2) != 0 {
			t.Errorf("equal signals gave %d bursts; the strong one %d, the weak one %d", len(between.heard), nearA.count(1), nearA.count(2))
		}
	})
}

func TestDeafWhileTransmitting(t *testing.T) {
	atEachFidelity(t, func(t *testing.T, w *ether.World) {
		elsewhere := func(tx *air.Tx) { tx.Carrier += 10_000_000 }
		deaf, duplex := talker(2, firstBurst), talker(3, firstBurst)
		deaf.spoil, duplex.spoil = elsewhere, elsewhere
		w.Add("same slot", talker(1, firstBurst), ether.Hardware{})
		w.Add("slot before", talker(4, firstBurst-tdma.Slot), ether.Hardware{})
		w.Add("deaf", deaf, ether.Hardware{Deaf: true})
		w.Add("duplex", duplex, ether.Hardware{})
		w.Run(frames(10))
		if deaf.count(1) != 0 || deaf.count(4) != 10 || duplex.count(1) != 10 {
			t.Errorf("deaf heard %d in its slot and %d in the one before; duplex %d", deaf.count(1), deaf.count(4), duplex.count(1))
		}
	})
}

func TestRetuningPathsAndPower(t *testing.T) {
	atEachFidelity(t, func(t *testing.T, w *ether.World) {
		rx := listener()
		a, b := w.Add("a", talker(1, firstBurst), ether.Hardware{}), w.Add("b", rx, ether.Hardware{})
		for _, stage := range []struct {
			name   string
			change func()
			want   int
		}{
			{"at first", func() {}, 4},
			{"on the next carrier", func() { rx.carrier += tdma.Raster }, 0},
			{"tuned back", func() { rx.carrier = carrier }, 4},
			{"far away", func() { w.SetPath(a, b, ether.Path{LossDB: 160}) }, 0},
			{"near again", func() { w.SetPath(a, b, ether.Path{}) }, 4},
			{"with the talker off", func() { a.SetPower(false) }, 0},
			{"with the talker on", func() { a.SetPower(true) }, 4},
			{"with a dropout", func() { b.Dropout(frames(2)) }, 2},
		} {
			rx.heard = nil
			stage.change()
			w.Run(frames(4))
			if len(rx.heard) != stage.want {
				t.Errorf("%s: heard %d, want %d", stage.name, len(rx.heard), stage.want)
			}
		}
	})
}

func TestLossIsSeededAndAsOftenAsAsked(t *testing.T) {
	t.Parallel()
	run := func(seed uint64, path ether.Path) []heard {
		w, rx := ether.New(ether.Options{Seed: seed, Path: path}), listener()
		w.Add("a", talker(1, firstBurst), ether.Hardware{})
		w.Add("b", rx, ether.Hardware{})
		w.Run(frames(2000))
		return rx.heard
	}
	lossy := ether.Path{BurstLoss: 0.2}
	near(t, "bursts heard with 20 % loss", float64(len(run(1, lossy))), 1600, 60)
	near(t, "bursts heard at Es/N0 = 7.4 dB", float64(len(run(1, ether.Path{LossDB: 146.05}))), 1800, 60)
	if !slices.Equal(run(1, lossy), run(1, lossy)) || slices.Equal(run(1, lossy), run(2, lossy)) {
		t.Error("the seed alone must decide which bursts are lost")
	}
}

func TestOnlyTheRightCodeDecodes(t *testing.T) {
	atEachFidelity(t, func(t *testing.T, w *ether.World) {
		tx, rx, bursts := talker(1, firstBurst), listener(), 0
		tx.spoil = func(tx *air.Tx) {
			bits := tx.Blocks[0].Bits
			tx.Burst, tx.Blocks = air.DNB2, []air.Block{{Channel: air.STCH, Bits: bits[:124]}, {Channel: air.TCHSHalf, Bits: bits[:137]}}
		}
		rx.onBurst = func(rx *air.Rx) {
			if _, ok := rx.Decode(air.STCH, air.First, colour); !ok {
				return
			}
			bursts++
			_, wrongColour := rx.Decode(air.STCH, air.First, colour+1)
			_, wrongHalf := rx.Decode(air.STCH, air.Second, colour)
			_, wrongChannel := rx.Decode(air.SCHF, air.Whole, colour)
			speech, _ := rx.Decode(air.TCHSHalf, air.Second, colour)
			rubbish, _ := rx.Decode(air.TCHSHalf, air.Second, colour+1)
			if wrongColour || wrongHalf || wrongChannel || speech.Bad || speech.Bits[:8].Uint() != 1 || slices.Equal(rubbish.Bits, speech.Bits) {
				t.Errorf("colour %v, half %v, channel %v, speech %v", wrongColour, wrongHalf, wrongChannel, speech)
			}
		}
		w.Add("a", tx, ether.Hardware{})
		w.Add("b", rx, ether.Hardware{})
		w.Run(frames(3))
		if bursts != 3 {
			t.Errorf("%d bursts of 3 decoded", bursts)
		}
	})
}

func TestBreachesOfTheContractAreReportedAndNotSent(t *testing.T) {
	t.Parallel()
	for want, spoil := range map[string]func(*air.Tx){
		"late":              func(tx *air.Tx) { tx.Start -= tdma.Subslot },
		"early":             func(tx *air.Tx) { tx.Start += tdma.Subslot },
		"100 bits, not 268": func(tx *air.Tx) { tx.Blocks[0].Bits = tx.Blocks[0].Bits[:100] },
		"1 blocks, not 2":   func(tx *air.Tx) { tx.Burst = air.DSB },
		"must be one of":    func(tx *air.Tx) { tx.Blocks[0].Channel = air.AACH },
		"no burst type":     func(tx *air.Tx) { tx.Burst = 99 },
		"no carrier":        func(tx *air.Tx) { tx.Carrier = 0 },
		"neither 0 nor 1":   func(tx *air.Tx) { tx.Blocks[0].Bits[3] = '1' },
		"overlaps":          nil,
	} {
		w, tx, tapped := ether.New(ether.Options{}), talker(1, firstBurst), uint64(0)
		if tx.spoil = spoil; spoil == nil {
			tx.period = tdma.Subslot
		}
		w.Add("a", tx, ether.Hardware{})
		w.Tap(func(ether.Sent) { tapped++ })
		w.Run(frames(2))
		if err := w.Err(); err == nil || !strings.Contains(err.Error(), want) || tapped > (tx.sent+1)/2 {
			t.Errorf("want %q, got %v, with %d of %d bursts sent", want, err, tapped, tx.sent)
		}
	}
}

func BenchmarkBlockAirHour(b *testing.B) {
	w := ether.New(ether.Options{Tick: ether.MaxTick})
	w.Add("talker", talker(1, firstBurst), ether.Hardware{})
	var listeners []*beacon
	for range 20 {
		listeners = append(listeners, listener())
		w.Add("listener", listeners[len(listeners)-1], ether.Hardware{Deaf: true})
	}
	for b.Loop() {
		w.Run(3600 * tdma.Second)
		for _, l := range listeners {
			l.heard = nil
		}
	}
}

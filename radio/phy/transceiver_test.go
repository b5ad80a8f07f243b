package phy_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/ether"
	"github.com/tetragate/tetragate/radio/frontend"
	"github.com/tetragate/tetragate/radio/phy"
	"github.com/tetragate/tetragate/radio/tdma"
)

func run(r *rand.Rand, kind air.Burst, n int) (sent []air.Tx) {
	for i := range n {
		tx := randomBurst(r, kind, 3000+tdma.Time(i)*tdma.Slot)
		tx.Continues = i < n-1
		sent = append(sent, tx)
	}
	return sent
}

// responder answers each burst a fixed time after its start, if it still can.
type responder struct {
	script
	after tdma.Time
	with  air.Tx
}

func (s *responder) Receive(rx *air.Rx) {
	s.with.Start = rx.Start + s.after
	s.bursts = append(s.bursts, s.with)
}

func TestDeadlines(t *testing.T) {
	t.Parallel()
	const ms = tdma.Second / 1000
	for name, c := range map[string]struct {
		heard, answer air.Burst
		after         tdma.Time
		latency       frontend.Latency
		late          bool
	}{
		"a grant":        {air.NDB1, air.NUB1, 2 * tdma.Slot, frontend.Latency{Receive: 5 * ms, Transmit: 5 * ms}, false},
		"a slow radio":   {air.NDB1, air.NUB1, 2 * tdma.Slot, frontend.Latency{Receive: 8 * ms, Transmit: 8 * ms}, true},
		"a repeated one": {air.DNB1, air.DNB1, 3 * tdma.Slot, frontend.Latency{Receive: 10 * ms, Transmit: 10 * ms}, false},
	} {
		r := rand.New(rand.NewPCG(1, 1))
		var sent []air.Tx
		for i := range 64 { // at every phase of the steps
			sent = append(sent, randomBurst(r, c.heard, 3000+tdma.Time(i)*(tdma.Frame+4)))
		}
		station := &responder{script{link: c.heard.Link()}, c.after, randomBurst(r, c.answer, 0)}
		radio := phy.New(station, new(tape), phy.Config{Latency: c.latency})
		push(t, radio, append(transmit(t, sent), make([]complex64, tdma.Frame)...), 0)
		want := map[bool][2]uint64{false: {64, 0}, true: {0, 64}}[c.late]
		if stats := radio.Stats(); [2]uint64{stats.BurstsSent, stats.LateBursts} != want {
			t.Errorf("%s: %d answers sent and %d late, want %v", name, stats.BurstsSent, stats.LateBursts, want)
		}
	}
}

func TestStepsKeepTheContract(t *testing.T) {
	t.Parallel()
	r := rand.New(rand.NewPCG(2, 2))
	sent := run(r, air.NDB1, 30)
	samples, heard, last := transmit(t, sent), 0, air.Step{}
	station := &script{link: air.Downlink, receive: func(*air.Rx) { heard++ }, step: func(step air.Step) {
		if ended := min(max(int(step.Now-sent[0].Start)/int(tdma.Slot), 0), len(sent)); heard < ended {
			t.Errorf("at %d only %d of the %d bursts that ended were received", step.Now, heard, ended)
		}
		if last.Until != 0 && step.From != last.Until || step.Now < last.Now || step.Now-last.Now > tdma.Subslot || step.From < step.Now+300 {
			t.Errorf("%+v follows %+v", step, last)
		}
		last = step
	}}
	out := new(tape)
	radio := phy.New(station, out, phy.Config{Latency: frontend.Latency{Receive: 100, Transmit: 200}})
	for at := 0; at < len(samples); {
		n := min(r.IntN(1<<r.IntN(12)+1), len(samples)-at)
		push(t, radio, samples[at:at+n], tdma.Time(at))
		at += n
	}
	if heard != len(sent) || !slices.Equal(out.tuned, []tdma.Hz{testCarrier}) {
		t.Errorf("%d bursts heard; tuned to %v", heard, out.tuned)
	}
}

func TestFieldFaultTimestampSlipsOrJumps(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct{ lost, stamp, maxMissed int }{
		"a slip forwards": {0, 1, 0}, "a slip back": {0, -1, 0}, "one sample unnoticed": {1, 0, 0},
		"an overrun": {3000, 3000, 4}, "an unnoticed overrun": {333, 0, 3}, "a jump": {0, 1 << 30, 2}, "a reset": {0, -20000, 0},
	} {
		r := rand.New(rand.NewPCG(3, 3))
		sent := run(r, air.SB, 40)
		samples, good, now := transmit(t, sent), 0, tdma.Time(0)
		station := &script{link: air.Downlink, step: func(step air.Step) {
			if step.Now < now {
				t.Errorf("%s: the station's clock went back", name)
			}
			now = step.Now
		}, receive: func(rx *air.Rx) {
			if _, ok := rx.Decode(air.BSCH, air.First, 0); ok {
				good++
			}
		}}
		const at = 20400
		radio := phy.New(station, new(tape), phy.Config{})
		push(t, radio, samples[:at], 0)
		push(t, radio, samples[at+c.lost:], tdma.Time(at+c.stamp))
		if stats := radio.Stats(); good < len(sent)-c.maxMissed || (stats.Gaps == 1) != (c.stamp != 0) {
			t.Errorf("%s: %d of %d bursts, %+v", name, good, len(sent), stats)
		}
	}
}

func TestCarrierStaysUpOnlyWhileBurstsFollow(t *testing.T) {
	t.Parallel()
	sent := run(rand.New(rand.NewPCG(4, 4)), air.DNB1, 6)
	sent = slices.Delete(sent, 2, 3) // promised, but not sent
	sent[4].Start -= 2               // moved
	out := new(tape)
	push(t, phy.New(&script{bursts: sent}, out, phy.Config{}), make([]complex64, 12000), 0)
	var last []bool
	for i, tx := range out.written {
		last = append(last, tx.Last)
		if i == 0 {
			continue
		}
		before := out.written[i-1]
		if gap := tx.At - before.At - tdma.Time(len(before.Samples)); gap < 0 || gap > 0 && !before.Last {
			t.Errorf("transmission %d starts %d samples after the last", i, gap)
		}
	}
	if want := []bool{false, false, true, false, false, true, true}; !slices.Equal(last, want) {
		t.Errorf("Last is %v, want %v", last, want)
	}
	if good, _ := hear(t, transmit(t, sent), sent, nil); good != len(sent) {
		t.Errorf("%d of %d bursts arrived", good, len(sent))
	}
}

type brokenRadio struct{ err error }

func (b brokenRadio) Write(frontend.Transmission) error { return b.err }
func (b brokenRadio) Tune(tdma.Hz) error                { return nil }

func TestErrorsOfTheRadio(t *testing.T) {
	t.Parallel()
	gone := errors.New("unplugged")
	for cause, want := range map[error]error{frontend.ErrLate: nil, gone: gone} {
		radio := phy.New(&script{bursts: run(rand.New(rand.NewPCG(5, 5)), air.NUB1, 1)}, brokenRadio{cause}, phy.Config{})
		err := radio.Push(make([]complex64, 5000), 0)
		if stats := radio.Stats(); !errors.Is(err, want) || stats.BurstsSent != 0 || (stats.LateBursts == 1) != (want == nil) {
			t.Errorf("%v: got %v, %+v", cause, err, stats)
		}
	}
}

func TestTapsAndCounters(t *testing.T) {
	t.Parallel()
	sent := run(rand.New(rand.NewPCG(6, 6)), air.DSB, 10)
	samples := transmit(t, sent)
	var tapped [5]int
	taps := phy.Taps{
		Samples:  func(s []complex64, _ tdma.Time) { tapped[0] += len(s) },
		Received: func(*air.Rx) { tapped[1]++ },
		Symbols: func(_ *air.Rx, steps []complex64) {
			for _, v := range steps {
				if math.Abs(math.Abs(float64(real(v)))-math.Sqrt2/2) < 0.1 {
					tapped[2]++
				}
			}
		},
		Decoded: func(*air.Rx, air.Half, air.Block) { tapped[3]++ },
		Sent:    func(*air.Tx) { tapped[4]++ },
	}
	station := &script{link: air.Direct, bursts: sent[:3], receive: func(rx *air.Rx) {
		rx.Decode(air.SCHS, air.First, 0)
		rx.Decode(air.SCHS, air.First, 0)
		rx.Decode(air.STCH, air.Second, 1)
		rx.Decode(air.STCH, air.Second, 2)
	}}
	radio := phy.New(station, new(tape), phy.Config{Taps: taps})
	push(t, radio, samples, 0)
	stats := radio.Stats()
	if tapped != [5]int{len(samples), 10, 2350, 10, 3} || stats.GoodBlocks != 10 || stats.BadBlocks != 10 || stats.Last.At != sent[9].Start {
		t.Errorf("tapped %v, %+v", tapped, stats)
	}
}

func TestLevelIsThatOfTheChannel(t *testing.T) {
	t.Parallel()
	for offsetHz, want := range map[float64][2]float64{0: {-0.5, 0.5}, 25000: {-200, -60}} {
		samples := transmit(t, run(rand.New(rand.NewPCG(7, 7)), air.NDB1, 5))[:6000]
		shift(samples, offsetHz)
		for _, link := range []air.Link{air.Direct, air.Downlink} { // searching, and locked
			radio := phy.New(&script{link: link}, new(tape), phy.Config{})
			if push(t, radio, samples, 0); radio.Stats().LevelDBm < want[0] || radio.Stats().LevelDBm > want[1] {
				t.Errorf("%v Hz away: %.1f dBm", offsetHz, radio.Stats().LevelDBm)
			}
		}
	}
}

type sink struct{}

func (sink) Write(frontend.Transmission) error { return nil }
func (sink) Tune(tdma.Hz) error                { return nil }

func TestNoAllocationPerBurst(t *testing.T) { //nolint:paralleltest // AllocsPerRun counts the whole process
	r := rand.New(rand.NewPCG(8, 8))
	sent := run(r, air.NDB1, 120)
	samples := transmit(t, sent)
	ether.AddNoise(samples, 5.5, r)
	station := &script{link: air.Downlink, bursts: run(r, air.DNB1, 120), receive: func(rx *air.Rx) {
		for _, c := range []air.Channel{air.AACH, air.SCHF, air.TCHS, air.TCHRaw} {
			rx.Decode(c, air.Whole, testColour)
		}
	}}
	radio, at := phy.New(station, sink{}, phy.Config{}), tdma.Time(0)
	allocations := testing.AllocsPerRun(11, func() {
		push(t, radio, samples[at:][:10*tdma.Slot], at)
		at += 10 * tdma.Slot
	})
	if stats := radio.Stats(); allocations > 0 || stats.BurstsReceived < 110 || stats.BurstsSent < 110 {
		t.Errorf("%v allocations, %+v", allocations, stats)
	}
}

// Whatever the samples, even no numbers, the receiver must work again after them.
func FuzzReceiver(f *testing.F) {
	f.Add(byte(0), []byte{0x7f, 0xc0, 0x7f, 0x80, 0x3f, 0x80})
	f.Add(byte(1), []byte{0x4d, 0x70, 0x00, 0x01, 0xbf, 0x80, 0x12})
	f.Add(byte(2), []byte{0x00, 0x10})
	f.Add(byte(2), []byte{0x58, 0xc0, 0x78}) // makes the first CUB pass for a NUB1
	f.Fuzz(func(t *testing.T, pick byte, data []byte) {
		kind := []air.Burst{air.DSB, air.SB, air.CUB}[pick%3]
		r := rand.New(rand.NewPCG(9, 9))
		sent := []air.Tx{randomBurst(r, kind, 1000), randomBurst(r, kind, 1000+5*tdma.Slot)}
		samples := transmit(t, sent)
		for i := range min(len(data)*200, 1500) {
			v := math.Float32frombits(uint32(data[2*i%len(data)])<<24 | uint32(data[(2*i+1)%len(data)])<<16)
			samples[1300+i] += complex(v, -v)
		}
		if good, _ := hear(t, samples, sent[1:], nil); good != 1 {
			t.Error("the burst after the damage was lost")
		}
	})
}

func FuzzFindBursts(f *testing.F) {
	f.Add(byte(0), []byte{1, 1, 0, 1, 0, 0, 0, 0, 1, 1, 1, 0, 1, 0, 0, 1, 1, 1, 0, 1, 0, 0})
	f.Fuzz(func(t *testing.T, link byte, data []byte) {
		last := tdma.Time(math.MinInt64)
		phy.FindBursts(slices.Repeat(data, 30), air.Link(link%4), func(rx *air.Rx) {
			if rx.Decode(air.SCHF, air.Whole, 0); rx.Start <= last {
				t.Errorf("a burst at %d follows one at %d", rx.Start, last)
			}
			last = rx.Start
		})
	})
}

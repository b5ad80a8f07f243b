package soapy

import (
	"math"
	"math/cmplx"
	"strings"
	"testing"

	"github.com/tetragate/tetragate/internal/soapytest"
	"github.com/tetragate/tetragate/radio/frontend"
	"github.com/tetragate/tetragate/radio/tdma"
)

const carrier tdma.Hz = 433_450_000

const (
	rate   = 600e3
	toneHz = 1000 // above the carrier
)

// rig is a virtual device before a tone generator, behind the real library.
type rig struct {
	testing.TB
	*Radio
	air    *soapytest.Generator
	sdr    *soapytest.Device
	config Config
	now    tdma.Time
}

func newRig(t testing.TB) *rig {
	air := &soapytest.Generator{Rate: rate, ToneHz: float64(carrier) + toneHz, Amplitude: 0.01}
	// The device's clock has run for three years.
	sdr := &soapytest.Device{Serial: "A1", Rate: rate, OriginNs: 1e17 + 123, Air: air}
	return &rig{TB: t, air: air, sdr: sdr, config: configFor(soapytest.NewBench(t, sdr), "A1")}
}

func configFor(bench *soapytest.Bench, serial string) Config {
	return Config{
		Driver: soapytest.Driver, Serial: serial, Settings: Settings{Arguments: bench.Arguments()},
		Allowed: []Range{{carrier, carrier + 5e6}}, FullPowerDBm: 30,
	}
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func expectError(t testing.TB, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got the error %v, want %q", err, want)
	}
}

func (r *rig) open() *rig {
	r.Helper()
	radio, err := Open(r.config)
	check(r, err)
	r.Cleanup(func() { _ = radio.Close() })
	r.Radio = radio
	check(r, r.Tune(carrier))
	r.listen(tdma.Slot)
	return r
}

// listen reads for a while, with lost samples as silence.
func (r *rig) listen(length tdma.Time) (heard []complex64) {
	r.Helper()
	for block := make([]complex64, 255); tdma.Time(len(heard)) < length; {
		n, at, err := r.Read(block)
		check(r, err)
		if at < r.now {
			r.Fatalf("time went back from %d to %d", r.now, at)
		}
		heard = append(append(heard, make([]complex64, at-r.now)...), block[:n]...)
		r.now = at + tdma.Time(n)
	}
	return heard
}

// steady is a burst of plain carrier.
func steady(at, length tdma.Time, last bool) frontend.Transmission {
	tx := frontend.Transmission{At: at, Carrier: carrier, PowerDBm: 30, Samples: make([]complex64, length), Last: last}
	for i := range tx.Samples {
		tx.Samples[i] = 1
	}
	return tx
}

// send writes a burst one slot ahead, and waits until it is over.
func (r *rig) send(change func(*frontend.Transmission)) (frontend.Transmission, soapytest.Burst) {
	r.Helper()
	tx, before := steady(r.now+tdma.Slot, tdma.Slot, true), len(r.air.Sent())
	if change != nil {
		change(&tx)
	}
	check(r, r.Write(tx))
	r.listen(3 * tdma.Slot)
	sent := r.air.Sent()[before:]
	if len(sent) != 1 || !sent[0].Ends {
		r.Fatalf("the device sent %d bursts, want one that ends", len(sent))
	}
	return tx, sent[0]
}

func (r *rig) expectCounted(name string, least uint64) {
	r.Helper()
	if got := r.Counters()[name]; got < least {
		r.Errorf("%s is %d, want at least %d", name, got, least)
	}
}

// measure finds the frequency and power of a tone, away from its ends.
func measure(samples []complex64, rate float64) (hz, db float64) {
	var turn complex128
	samples = samples[len(samples)/2 : len(samples)*7/8]
	for i := 1; i < len(samples); i++ {
		turn += complex128(samples[i]) * cmplx.Conj(complex128(samples[i-1]))
	}
	return cmplx.Phase(turn) / (2 * math.Pi) * rate, 10 * math.Log10(cmplx.Abs(turn)/float64(len(samples)-1))
}

func expectNear(t testing.TB, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.3f, want %.3f", what, got, want)
	}
}

// airHz is the true frequency of a burst.
func (r *rig) airHz(burst soapytest.Burst) float64 {
	hz, _ := measure(burst.Samples, rate)
	return (burst.OscillatorHz + hz) * (1 + r.air.CrystalPPM/1e6)
}

// expectOnTime checks a burst against the generator's own count of samples.
func (r *rig) expectOnTime() {
	r.Helper()
	tx, burst := r.send(nil)
	expectNear(r, "the burst's start in samples", float64(burst.Tick), tx.At.Seconds()*rate+0.5, 0.51)
	expectNear(r, "its length", float64(len(burst.Samples)), tdma.Slot.Seconds()*rate, 1)
}

// expectUnbroken checks that the tone goes on from before, as if nothing had
// happened, through the end of what is heard next.
func (r *rig) expectUnbroken(fault func(*soapytest.State)) {
	r.Helper()
	before := r.listen(1)
	r.sdr.Inject(fault)
	after := r.listen(2 * tdma.Frame)
	want := complex128(before[len(before)-1]) * cmplx.Rect(1, 2*math.Pi*toneHz*tdma.Time(len(after)).Seconds())
	expectNear(r, "the tone's error after the fault", cmplx.Abs(complex128(after[len(after)-1])/want-1), 0, 0.002)
}

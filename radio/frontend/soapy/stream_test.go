package soapy

import (
	"errors"
	"io"
	"math"
	"math/cmplx"
	"testing"
	"time"

	"github.com/tetragate/tetragate/internal/emission"
	"github.com/tetragate/tetragate/internal/soapytest"
	"github.com/tetragate/tetragate/radio/frontend"
	"github.com/tetragate/tetragate/radio/tdma"
)

func TestLevelsInBothDirections(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	r.config.LevelOffsetDB = -37
	hz, dBm := measure(r.open().listen(tdma.Slot), tdma.SampleRate)
	expectNear(t, "the tone's frequency", hz, toneHz, 0.1)
	expectNear(t, "its level", dBm, -40-37, 0.01)
	for asked, want := range map[float64]float64{30: -12.04, 15: -27.04, 45: -12.04} {
		_, burst := r.send(func(tx *frontend.Transmission) { tx.PowerDBm = asked })
		_, db := measure(burst.Samples, rate)
		expectNear(t, "the drive in dB of full scale", db, want, 0.01)
	}
}

func TestFieldFaultPPMActsOnceOnBothDirections(t *testing.T) {
	t.Parallel()
	for _, ppm := range []float64{9.2, -80} {
		r := newRig(t)
		r.air.CrystalPPM = ppm
		r.open()
		_, burst := r.send(nil)
		expectNear(t, "the uncorrected carrier", r.airHz(burst), float64(carrier)*(1+ppm/1e6), 1)
		for range 2 {
			check(t, r.Correct(ppm))
			hz, _ := measure(r.listen(tdma.Slot), tdma.SampleRate)
			expectNear(t, "the received tone", hz, toneHz, 1)
			_, burst = r.send(nil)
			expectNear(t, "the corrected carrier", r.airHz(burst), float64(carrier), 1)
		}
	}
}

func TestFieldFaultOscillatorLeakageStaysOutOfTheChannel(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	r.air.Amplitude, r.air.Leakage = 0, 0.1
	r.open()
	// The second carrier is where the oscillator sits for the first.
	for _, next := range []tdma.Hz{carrier, carrier + 62_500, carrier + 25_000, carrier + 3e6} {
		check(t, r.Tune(next))
		if _, db := measure(r.listen(tdma.Slot), tdma.SampleRate); db > -20-90 {
			t.Errorf("on %v the leakage is received at %.1f dB", next, db)
		}
		_, burst := r.send(func(tx *frontend.Transmission) { tx.Carrier = next })
		expectNear(t, "the carrier", r.airHz(burst), float64(next), 1)
		if distance := math.Abs(burst.OscillatorHz - float64(next)); distance < 50e3 {
			t.Errorf("the transmitter's oscillator is %.0f Hz from %v", distance, next)
		}
	}
}

func TestRetuningMovesTheOscillatorOnlyWhenItMust(t *testing.T) {
	t.Parallel()
	r := newRig(t).open()
	for _, step := range []struct {
		to    tdma.Hz
		calls int
	}{{carrier - 100_000, 0}, {carrier + 200_000, 0}, {carrier + 10e6, 1}, {carrier, 1}} {
		before := len(r.sdr.Calls())
		r.sdr.Inject(func(*soapytest.State) { r.air.ToneHz = float64(step.to) + toneHz })
		check(t, r.Tune(step.to))
		hz, _ := measure(r.listen(tdma.Slot), tdma.SampleRate)
		expectNear(t, "the tone", hz, toneHz, 0.1)
		if calls := r.sdr.Calls()[before:]; len(calls) != step.calls {
			t.Errorf("tuning to %v took %q", step.to, calls)
		}
	}
	expectError(t, r.Tune(900e6), "out of range")
}

func TestOscillatorWaitsForTheBurstBefore(t *testing.T) {
	t.Parallel()
	r := newRig(t).open()
	first, second := steady(r.now+tdma.Subslot, tdma.Slot, true), steady(r.now+2*tdma.Slot, tdma.Slot, true)
	second.Carrier += 4e6
	check(t, errors.Join(r.Write(first), r.Write(second)))
	for before := len(r.sdr.Calls()); len(r.sdr.Calls()) == before; {
		r.listen(1)
	}
	if r.now < first.At+tdma.Slot {
		t.Errorf("retuned at %d, inside a burst that ends at %d", r.now, first.At+tdma.Slot)
	}
	expectNear(t, "the second carrier", r.airHz(r.air.Sent()[1]), float64(second.Carrier), 1)
}

func TestFieldFaultTimestampSlipsOrJumps(t *testing.T) {
	t.Parallel()
	for ticks, counter := range map[int64]string{1: "slips", -1: "slips", -3_000_000: "jumps", 3600 * rate: "jumps"} {
		r := newRig(t).open()
		r.expectUnbroken(func(s *soapytest.State) { s.SlipTicks = ticks })
		r.expectOnTime()
		if counted := r.Counters(); counted[counter] != 1 || counted["gaps"] != 0 {
			t.Errorf("a step of %d was counted as %v", ticks, counted)
		}
	}
}

func TestStreamFaultsAreSurvivedAndCounted(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		fault    func(*soapytest.State)
		counters []string
	}{
		{func(s *soapytest.State) { s.Lose = 12_345 }, []string{"overflows", "gaps", "lost_samples"}},
		{func(s *soapytest.State) { s.MaxRead, s.UntimedEvery = 171, 3 }, []string{"short_reads", "untimed_reads"}},
		{func(s *soapytest.State) { s.UntimedEvery = 1 }, []string{"untimed_reads"}},
		{func(s *soapytest.State) { s.MaxWrite = 357 }, []string{"short_writes"}},
		{func(s *soapytest.State) { s.MaxWrite, s.BusyEvery = 2000, 2 }, []string{"short_writes"}},
	} {
		r := newRig(t).open()
		r.expectUnbroken(c.fault)
		r.expectOnTime()
		for _, name := range c.counters {
			r.expectCounted(name, 1)
		}
	}
}

func TestLateBurstsAreCounted(t *testing.T) {
	t.Parallel()
	r := newRig(t).open()
	if err := r.Write(steady(r.now-1, tdma.Slot, true)); !errors.Is(err, frontend.ErrLate) {
		t.Errorf("writing into the past: %v", err)
	}
	r.sdr.Inject(func(s *soapytest.State) { s.LateTicks = rate })
	check(t, r.Write(steady(r.now+tdma.Slot, tdma.Slot, true)))
	r.listen(tdma.Frame)
	r.expectCounted("late", 2)
	r.sdr.Inject(func(s *soapytest.State) { s.LateTicks = 0 })
	r.expectOnTime()
}

func TestPiecesJoinWithoutASeam(t *testing.T) {
	t.Parallel()
	r := newRig(t).open()
	start := r.now + tdma.Slot
	check(t, errors.Join(r.Write(steady(start, 3001, false)), r.Write(steady(start+3001, 1000, true))))
	r.listen(2 * tdma.Frame)
	sent := r.air.Sent()
	if len(sent) != 1 || !sent[0].Ends {
		t.Fatalf("%d bursts, want one", len(sent))
	}
	samples := sent[0].Samples[100 : len(sent[0].Samples)-100]
	for i := 2; i < len(samples); i++ {
		if cmplx.Abs(complex128(samples[i]/samples[i-1]-samples[1]/samples[0])) > 1e-3 {
			t.Fatalf("a seam at sample %d", i)
		}
	}
}

func TestChainDelayIsMeasuredAndTakenOut(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	r.sdr.ChainDelay, r.air.Loopback = 67, true
	delay, err := r.open().MeasureDelay(carrier, 30)
	check(t, errors.Join(err, r.Close()))
	expectNear(t, "the delay in µs", float64(delay)/1e3, 67/rate*1e6, 1)

	calibrated := newRig(t)
	calibrated.sdr.ChainDelay, calibrated.config.ChainDelay = 67, delay
	calibrated.open().expectOnTime()
	_, err = calibrated.MeasureDelay(carrier, 30)
	expectError(t, err, "did not hear")
}

func TestSamplesAtTheDriverMeetTheEmissionLimits(t *testing.T) {
	t.Parallel()
	r := newRig(t).open()
	bursts, err := emission.Bursts(4)
	check(t, err)
	var meter emission.Meter
	for _, b := range bursts {
		tx, sent := r.send(func(tx *frontend.Transmission) { tx.Samples = b.Samples })
		meter.Add(emission.Capture{
			Samples: sent.Samples, Rate: rate, CarrierHz: float64(carrier) - sent.OscillatorHz, Symbols: b.Symbols,
			ReferenceSeconds: (tx.At - b.At + emission.Reference).Seconds() - float64(sent.Tick)/rate,
		})
	}
	if report := meter.Report(); !report.Good() {
		t.Errorf("%+v", report)
	}
}

func TestALostDeviceEndsReadingAndCanBeReopened(t *testing.T) {
	t.Parallel()
	for _, lose := range []func(*soapytest.State){
		func(s *soapytest.State) { s.Unplugged = true },
		func(s *soapytest.State) { s.Stalled = true },
	} {
		r := newRig(t).open()
		r.sdr.Inject(lose)
		_, _, err := r.Read(make([]complex64, 100))
		expectError(t, err, "unplugged")
		_ = r.Close()
		r.sdr.Inject(func(s *soapytest.State) { s.Unplugged, s.Stalled = false, false })
		r.now = 0
		hz, _ := measure(r.open().listen(tdma.Slot), tdma.SampleRate)
		expectNear(t, "the tone", hz, toneHz, 0.1)
	}
}

func TestCloseEndsARead(t *testing.T) {
	t.Parallel()
	r := newRig(t).open()
	r.sdr.Inject(func(s *soapytest.State) { s.Stalled = true })
	time.AfterFunc(10*time.Millisecond, func() { _ = r.Close() })
	if _, _, err := r.Read(make([]complex64, 100)); !errors.Is(err, io.EOF) {
		t.Errorf("got %v", err)
	}
}

package ether_test

import (
	"context"
	"errors"
	"io"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/tetragate/tetragate/radio/ether"
	"github.com/tetragate/tetragate/radio/frontend"
	"github.com/tetragate/tetragate/radio/tdma"
)

func tone(hz float64, n int) []complex64 {
	out := make([]complex64, n)
	for i := range out {
		out[i] = complex64(cmplx.Rect(1, 2*math.Pi*hz*float64(i)/tdma.SampleRate))
	}
	return out
}

// correlation is the mean of s[i+lag] times the conjugate of s[i].
func correlation(s []complex64, lag int) (sum complex128) {
	for i := range len(s) - lag {
		sum += complex128(s[i+lag]) * cmplx.Conj(complex128(s[i]))
	}
	return sum / complex(float64(len(s)-lag), 0)
}

func levelDB(s []complex64) float64 { return 10 * math.Log10(real(correlation(s, 0))) }

func frequency(s []complex64) float64 {
	return cmplx.Phase(correlation(s, 1)) * tdma.SampleRate / (2 * math.Pi)
}

func playing(samples []complex64) ether.Playback {
	return ether.Playback{Carrier: carrier, PowerDBm: 30, Read: func(out []complex64) (int, error) {
		n := copy(out, samples)
		if samples = samples[n:]; n == 0 {
			return 0, io.EOF
		}
		return n, nil
	}}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// readAll runs the world and returns what a lock-step port receives meanwhile.
func readAll(w *ether.World, port *ether.Port, length tdma.Time, each func(now tdma.Time)) []complex64 {
	result := make(chan []complex64)
	go func() {
		var all []complex64
		for buffer := make([]complex64, 100); ; {
			n, at, err := port.Read(buffer)
			if err != nil {
				result <- all
				return
			}
			if all = append(all, buffer[:n]...); each != nil {
				each(at + tdma.Time(n))
			}
		}
	}()
	w.Run(length + tdma.Slot)
	_ = port.Close()
	return (<-result)[:length]
}

func TestFadingFollowsClause68(t *testing.T) {
	t.Parallel()
	for channel, dopplerHz := range map[ether.Channel]float64{ether.TU50: 20, ether.HT200: 80} {
		var gains []complex64 // at 1 kHz
		for i, s := range ether.NewFading(channel, 7).Apply(tone(0, 30*tdma.SampleRate), 0) {
			if i%72 == 10 {
				gains = append(gains, s)
			}
		}
		near(t, channel.String()+" mean power in dB", levelDB(gains), 0, 0.5)
		deep := slices.DeleteFunc(slices.Clone(gains), func(g complex64) bool { return cmplx.Abs(complex128(g)) > math.Sqrt(0.1) })
		near(t, "the share of time 10 dB down, by Rayleigh", float64(len(deep))/float64(len(gains)), 1-math.Exp(-0.1), 0.02)
		for _, lag := range []int{3, 5, 10, 20} {
			near(t, "the autocorrelation, by Clarke", real(correlation(gains, lag)), math.J0(2*math.Pi*dopplerHz*float64(lag)/1000), 0.15)
		}
	}
	if in := tone(5000, 100); !slices.Equal(ether.NewFading(ether.Static, 1).Apply(in, 0), in) {
		t.Error("the static channel changed the samples")
	}
}

func TestAddNoiseGivesTheStatedEsN0(t *testing.T) {
	t.Parallel()
	noise := make([]complex64, 50_000)
	ether.AddNoise(noise, 10, rand.New(rand.NewPCG(1, 1)))
	near(t, "the noise in four times the symbol bandwidth", levelDB(noise), -10+6.02, 0.1)
}

func TestPortHearsAPlaybackCleanly(t *testing.T) {
	t.Parallel()
	w := ether.New(ether.Options{Fidelity: ether.IQ, Path: ether.Path{LossDB: 60, Delay: 5 * time.Microsecond}})
	must(w.AddPlayer("tone", ether.Hardware{OffsetHz: 500, ClockPPM: 3})).Play(playing(tone(6000, 20_000)))
	port := must(w.Attach("port", ether.Hardware{CrystalPPM: 2}, ether.LockStep))
	_ = port.Tune(carrier)
	got := readAll(w, port, 40_000, func(now tdma.Time) {
		if now > 10_000 {
			_ = port.Correct(2)
		}
	})
	near(t, "the level", levelDB(got[1000:9000]), -30, 0.05)
	near(t, "the frequency", frequency(got[1000:9000]), 6500-2*433.45, 1)
	near(t, "the corrected frequency", frequency(got[11_000:19_000]), 6500, 1)
	near(t, "the noise floor", levelDB(got[21_000:]), -174+8+48.57, 0.2)
	for i := 1000; i < 19_000; i++ {
		if step := cmplx.Phase(complex128(got[i+1] / got[i])); math.Abs(step-0.53) > 0.05 {
			t.Fatalf("the phase jumps by %.3f at sample %d", step, i)
		}
	}
}

func TestPortTransmitsOnTimeAndIsRecorded(t *testing.T) {
	t.Parallel()
	w := ether.New(ether.Options{Fidelity: ether.IQ})
	port := must(w.Attach("port", ether.Hardware{Origin: 1e6, Latency: frontend.Latency{Receive: 100, Transmit: 200}}, ether.LockStep))
	recorded := make([]complex64, 20_000)
	if err := w.Record(func(_ tdma.Hz, at tdma.Time, samples []complex64) { copy(recorded[at:], samples) }); err != nil {
		t.Fatal(err)
	}
	var late, unkeyed, sent error = nil, io.EOF, io.EOF
	readAll(w, port, 10_000, func(now tdma.Time) {
		burst := frontend.Transmission{At: now + 299, Carrier: carrier, PowerDBm: 20, Samples: tone(0, 5000)}
		if now > 1e6+1000 && sent != nil {
			late = port.Write(burst)
			burst.At = 1e6 + 3000
			sent = port.Write(burst)
		}
		if now > 1e6+5000 && unkeyed != nil {
			unkeyed = port.Unkey()
		}
	})
	if !errors.Is(late, frontend.ErrLate) || sent != nil {
		t.Fatalf("the late write gave %v, the timely one %v", late, sent)
	}
	if recorded[2999] != 0 || recorded[3000] != 10 || recorded[5000] != 10 || recorded[5600] != 0 {
		t.Errorf("recorded %v, %v, %v, %v", recorded[2999], recorded[3000], recorded[5000], recorded[5600])
	}
}

func TestFreeRunningPortLosesWhatIsNotRead(t *testing.T) {
	t.Parallel()
	w := ether.New(ether.Options{Fidelity: ether.IQ})
	port := must(w.Attach("port", ether.Hardware{}, ether.FreeRunning))
	ctx, stop := context.WithCancel(t.Context())
	started := time.Now()
	w.Pace(ctx, 30, func() {
		if w.Step(); w.Now() >= 3*tdma.Second/2 {
			stop()
		}
	})
	if took := time.Since(started); took < 45*time.Millisecond {
		t.Errorf("1.5 s at 30 times real time took only %v", took)
	}
	if _, at, err := port.Read(make([]complex64, 10)); err != nil || at < tdma.Second {
		t.Errorf("the first read is at %d, %v; want a gap", at, err)
	}
}

func TestSamplesCannotCrossTheBlockAir(t *testing.T) {
	t.Parallel()
	w := ether.New(ether.Options{})
	_, attach := w.Attach("port", ether.Hardware{}, ether.LockStep)
	_, play := w.AddPlayer("player", ether.Hardware{})
	for _, err := range []error{attach, play, w.Record(nil)} {
		if !errors.Is(err, ether.ErrNeedsIQ) {
			t.Errorf("got %v", err)
		}
	}
}

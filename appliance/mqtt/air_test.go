package mqtt

import (
	"context"
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/tetragate/tetragate/appliance/config"
	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/appliance/internal/daemon"
	"github.com/tetragate/tetragate/appliance/internal/demo"
	"github.com/tetragate/tetragate/appliance/sim"
	"github.com/tetragate/tetragate/bridge/acelp"
	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
)

// Radios of the demo's world.
const (
	anna, ben       ident.SSI = 101, 102 // handhelds
	dispatch, medic ident.SSI = 201, 202 // on the network
)

// onAir is the whole appliance in the demo's world, in real time.
type onAir struct {
	testing.TB
	control.Live
	system func() control.System
	world  *sim.Demo
	stop   func()
}

func startOnAir(t testing.TB, dir string, configure func(*config.MQTT)) *onAir {
	t.Helper()
	world, err := sim.NewDemo(sim.DemoOptions{Seed: 1, Speed: 1})
	check(t, err)
	ctx, cancel := context.WithCancel(context.Background())
	started, ended := make(chan *daemon.Daemon, 1), make(chan error, 1)
	go func() {
		defer close(started)
		ended <- demo.Run(ctx, world, daemon.Options{DataDir: dir, Adapters: []control.Adapter{Adapter()}},
			func(c *config.Config) { c.MQTT.KeepAlive = 2 * time.Second; configure(&c.MQTT) },
			func(d *daemon.Daemon) error { started <- d; return nil })
	}()
	d := <-started
	a := &onAir{TB: t, Live: d, system: d.System, world: world, stop: sync.OnceFunc(func() { cancel(); check(t, <-ended) })}
	t.Cleanup(a.stop)
	if d == nil {
		t.FailNow()
	}
	eventually(t, "everyone to be ready", func() bool {
		return len(a.State().TMO.Attached) > 0 && !slices.ContainsFunc(world.World().Radios, func(r control.SimulatedRadio) bool { return !r.Ready })
	})
	return a
}

func (a *onAir) radio(issi ident.SSI) control.SimulatedRadio {
	radios := a.world.World().Radios
	return radios[slices.IndexFunc(radios, func(r control.SimulatedRadio) bool { return r.ISSI == issi })]
}

// text has a radio on the network send one, and waits until the appliance has it.
func (a *onAir) text(text string) string {
	a.Helper()
	before := a.State().Counters.Messages
	check(a, a.world.Act(control.Action{Do: "text", Radio: dispatch, To: 200, Text: text}))
	eventually(a, "the text "+text, func() bool { return a.State().Counters.Messages > before })
	return text
}

// framesHeard is a radio's speech so far, in hex.
func (a *onAir) framesHeard(issi ident.SSI) string {
	var all strings.Builder
	for _, frame := range a.world.Frames(issi) {
		all.WriteString(frame.Bits.Hex())
	}
	return all.String()
}

func (a *onAir) awaitHeard(frames []string) {
	a.Helper()
	for _, listener := range []ident.SSI{ben, medic} {
		eventually(a, fmt.Sprint(listener, " to hear every frame"), func() bool { return strings.Contains(a.framesHeard(listener), strings.Join(frames, "")) })
	}
}

// vowel is so many frames of a gliding buzz.
func vowel(frames int) (pcm []byte) {
	for i := range frames * acelp.FrameSamples {
		phase := 2 * math.Pi * (140 + float64(i)/200) * float64(i) / acelp.SampleRateHz
		pcm = binary.LittleEndian.AppendUint16(pcm, uint16(int16(4000*math.Sin(phase)+2000*math.Sin(4*phase))))
	}
	return pcm
}

func samplesOf(pcm []byte) []int16 {
	samples := make([]int16, acelp.FrameSamples)
	_, _ = binary.Decode(pcm, binary.LittleEndian, samples)
	return samples
}

func framesOf(pcm []byte) (frames []string) {
	encoder := acelp.NewEncoder()
	for piece := range slices.Chunk(pcm, frameBytes) {
		frames = append(frames, encoder.Encode(samplesOf(piece)).Hex())
	}
	return frames
}

func TestSpeechInBothDirections(t *testing.T) {
	onBothBrokers(t, func(t *testing.T, address string, configure func(*config.MQTT)) {
		a := startOnAir(t, t.TempDir(), func(s *config.MQTT) { configure(s); s.KeepAlive, s.JitterBuffer = time.Minute, time.Second })
		w := watch(t, address)
		w.awaitAvailability(online)

		// PCM, out of order and once twice, which then just stops.
		pcm := vowel(30)
		w.do("press_ptt", `"client":"desk","side":"both"`)
		for _, i := range []int{1, 0, 1, 2} {
			w.say(spoken{Client: "desk", Sequence: uint32(i), PCM: pcm[i*10*frameBytes:][:10*frameBytes]})
		}
		if r := w.ask("press_ptt", `{"client":"other"}`); !strings.Contains(r.Error, "mqtt:desk holds PTT") {
			t.Errorf("a second console got %+v", r)
		}
		w.say(spoken{Client: "other", PCM: pcm})
		w.await(topicResponse+commandAudio, "no-floor")
		a.awaitHeard(framesOf(pcm))
		w.await(topicEvent+"ptt", `"released"`)

		// Codec frames, with PTT released before they have been played.
		frames := framesOf(pcm[7*frameBytes:])
		w.do("press_ptt", `"side":"both"`)
		w.say(spoken{Frames: frames})
		w.do("release_ptt", "")
		a.awaitHeard(frames)

		a.expectConsoleHears(w, dispatch, medic)
		a.expectConsoleHears(w, anna, ben)
	})
}

// expectConsoleHears compares what the console gets of an over with what a radio
// beside the talker hears.
func (a *onAir) expectConsoleHears(w *watcher, talker, witness ident.SSI) {
	a.Helper()
	eventually(a, "a free channel", func() bool {
		return a.radio(ben).Hearing+a.radio(medic).Hearing == 0 && !slices.ContainsFunc(a.State().Calls, func(c control.Call) bool { return c.Talker != nil })
	})
	coded, plain := len(w.on(topicACELP)), len(w.on(topicPCM))
	check(a, a.world.Act(control.Action{Do: "key", Radio: talker, Seconds: 1}))
	w.await(topicPCM, fmt.Sprintf(`"from":%d,`, talker), `"end":true`)
	pcm, decoder := decoded[heard](a, w.on(topicPCM)[plain:]), acelp.NewDecoder()
	var good []string
	for i, m := range decoded[heard](a, w.on(topicACELP)[coded:])[:len(pcm)-1] {
		bits, _ := bitfield.ParseHex(m.Frame, service.SpeechBits)
		if m.Sequence != uint64(i) || !slices.Equal(samplesOf(pcm[i].PCM), decoder.Decode(bits, m.Bad)) {
			a.Fatalf("message %d has the sequence %d, or its PCM is not its frame", i, m.Sequence)
		}
		if !m.Bad {
			good = append(good, m.Frame)
		}
	}
	if len(good) < 30 {
		a.Errorf("the console heard %d frames of a second", len(good))
	}
	eventually(a, "the witness to hear the same", func() bool { return strings.HasSuffix(a.framesHeard(witness), strings.Join(good, "")) })
}

func TestNoEventIsLostWhileTheBrokerComesAndGoes(t *testing.T) {
	t.Parallel()
	m, dir := newMosquitto(t, persistent).start(), t.TempDir()
	w := watch(t, m.address, withSession)

	m.end(syscall.SIGTERM)
	a := startOnAir(t, dir, viaBroker(m))
	want := []string{a.text("absent at boot"), a.text("still absent")}
	m.start()
	w.awaitTexts(want)

	m.kill()
	want = append(want, a.text("killed"))
	a.stop()
	a = startOnAir(t, dir, viaBroker(m))
	want = append(want, a.text("after a restart"))
	m.start()
	w.awaitTexts(want)

	awaitAlarm(t, a, m.address, false)
	m.signal(syscall.SIGSTOP)
	want = append(want, a.text("frozen"))
	check(t, a.world.Act(control.Action{Do: "emergency", Radio: anna, Seconds: 2}))
	eventually(t, "the call to cross", func() bool { return a.radio(medic).FramesHeard >= 66 })
	awaitAlarm(t, a, m.address, true)
	want = append(want, a.text("given up"))
	m.signal(syscall.SIGCONT)
	w.awaitTexts(want)
	w.await(topicEvent+"emergency", `"ssi":101`)
	w.await(topicEvent+"call", `"ended"`, `"ssi":101`)
	w.awaitAvailability(online)
	for _, radio := range a.system().Radios {
		if radio.Counters["late_bursts"] > 0 || radio.Counters["bursts_received"] == 0 {
			t.Errorf("%s: %v", radio.Side, radio.Counters)
		}
	}
}

// BenchmarkAirToSubscriber times each event from the engine, which stamps it
// as the burst is decoded, to a subscriber. An operation is one text on air.
func BenchmarkAirToSubscriber(b *testing.B) {
	run := func(b *testing.B, address string, configure func(*config.MQTT)) {
		a, w := startOnAir(b, b.TempDir(), configure), watch(b, address)
		w.awaitAvailability(online)
		var texts []string
		for b.Loop() {
			texts = append(texts, a.text(fmt.Sprint("text ", len(texts))))
			w.awaitTexts(texts)
		}
		var delays []time.Duration
		events := w.on(topicEvent)
		for i, e := range decoded[event](b, events) {
			delays = append(delays, events[i].at.Sub(e.Time))
		}
		slices.Sort(delays)
		b.ReportMetric(float64(len(delays)), "events")
		b.ReportMetric(delays[len(delays)/2].Seconds()*1000, "median-ms")
		b.ReportMetric(delays[len(delays)*99/100].Seconds()*1000, "p99-ms")
	}
	b.Run("mosquitto", func(b *testing.B) {
		m := newMosquitto(b, "").start()
		run(b, m.address, viaBroker(m))
	})
	b.Run("built-in", func(b *testing.B) {
		address := freeAddress(b)
		run(b, address, func(s *config.MQTT) { s.Listen = address })
	})
}

package mqtt

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	paho "github.com/eclipse/paho.mqtt.golang"

	"github.com/tetragate/tetragate/appliance/config"
	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/bridge/acelp"
	"github.com/tetragate/tetragate/radio/bitfield"
)

// onBothBrokers runs a test against mosquitto and against the built-in broker.
func onBothBrokers(t *testing.T, test func(t *testing.T, address string, configure func(*config.MQTT))) {
	t.Parallel()
	t.Run("mosquitto", func(t *testing.T) {
		t.Parallel()
		m := newMosquitto(t, "").start()
		test(t, m.address, viaBroker(m))
	})
	t.Run("built-in", func(t *testing.T) {
		t.Parallel()
		address := freeAddress(t)
		test(t, address, func(settings *config.MQTT) { settings.Listen = address })
	})
}

func TestRequestsAreDoneOnceAndBadOnesNamed(t *testing.T) {
	onBothBrokers(t, func(t *testing.T, address string, configure func(*config.MQTT)) {
		b, w := startBare(t, t.TempDir(), configure), watch(t, address)
		w.awaitAvailability(online)
		const text = `{"id":12345678901234567890,"client":"desk 1","text":"a"}`
		first, again := w.ask("send_text", text), w.ask("send_text", text)
		if first.Status != "ok" || first.Repeated || !again.Repeated || again.Message != first.Message {
			t.Errorf("got %+v, then %+v", first, again)
		}
		w.await(topicResponse, `"id":12345678901234567890,`)
		w.do("inhibit", `"on":true,"expires":"2999-01-01T00:00:00Z"`)

		for _, c := range []struct{ command, payload, code, field string }{
			{"send_text", `{"id":"x","text":"a","expires":"2001-01-01T00:00:00+01:00"}`, "expired", ""},
			{"send_text", `{"id":"x","text":"a","expires":"soon"}`, "invalid", "expires"},
			{"send_text", `{"id":"x","text":"` + strings.Repeat("a", maxRequestBytes) + `"}`, "invalid", "text"},
			{"send_text", `{"id":"x"}`, "invalid", "text"},
			{"send_text", `{"id":"x","text":"a","client":"a\nb"}`, "invalid", "client"},
			{"send_text", `{"id":{},"text":"a"}`, "invalid", "id"},
			{"send_text", `text=a`, "invalid", ""},
			{"release_ptt", ``, "invalid", ""},
			{"reboot", `{"id":"x"}`, "unsupported", ""},
		} {
			r := w.ask(c.command, c.payload)
			if r.Status != "error" || r.Code != c.code || r.Field != c.field || (r.ID == "x") != strings.Contains(c.payload, `"x"`) {
				t.Errorf("%.60s: %+v", c.payload, r)
			}
		}
		if got := b.commands(); !slices.Equal(got, []string{"mqtt:desk 1 send_text", "mqtt inhibit"}) {
			t.Errorf("carried out %q", got)
		}
		before := len(w.on(topicState))
		w.do(commandRepublish, "")
		eventually(t, "the state again", func() bool { return len(w.on(topicState)) > before })
	})
}

func TestEveryCommandAndEventHasItsTopic(t *testing.T) {
	t.Parallel()
	m := newMosquitto(t, "").start()
	b, w := startBare(t, t.TempDir(), viaBroker(m)), watch(t, m.address)
	w.awaitAvailability(online)
	for _, command := range control.Commands() {
		w.ask(command.Name(), strings.ReplaceAll(string(encode(command)), "null", "[]"))
		eventually(t, command.Name(), func() bool { return slices.Contains(b.commands(), "mqtt "+command.Name()) })
	}
	for _, data := range control.Payloads() {
		b.emit(data)
		w.await(topicEvent + string(data.EventKind()))
	}
	if validate(topicEvent+"call", w.on(topicEvent + "alarm")[0].payload) == nil {
		t.Error("an alarm passes for a call")
	}
}

func TestCommandsCanBeSwitchedOff(t *testing.T) {
	t.Parallel()
	m := newMosquitto(t, "").start()
	b := startBare(t, t.TempDir(), func(s *config.MQTT) { s.Broker, s.Commands = m.address, false })
	w := watch(t, m.address)
	w.awaitAvailability(online)
	w.say(spoken{PCM: make([]byte, frameBytes)})
	w.await(topicResponse+commandAudio, "not-permitted")
	if r := w.ask("press_ptt", "{}"); r.Code != "not-permitted" || len(b.commands()) > 0 {
		t.Errorf("got %+v, and carried out %q", r, b.commands())
	}
}

func TestFieldFaultRetainedRequestIsIgnored(t *testing.T) {
	t.Parallel()
	m := newMosquitto(t, "").start()
	w := watch(t, m.address)
	w.publish(base+topicRequest+"inhibit", true, []byte(`{"on":true}`))
	b := startBare(t, t.TempDir(), viaBroker(m))
	w.awaitAvailability(online)
	w.do("hang_up", `"call":1`)
	if got := b.commands(); !slices.Equal(got, []string{"mqtt hang_up"}) {
		t.Errorf("carried out %q", got)
	}
}

func TestFieldFaultRetainedRequestIsIgnoredOnTheBuiltInBroker(t *testing.T) {
	t.Parallel()
	address := freeAddress(t)
	b, w := startBare(t, t.TempDir(), func(s *config.MQTT) { s.Listen = address }), watch(t, address)
	w.awaitAvailability(online)
	w.publish(base+topicRequest+"inhibit", true, []byte(`{"on":true}`))
	w.await(topicResponse + "inhibit")
	// A client with the appliance's name throws it off, so that it subscribes again.
	watch(t, address, func(o *paho.ClientOptions) {
		o.SetClientID("tetragate-" + instanceOf(b.DataDir())).SetAutoReconnect(false)
	})
	eventually(t, "the appliance's return", func() bool { return w.count(topicAvailability, online) >= 2 })
	w.do("hang_up", `"call":1`)
	if got := b.commands(); !slices.Equal(got, []string{"mqtt inhibit", "mqtt hang_up"}) {
		t.Errorf("carried out %q", got)
	}
}

func TestAnswersAreForgottenByAgeAndNumber(t *testing.T) {
	var kept answers
	now, numbered := time.Now(), func(i int) request { return request{envelope: envelope{ID: fmt.Sprint(i)}} }
	for i := range maxAnswers + 1 {
		kept.expect(numbered(i), now)
	}
	if kept.find(numbered(0), now) != nil || kept.find(numbered(1), now) == nil || kept.find(numbered(1), now.Add(2*answerLife)) != nil || len(kept.byKey) > 0 {
		t.Errorf("%d answers are left", len(kept.byKey))
	}
}

func TestJitterBufferOrdersPacesAndSkips(t *testing.T) {
	const ms = time.Millisecond
	start, j := time.Now(), newJitterBuffer(120*ms)
	arrivals := map[time.Duration][]uint32{0: {11}, 50 * ms: {10, 11}, 100 * ms: {13}, 200 * ms: {12}, 300 * ms: {14}}
	var played []string
	for at := time.Duration(0); at < 600*ms; at += 10 * ms {
		for _, sequence := range arrivals[at] {
			check(t, j.add(packet{sequence: sequence, frames: []bitfield.Bits{{byte(sequence)}}}, start.Add(at)))
		}
		for _, frame := range j.take(start.Add(at)) {
			played = append(played, fmt.Sprint(frame.Bits[0], "@", at))
		}
	}
	if want := []string{"10@120ms", "11@150ms", "13@180ms", "14@420ms"}; !slices.Equal(played, want) {
		t.Errorf("played %q, want %q", played, want)
	}
	if j.add(packet{sequence: 20, pcm: make([]byte, maxBufferedBytes+2)}, start) == nil {
		t.Error("the buffer has no limit")
	}
}

func TestJitterBufferCutsAnyPacketsIntoFrames(t *testing.T) {
	pcm, j, encoder := vowel(5), newJitterBuffer(0), acelp.NewEncoder()
	for i, piece := range slices.Collect(slices.Chunk(pcm[:len(pcm)-100], 320)) {
		check(t, j.add(packet{sequence: uint32(i), pcm: piece}, time.Now()))
	}
	frames := j.rest()
	if len(frames) != 5 {
		t.Fatalf("%d frames, want 5", len(frames))
	}
	for i, frame := range frames[:4] {
		if !slices.Equal(frame.Bits, encoder.Encode(samplesOf(pcm[i*frameBytes:]))) {
			t.Errorf("frame %d differs", i)
		}
	}
}

func FuzzIncoming(f *testing.F) {
	f.Add("send_text", []byte(`{"id":1,"client":"a","expires":"2030-01-01T00:00:00Z","text":"b"}`))
	f.Add("republish", []byte(`{"sequence":1,"frames":["000000000000000000000000000000000000"]}`))
	f.Add("", []byte(`{"sequence":1,"pcm":"AAA="}`))
	f.Fuzz(func(t *testing.T, name string, payload []byte) {
		r, err := parseRequest(incoming{topicRequest + name, payload})
		check(t, validate(topicResponse, encode(responseTo(r.envelope, control.Result{}, err))))
		if _, p, err := parseAudio(payload); err == nil {
			j := newJitterBuffer(0)
			check(t, j.add(p, time.Now()))
			j.rest()
		}
	})
}

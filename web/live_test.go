package web

import (
	"archive/tar"
	"bufio"
	"context"
	"encoding/binary"
	"io"
	"math"
	"net/http"
	"os/exec"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/coder/websocket"

	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/bridge/acelp"
	"github.com/tetragate/tetragate/internal/evidence"
	"github.com/tetragate/tetragate/radio/service"
)

// console is a WebSocket client that keeps all it is sent.
type console struct {
	t      *testing.T
	socket *websocket.Conn
	deaf   sync.Mutex // held to stop reading, and so answering pings

	mu     sync.Mutex
	texts  []string
	audio  [][]byte
	closed bool
}

func (r *rig) connect(role control.Role) *console {
	r.t.Helper()
	header := http.Header{"Authorization": {"Bearer " + r.tokens[role]}}
	socket, _, err := websocket.Dial(r.t.Context(), r.url+api+"/live", &websocket.DialOptions{HTTPHeader: header}) //nolint:bodyclose // the library closes it
	if err != nil {
		r.t.Fatal(err)
	}
	socket.SetReadLimit(1 << 20)
	c := &console{t: r.t, socket: socket}
	r.t.Cleanup(func() { _ = socket.CloseNow() })
	go func() {
		for open := true; open; {
			c.deaf.Lock()
			c.deaf.Unlock() //nolint:staticcheck // only waits
			kind, data, err := socket.Read(context.Background())
			open = err == nil
			c.mu.Lock()
			if c.closed = !open; kind == websocket.MessageBinary {
				c.audio = append(c.audio, data)
			} else if open {
				c.texts = append(c.texts, string(data))
			}
			c.mu.Unlock()
		}
	}()
	return c
}

func (c *console) write(kind websocket.MessageType, data []byte) {
	c.t.Helper()
	if err := c.socket.Write(c.t.Context(), kind, data); err != nil {
		c.t.Fatal(err)
	}
}

func (c *console) say(text string) { c.write(websocket.MessageText, []byte(text)) }

func (c *console) until(what string, holds func() bool) {
	c.t.Helper()
	eventually(c.t, what, func() bool {
		c.mu.Lock()
		defer c.mu.Unlock()
		return holds()
	})
}

// await takes messages up to the first that holds all the parts.
func (c *console) await(parts ...string) (message string) {
	c.t.Helper()
	c.until("a message with "+strings.Join(parts, " "), func() bool {
		for len(c.texts) > 0 {
			message, c.texts = c.texts[0], c.texts[1:]
			if !slices.ContainsFunc(parts, func(part string) bool { return !strings.Contains(message, part) }) {
				return true
			}
		}
		return false
	})
	return message
}

func tone(frames int) (pcm []byte) {
	for i := range frames * acelp.FrameSamples {
		pcm = binary.LittleEndian.AppendUint16(pcm, uint16(int16(6000*math.Sin(2*math.Pi*400*float64(i)/acelp.SampleRateHz))))
	}
	return pcm
}

func loudness(pcm []byte) float64 {
	var sum float64
	for pair := range slices.Chunk(pcm, 2) {
		sum += math.Pow(float64(int16(binary.LittleEndian.Uint16(pair))), 2)
	}
	return math.Sqrt(sum / float64(len(pcm)/2))
}

func (r *rig) awaitTone(name string, frames int) {
	r.t.Helper()
	eventually(r.t, name+" hears it all", func() bool { return r.simulated(name).FramesHeard >= frames })
	var pcm []byte
	decoder := acelp.NewDecoder()
	for _, frame := range r.World.Frames(r.simulated(name).ISSI) {
		pcm = must(binary.Append(pcm, binary.LittleEndian, decoder.Decode(frame.Bits, false)))
	}
	if level := loudness(pcm); level < 2000 || level > 8000 {
		r.t.Errorf("%s heard a level of %.0f", name, level)
	}
}

func TestConsoleTalksAndListens(t *testing.T) {
	t.Parallel()
	r := newRig(t, 3, nil)
	r.AwaitReady(t)
	talker, listener := r.connect(operator), r.connect(viewer)
	conforms(t, "/components/schemas/ServerMessage", talker.await(`"hello"`, `"name":"token:operator"`))
	listener.say(`{"type":"command","id":1,"command":"press_ptt"}`)
	listener.await(`"id":1`, `"forbidden"`)
	listener.write(websocket.MessageBinary, tone(1))
	listener.await(`"forbidden"`)
	talker.say(`{"type":"command","id":2,"command":"press_ptt","data":{"sid":"both"}}`)
	talker.await(`"id":2`, `did you mean \"side\"`)

	talker.say(`{"type":"command","command":"press_ptt","data":{"side":"both"}}`)
	for piece := range slices.Chunk(tone(20)[100:], 1001) {
		talker.write(websocket.MessageBinary, piece)
	}
	talker.say(`{"type":"command","command":"release_ptt"}`)
	r.awaitTone("Anna", 20)
	r.awaitTone("Dispatch", 20)
	listener.await(`"kind":"ptt"`, `"released"`)

	listener.say(`{"type":"audio","id":3,"listen":true}`)
	listener.await(`"result"`, `"id":3`)
	r.do("POST demo", `{"do":"key","radio":201,"seconds":1.5}`)
	listener.await(`"status"`, `"talking":true`)
	listener.until("speech", func() bool {
		var pcm []byte
		for _, packet := range listener.audio {
			if len(packet) == 8+pcmFrameBytes && packet[4] == sideCodes[control.TMO] {
				pcm = append(pcm, packet[8:]...)
			}
		}
		return len(pcm) > 30*pcmFrameBytes && loudness(pcm) > 100
	})
	talker.until("no audio unasked", func() bool { return len(talker.audio) == 0 })
}

func TestEncryptedSpeechIsNeverDecoded(t *testing.T) {
	c, decoders := &connection{}, voices{}
	c.listening.Store(true)
	c.giveSpeech(decoders, control.Speech{EndToEnd: true, Frame: service.Frame{Kind: service.Speech}})
	if len(decoders) > 0 {
		t.Error("it was decoded")
	}
}

func TestVanishedClientLosesPTT(t *testing.T) {
	t.Parallel()
	r := newRig(t, 1, nil)
	r.AwaitReady(t)
	released := func() bool { return r.State().PTT == nil }
	press := func() *console {
		c := r.connect(operator)
		c.say(`{"type":"command","id":1,"command":"press_ptt","data":{"side":"tmo"}}`)
		c.await(`"kind":"ptt"`, `"granted"`)
		return c
	}
	closing := press()
	r.expect(409, "token:operator", admin, "POST commands/press_ptt", `{"side":"tmo"}`)
	_ = closing.socket.CloseNow()
	eventually(t, "closing releases PTT", released)

	frozen := press()
	frozen.deaf.Lock()
	defer frozen.deaf.Unlock()
	eventually(t, "freezing releases PTT", released)
	if r.State().UptimeS > r.Config().Operator.PTTLimit.Seconds() {
		t.Error("only the time limit released it")
	}
}

func TestPlainHTTPTalksUntilItFallsSilent(t *testing.T) {
	t.Parallel()
	r := newRig(t, 1, nil)
	r.AwaitReady(t)
	r.expect(409, "no-floor", operator, "POST speech", string(tone(1)))
	request := must(http.NewRequestWithContext(t.Context(), get, r.url+api+"/events?kinds=ptt", nil))
	request.Header.Set("Authorization", "Bearer "+r.tokens[viewer])
	stream, err := r.client.Do(request)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = stream.Body.Close() }()

	r.do("POST commands/press_ptt", `{"side":"tmo"}`)
	r.expect(400, "this is a WAV file", operator, "POST speech", string(acelp.WAVHeader(480))+string(tone(1)))
	r.do("POST speech", string(tone(20)))
	r.awaitTone("Dispatch", 20)
	var states []control.PTTState
	for lines := bufio.NewScanner(stream.Body); lines.Scan(); {
		if data, ok := strings.CutPrefix(lines.Text(), "data: "); ok {
			conforms(t, "/components/schemas/Event", data)
			if states = append(states, fromJSON[struct{ Data control.PTT }](data).Data.State); states[len(states)-1] == control.PTTReleased {
				r.do("DELETE tokens/viewer", "") // which ends the stream
			}
		}
	}
	if !slices.Equal(states, []control.PTTState{control.PTTRequested, control.PTTGranted, control.PTTReleased}) {
		t.Errorf("PTT went %v", states)
	}
}

func TestRadioIsMeasuredOnlyWhileWatched(t *testing.T) {
	t.Parallel()
	r := newRig(t, 3, nil)
	r.AwaitReady(t)
	r.expect(404, "watch the radio first", viewer, "GET radios/tmo/trace.pcap", "")
	c := r.connect(viewer)
	c.say(`{"type":"watch","sides":["dmo","tmo"]}`)
	message := c.await(`"scope"`, `"message":"SYSINFO"`)
	conforms(t, "/components/schemas/ServerMessage", message)
	view := fromJSON[serverMessage](message).Scope
	if middle, edge := view.SpectrumDBm[128], view.SpectrumDBm[10]; middle < edge+20 || len(view.Constellation) < 100 || view.Bursts[1].Slot != view.Bursts[0].Slot+1 {
		t.Errorf("%v dBm in the channel and %v beside it; %d points; %+v", middle, edge, len(view.Constellation), view.Bursts)
	}
	for _, point := range view.Constellation {
		if math.Abs(math.Abs(float64(point[0]))-0.707) > 0.2 {
			t.Fatalf("a point at %v", point)
		}
	}
	r.do("POST demo", `{"do":"key","radio":101,"seconds":1}`)
	// Each radio sends its views in its own time, so either may come first.
	c.until("both sides show the call", func() bool {
		views := strings.Join(c.texts, "")
		return strings.Contains(views, `"message":"DM-SETUP"`) && strings.Contains(views, `"message":"D-CONNECT"`)
	})

	archive, files := tar.NewReader(strings.NewReader(r.do("GET radios/dmo/iq.sigmf", ""))), ""
	for header, err := archive.Next(); err == nil; header, err = archive.Next() {
		files += header.Name + " "
	}
	if !strings.Contains(files, ".sigmf-data") || !strings.Contains(files, ".sigmf-meta") {
		t.Errorf("the archive has %s", files)
	}
	tshark := exec.CommandContext(t.Context(), evidence.Program(t, "tshark"), "-r", "-", "-V")
	tshark.Stdin, tshark.Stderr = strings.NewReader(r.do("GET radios/tmo/trace.pcap", "")), io.Discard
	r.Stop()
	c.until("the socket closes with the appliance", func() bool { return c.closed })
	if read := strings.ToLower(string(must(tshark.Output()))); !strings.Contains(read, "d-connect") {
		t.Errorf("tshark read:\n%.2000s", read)
	}
}

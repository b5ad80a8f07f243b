package main

import (
	"bufio"
	"context"
	"flag"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/coder/websocket"
	paho "github.com/eclipse/paho.mqtt.golang"
	"golang.org/x/sys/unix"

	"github.com/tetragate/tetragate/appliance/appliancetest"
	"github.com/tetragate/tetragate/appliance/config"
	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/appliance/internal/leaktest"
	"github.com/tetragate/tetragate/ui"
	"github.com/tetragate/tetragate/web"
)

var soak = flag.Duration("soak", 0, "run the service's soak for so much air time")

// soaked is the whole service in a chattering world, and the way to its ports.
type soaked struct {
	*appliancetest.Appliance
	t               *testing.T
	url, token, pei string
}

// In each round clients of every kind come and vanish, a handheld's over
// crosses the bridge, and something is upset.
//
// A built-in broker that was stopped is held by a timer of its own for two
// minutes, so the heap levels off only after that much real time.
func TestServiceSoak(t *testing.T) {
	if *soak == 0 {
		t.Skip("make soak runs this")
	}
	console := make(chan listening, 1)
	s := &soaked{t: t, pei: filepath.Join(t.TempDir(), "pei")}
	s.Appliance = appliancetest.Start(t, appliancetest.Options{
		Speed:     100,
		Adapters:  append(slices.Clone(adapters), web.Adapter(web.Options{Console: ui.Files(), Listening: tellLatest(console)})),
		Configure: (&demoCommand{PEILink: s.pei}).configure,
	})
	s.url, s.token = (<-console).url, must(admitDemoUser(t.Context(), s.Accounts()))
	s.act("chatter_on")
	afterRound := leaktest.Watch(t, *soak, leaktest.Heap(512), leaktest.Resident(4096), leaktest.Goroutines(3), leaktest.Files(2))
	upsets := []func(){
		func() { s.act("cell_off"); s.pass(10); s.act("cell_on") },
		func() { s.change(func(c *config.Config) { c.MQTT.KeepAlive = 61*time.Second - c.MQTT.KeepAlive }) },
		func() {
			s.change(func(c *config.Config) { c.PEI.Ports = nil })
			s.pass(1)
			s.change((&demoCommand{PEILink: s.pei}).configure)
		},
		func() {
			s.change(func(c *config.Config) { c.Mode = config.ModeRepeater })
			s.pass(5)
			s.change(asPatch)
		},
		func() {
			s.change(func(c *config.Config) { c.RF = false })
			s.pass(5)
			s.change(func(c *config.Config) { c.RF = true })
		},
	}
	rounds := 0
	for elapsed := time.Duration(0); elapsed < *soak; rounds++ {
		upsets[rounds%len(upsets)]()
		s.AwaitReady(t)
		ctx, vanish := context.WithCancel(t.Context())
		s.browse(ctx)
		s.typeAT()
		dispatcher, frames := s.dispatch()
		s.watch(ctx)
		heard := simulated(s.World, "Dispatch").FramesHeard
		appliancetest.Eventually(t, "speech reaches the network and MQTT", func() bool {
			return simulated(s.World, "Dispatch").FramesHeard > heard+20 && frames.Load() > 20
		})
		dispatcher.Disconnect(0)
		vanish()
		s.pass(10)
		elapsed = time.Duration(s.State().UptimeS * float64(time.Second))
		afterRound(elapsed)
	}
	calls := must(s.History().Calls(t.Context(), control.Query{}))
	if storage := s.System().Storage; len(calls.Items) == 0 {
		t.Errorf("no call was stored: %+v", storage)
	}
	t.Logf("%d rounds; %+v", rounds, s.State().Counters)
}

func asPatch(c *config.Config) { c.Mode = config.ModePatch }

func (s *soaked) ok(err error) {
	s.t.Helper()
	if err != nil {
		s.t.Fatal(err)
	}
}

func (s *soaked) act(what string) { s.ok(s.World.Act(control.Action{Do: what})) }

func (s *soaked) change(edit func(*config.Config)) {
	s.ok(s.Configure("soak", func(c config.Config) (config.Config, error) {
		edit(&c)
		return c, nil
	}))
}

func (s *soaked) pass(seconds float64) {
	until := s.State().UptimeS + seconds
	appliancetest.Eventually(s.t, "air time passes", func() bool { return s.State().UptimeS > until })
}

func (s *soaked) request(ctx context.Context, method, path, body string) io.ReadCloser {
	s.t.Helper()
	request := must(http.NewRequestWithContext(ctx, method, s.url+path, strings.NewReader(body)))
	request.Header.Set("Authorization", "Bearer "+s.token)
	request.Close = true
	response, err := http.DefaultClient.Do(request)
	if s.ok(err); response.StatusCode != http.StatusOK {
		s.t.Fatalf("%s: %s %s", path, response.Status, must(io.ReadAll(response.Body)))
	}
	return response.Body
}

// browse reads some pages, abandons some downloads, and leaves an event stream unread.
func (s *soaked) browse(ctx context.Context) {
	for _, path := range []string{"/", "/metrics", "/api/v1/status", "/api/v1/calls", "/api/v1/messages.csv", "/api/v1/positions.gpx"} {
		body := s.request(ctx, http.MethodGet, path, "")
		must(io.Copy(io.Discard, body))
		s.ok(body.Close())
	}
	for _, path := range []string{"/api/v1/support.zip", "/api/v1/backup.zip", "/api/v1/radios/dmo/iq.sigmf"} {
		s.ok(s.request(ctx, http.MethodGet, path, "").Close())
	}
	s.ok(s.request(ctx, http.MethodPost, "/api/v1/commands/send_text", `{"side":"both","text":"from the web"}`).Close())
	s.request(ctx, http.MethodGet, "/api/v1/events", "")
}

// watch is a console that listens until ctx ends, after one that vanished with PTT held.
func (s *soaked) watch(ctx context.Context) {
	open := func(messages ...string) *websocket.Conn {
		socket, _, err := websocket.Dial(ctx, s.url+"/api/v1/live", &websocket.DialOptions{ //nolint:bodyclose // the socket owns it
			HTTPHeader: http.Header{"Authorization": {"Bearer " + s.token}},
		})
		s.ok(err)
		socket.SetReadLimit(-1)
		for _, message := range messages {
			s.ok(socket.Write(ctx, websocket.MessageText, []byte(message)))
		}
		return socket
	}
	talker := open(`{"type":"command","command":"press_ptt","data":{"side":"both"}}`)
	s.pass(1)
	s.ok(talker.CloseNow())
	listener := open(`{"type":"watch","sides":["dmo","tmo"]}`, `{"type":"audio","listen":true}`)
	go func() {
		for err := error(nil); err == nil; {
			_, _, err = listener.Read(ctx)
		}
		_ = listener.CloseNow()
	}()
}

// dispatch connects a console to the built-in broker, and counts the speech that it gets.
func (s *soaked) dispatch() (console paho.Client, frames *atomic.Int64) {
	appliancetest.Eventually(s.t, "a console connects to the broker", func() bool {
		for _, link := range s.System().Links {
			if broker, _, _ := strings.Cut(link.Detail, ","); link.Name == "broker" && link.Up {
				console = paho.NewClient(paho.NewClientOptions().AddBroker(broker).SetAutoReconnect(false))
				token := console.Connect()
				return token.Wait() && token.Error() == nil
			}
		}
		return false
	})
	frames = new(atomic.Int64)
	for _, token := range []paho.Token{
		console.Subscribe("tetragate/demo/event/#", 1, func(paho.Client, paho.Message) {}),
		console.Subscribe("tetragate/demo/audio/rx/#", 0, func(paho.Client, paho.Message) { frames.Add(1) }),
		console.Publish("tetragate/demo/request/send_text", 1, false, fmt.Sprintf(`{"id":"%v","side":"both","text":"from dispatch"}`, s.State().UptimeS)),
	} {
		token.Wait()
		s.ok(token.Error())
	}
	return console, frames
}

func (s *soaked) typeAT() {
	appliancetest.Eventually(s.t, "the PEI answers", func() bool {
		port, err := os.OpenFile(s.pei, os.O_RDWR|unix.O_NOCTTY, 0)
		if err != nil {
			return false
		}
		defer port.Close()
		s.ok(port.SetDeadline(time.Now().Add(5 * time.Second)))
		fmt.Fprint(port, "AT+CREG?\r")
		for lines := bufio.NewScanner(port); lines.Scan(); {
			if lines.Text() == "OK" {
				return true
			}
		}
		return false
	})
}

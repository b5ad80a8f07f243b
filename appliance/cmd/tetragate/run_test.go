package main

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/tetragate/tetragate/appliance/appliancetest"
	"github.com/tetragate/tetragate/appliance/config"
	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/appliance/sim"
)

const anna = `"name":"anna","password":"correct horse"`

// box is an appliance's files.
type box struct {
	t           *testing.T
	path, token string
}

func newBox(t *testing.T, cfg config.Config) *box {
	t.Helper()
	b := &box{t: t, path: filepath.Join(t.TempDir(), "box.toml")}
	cfg.Web.Listen, cfg.MQTT.Enabled = "127.0.0.1:0", false
	if err := cfg.Save(b.path); err != nil {
		t.Fatal(err)
	}
	return b
}

// run starts the appliance, and the first time makes its admin.
func (b *box) run(environment ...string) *process {
	b.t.Helper()
	p := startBinary(b.t, environment, "run", "--config", b.path)
	p.url, p.token = p.await(`console is at (https://127\S+)`), b.token
	if b.token == "" {
		p.call(http.MethodPost, "/setup", fmt.Sprintf(`{"code":%q,%s}`, p.await(`set-up code (\S+) `), anna))
		b.token = p.token
	}
	return p
}

// serveWorld offers a world over iqlink until the test ends, and returns the settings that reach it.
func serveWorld(t *testing.T) (*sim.Demo, config.Config) {
	t.Helper()
	world := must(sim.NewDemo(sim.DemoOptions{Seed: 1, Speed: 4}))
	cfg := world.Config()
	ctx, stop := context.WithCancel(context.Background())
	var running sync.WaitGroup
	for side, radio := range map[control.Side]*config.Radio{control.DMO: &cfg.Radios.DMO, control.TMO: &cfg.Radios.TMO} {
		listener := must(net.Listen("tcp", "127.0.0.1:0"))
		radio.Type, radio.Address = "iqlink", listener.Addr().String()
		running.Go(func() { _ = world.Serve(ctx, side, listener, true) })
	}
	running.Go(func() { _ = world.Run(ctx) })
	t.Cleanup(func() {
		stop()
		running.Wait()
	})
	return world, cfg
}

func simulated(world *sim.Demo, name string) control.SimulatedRadio {
	radios := world.World().Radios
	return radios[slices.IndexFunc(radios, func(r control.SimulatedRadio) bool { return r.Name == name })]
}

func bridging(s control.State) bool { return s.Bridge.IsZero() && len(s.TMO.Attached) > 0 }

func alarmed(code string) func(control.State) bool {
	return func(s control.State) bool {
		return slices.ContainsFunc(s.Alarms, func(a control.Alarm) bool { return a.Code == code })
	}
}

// bridgeAnOver has a handheld talk on until a trunked radio has heard it.
func bridgeAnOver(t *testing.T, p *process, world *sim.Demo) {
	t.Helper()
	p.awaitState("the bridge is up", func(s control.State) bool { return bridging(s) && simulated(world, "Dispatch").Ready })
	if err := world.Act(control.Action{Do: "key", Radio: simulated(world, "Anna").ISSI}); err != nil {
		t.Fatal(err)
	}
	appliancetest.Eventually(t, "the network hears the handheld", func() bool { return simulated(world, "Dispatch").FramesHeard > 10 })
}

func TestRunBridgesAndTakesLeaveOnSIGTERM(t *testing.T) {
	t.Parallel()
	world, cfg := serveWorld(t)
	b := newBox(t, cfg)
	socket := filepath.Join(t.TempDir(), "n")
	systemd := must(net.ListenPacket("unixgram", socket))
	defer func() { _ = systemd.Close() }()
	p := b.run("NOTIFY_SOCKET="+socket, "WATCHDOG_USEC=400000")
	var told sync.Map
	go func() {
		for message := make([]byte, 64); ; {
			n, _, err := systemd.ReadFrom(message)
			if err != nil {
				return
			}
			told.Store(string(message[:n]), true)
		}
	}()
	awaitTold := func(message string) {
		appliancetest.Eventually(t, message, func() bool { _, ok := told.Load(message); return ok })
	}
	bridgeAnOver(t, p, world)
	awaitTold("READY=1")
	awaitTold("WATCHDOG=1")
	runBinary(t, "", 1, "an appliance is running", "run", "--config", b.path)

	t.Logf("it stopped in %v", p.terminate())
	p.await(`call ended .*shutting down`)
	awaitTold("STOPPING=1")
	appliancetest.Eventually(t, "the over ends on the network", func() bool { return simulated(world, "Dispatch").Hearing == 0 })
	if world.Registered(cfg.TMO.ISSI) {
		t.Error("it did not detach")
	}
}

func TestFieldFaultPowerCutInMidWrite(t *testing.T) {
	t.Parallel()
	world, cfg := serveWorld(t)
	cfg.RF = false
	b := newBox(t, cfg)
	accepted, lastName := map[uint64]string{}, 0
	for round := range 4 {
		p := b.run()
		if state := fetch[control.State](p, "/status"); len(state.Alarms) > 0 {
			t.Fatalf("round %d: %+v", round, state.Alarms)
		}
		var writers sync.WaitGroup
		var sent, saved atomic.Int32
		writers.Go(func() {
			for status := http.StatusOK; status != 0; sent.Add(1) {
				var result control.Result
				var reply []byte
				text := fmt.Sprintf("round %d text %d", round, sent.Load())
				status, reply = p.try(http.MethodPost, "/commands/send_text", fmt.Sprintf(`{"side":"tmo","to":201,"text":%q}`, text))
				if status == http.StatusOK && json.Unmarshal(reply, &result) == nil {
					accepted[result.Message] = text
				}
			}
		})
		writers.Go(func() {
			for ; ; saved.Add(1) {
				if status, _ := p.try(http.MethodPatch, "/settings", fmt.Sprintf(`{"name":"%d"}`, lastName+1)); status != http.StatusOK {
					return
				}
				lastName++
			}
		})
		for deadline := time.Now().Add(time.Minute); (sent.Load() < 2 || saved.Load() < 2) && time.Now().Before(deadline); {
			time.Sleep(time.Millisecond)
		}
		p.kill()
		writers.Wait()
		if name := must(config.Load(b.path)).Name; name != fmt.Sprint(lastName) && name != fmt.Sprint(lastName+1) {
			t.Fatalf("the file has name %s after %d was saved", name, lastName)
		}
	}

	p := b.run()
	kept := map[uint64]string{}
	for _, held := range fetch[[]struct{ Record control.MessageRecord }](p, "/held") {
		kept[held.Record.ID] = held.Record.Text
	}
	for id, text := range accepted {
		if kept[id] != text {
			t.Errorf("message %d, %q, was accepted and is now %q", id, text, kept[id])
		}
	}
	p.call(http.MethodPatch, "/settings", `{"rf":true}`)
	appliancetest.Eventually(t, "the first text arrives", func() bool { return slices.Contains(simulated(world, "Dispatch").Texts, "round 0 text 0") })
	if state := fetch[control.State](p, "/status"); len(accepted) < 8 || alarmed("storage-damaged")(state) {
		t.Errorf("%d accepted; alarms: %+v", len(accepted), state.Alarms)
	}
}

func TestFullDiskNeverStopsTheBridge(t *testing.T) {
	t.Parallel()
	world, cfg := serveWorld(t)
	p := newBox(t, cfg).run()
	limitFiles := func(bytes uint64) {
		if err := unix.Prlimit(p.command.Process.Pid, unix.RLIMIT_FSIZE, &unix.Rlimit{Cur: bytes, Max: math.MaxUint64}, nil); err != nil {
			t.Fatal(err)
		}
	}
	limitFiles(0)
	p.call(http.MethodPost, "/session", "{"+anna+"}")
	p.call(http.MethodPost, "/commands/send_text", `{"side":"tmo","to":201,"text":"still works"}`)
	p.awaitState("an alarm", alarmed("storage-write"))
	bridgeAnOver(t, p, world)

	limitFiles(math.MaxUint64)
	p.awaitState("the alarm clears", func(s control.State) bool { return !alarmed("storage-write")(s) })
	if page := fetch[control.Page[control.MessageRecord]](p, "/messages?search=still"); len(page.Items) != 1 {
		t.Errorf("history: %+v", page)
	}
}

func TestBrokenFileComesUpSilentAndReachable(t *testing.T) {
	t.Parallel()
	_, cfg := serveWorld(t)
	b := newBox(t, cfg)
	good := must(os.ReadFile(b.path))
	write := func(text string) {
		if err := os.WriteFile(b.path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	broken := strings.Replace(string(good), "rf = true", "rf = true true", 1)
	for _, wantMode := range []config.Mode{config.ModeRadio, config.ModePatch} { // without and with a last good version
		write(broken)
		runBinary(t, "", 1, "box.toml: line ", "check", b.path)
		p := b.run()
		if state := fetch[control.State](p, "/status"); state.RF || state.Mode != string(wantMode) || !alarmed("config-broken")(state) {
			t.Fatalf("%+v", state)
		}
		if string(must(os.ReadFile(b.path))) != broken {
			t.Error("the owner's file was replaced")
		}
		write(string(good))
		runBinary(t, "", 0, "patch, RF on", "check", b.path)
		p.awaitState("the correction is taken up", func(s control.State) bool { return bridging(s) && !alarmed("config-broken")(s) })
		p.terminate()
	}
}

func TestBackupRestoreAndPassword(t *testing.T) {
	t.Parallel()
	b := newBox(t, config.Default())
	archive := filepath.Join(t.TempDir(), "backup.zip")
	runBinary(t, "", 1, "there is no database", "backup", archive, "-c", b.path)
	p := b.run()
	p.call(http.MethodPatch, "/settings", `{"name":"Engine 7"}`)
	p.call(http.MethodPut, "/directory/radio/5", `{"name":"Anna"}`)
	runBinary(t, "", 0, "Saved", "backup", archive, "-c", b.path)
	runBinary(t, "", 1, "--force", "backup", archive, "-c", b.path)
	runBinary(t, "", 1, "stop it first", "restore", archive, "-c", b.path)

	runBinary(t, "short\n", 1, "at least 8", "password", "-c", b.path)
	runBinary(t, "a new password\n", 1, "(anna)", "password", "ben", "-c", b.path)
	runBinary(t, "a new password\r\n", 0, "anna", "password", "-c", b.path)
	if status, _ := p.try(http.MethodGet, "/status", ""); status != http.StatusUnauthorized {
		t.Errorf("the old session: %d", status)
	}
	p.call(http.MethodPost, "/session", `{"name":"anna","password":"a new password"}`)

	check := func(p *process) {
		p.call(http.MethodPost, "/session", "{"+anna+"}")
		if names := fetch[[]control.Entry](p, "/directory"); len(names) != 1 || fetch[map[string]any](p, "/settings")["name"] != "Engine 7" {
			t.Errorf("not restored: %v", names)
		}
	}
	p.call(http.MethodDelete, "/directory/radio/5", "")
	p.call(http.MethodPatch, "/settings", `{"name":"Other"}`)
	p.call(http.MethodPost, "/restore", string(must(os.ReadFile(archive))))
	p.url = p.await(`(?s)restoring.*console is at (\S+) `)
	check(p)

	spare := &box{t: t, path: filepath.Join(t.TempDir(), "spare.toml"), token: "none"}
	runBinary(t, "", 1, "not a tetragate backup", "restore", b.path, "-c", spare.path)
	runBinary(t, "", 0, "Restored", "restore", archive, "-c", spare.path)
	check(spare.run())
}

func TestDemoPrintsWhereToConnect(t *testing.T) {
	t.Parallel()
	link := filepath.Join(t.TempDir(), "pei")
	p := startBinary(t, nil, "demo", "--listen", ":0", "--mqtt-listen", ":0", "--pei-link", link, "--speed", "4")
	p.url, p.token = p.await(`Console +(http://127\S+)/signin`), p.await(`Bearer (\w+)'`)
	p.awaitState("a call is bridged unprompted", func(s control.State) bool { return s.Counters.FramesBridged > 0 })
	if _, err := os.Stat(link); err != nil || len(fetch[[]control.Entry](p, "/directory")) == 0 {
		t.Errorf("no port or no names: %v", err)
	}
	runBinary(t, "", 1, "--listen", "demo", "--listen", strings.TrimPrefix(p.url, "http://"), "--mqtt-listen", ":0")
	p.terminate()
}

func TestHousekeeping(t *testing.T) {
	t.Parallel()
	runBinary(t, "", 0, "tetragate 9.8.7", "version")
	runBinary(t, "", 2, "--help", "frobnicate")
	runBinary(t, "", 1, "no such file", "check", filepath.Join(t.TempDir(), "missing.toml"))
	if cfg := must(config.Parse([]byte(runBinary(t, "", 0, "[dmo]", "check", "--defaults")))); cfg.RF {
		t.Error("a new appliance transmits")
	}
}

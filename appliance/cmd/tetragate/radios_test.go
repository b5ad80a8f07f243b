package main

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	paho "github.com/eclipse/paho.mqtt.golang"

	"github.com/tetragate/tetragate/appliance/appliancetest"
	"github.com/tetragate/tetragate/appliance/config"
	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/appliance/internal/daemon"
	"github.com/tetragate/tetragate/appliance/sim"
	"github.com/tetragate/tetragate/internal/soapytest"
	"github.com/tetragate/tetragate/radio/frontend"
	"github.com/tetragate/tetragate/radio/frontend/soapy"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/tdma"
)

// sdrBench runs the program with virtual devices behind the real libSoapySDR.
type sdrBench struct {
	testing.TB
	bench *soapytest.Bench
	path  string // of the configuration

	mu       sync.Mutex
	retained map[string][]byte
	events   []string
	console  paho.Client
}

func newSDRBench(t testing.TB, devices ...*soapytest.Device) *sdrBench {
	return &sdrBench{TB: t, bench: soapytest.NewBench(t, devices...), path: filepath.Join(t.TempDir(), "tetragate.toml"), retained: map[string][]byte{}}
}

func (b *sdrBench) must(err error) {
	b.Helper()
	if err != nil {
		b.Fatal(err)
	}
}

func (b *sdrBench) command(args ...string) *exec.Cmd {
	cmd := exec.CommandContext(b.Context(), must(buildBinary()), args...)
	cmd.Env = append(os.Environ(), b.bench.Environment()...)
	return cmd
}

func (b *sdrBench) output(args ...string) string {
	b.Helper()
	out, err := b.command(args...).CombinedOutput()
	if err != nil {
		b.Fatalf("%q: %v\n%s", args, err, out)
	}
	return string(out)
}

func (b *sdrBench) await(what string, happened func() bool) {
	b.Helper()
	appliancetest.Eventually(b, what, happened)
}

// run starts "tetragate run", and watches it over MQTT.
func (b *sdrBench) run(cfg config.Config) *exec.Cmd {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	b.must(err)
	b.must(listener.Close())
	cfg.Web.Listen, cfg.MQTT.Listen, cfg.MQTT.ID, cfg.MQTT.TelemetryInterval = "127.0.0.1:0", listener.Addr().String(), "bench", time.Second
	b.must(cfg.Save(b.path))
	var log bytes.Buffer
	cmd := b.command("run", "--config", b.path)
	cmd.Stderr, cmd.Env = &log, append(cmd.Env, "RUNTIME_DIRECTORY="+b.TempDir())
	b.must(cmd.Start())
	b.console = paho.NewClient(paho.NewClientOptions().AddBroker(cfg.MQTT.Listen).SetConnectRetry(true).SetConnectRetryInterval(20 * time.Millisecond).
		SetOnConnectHandler(func(c paho.Client) { c.Subscribe("tetragate/bench/#", 0, b.note) }))
	b.console.Connect()
	b.Cleanup(func() {
		b.console.Disconnect(0)
		if _ = cmd.Wait(); b.Failed() {
			b.Logf("%s\n%s", log.String(), b.retained)
		}
	})
	return cmd
}

func (b *sdrBench) note(_ paho.Client, m paho.Message) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if topic := strings.TrimPrefix(m.Topic(), "tetragate/bench/"); strings.HasPrefix(topic, "event/") {
		b.events = append(b.events, topic)
	} else {
		b.retained[topic] = m.Payload()
	}
}

func (b *sdrBench) state() (state control.State) {
	b.mu.Lock()
	defer b.mu.Unlock()
	_ = json.Unmarshal(b.retained["state"], &state) // zero until it is published
	return state
}

func (b *sdrBench) counter(side control.Side, name string) uint64 {
	b.mu.Lock()
	defer b.mu.Unlock()
	var telemetry struct{ Radios []control.RadioStatus }
	_ = json.Unmarshal(b.retained["telemetry"], &telemetry)
	if i := slices.IndexFunc(telemetry.Radios, func(r control.RadioStatus) bool { return r.Side == side }); i >= 0 {
		return telemetry.Radios[i].Counters[name]
	}
	return 0
}

func (b *sdrBench) eventCount(kind control.Kind) int {
	b.mu.Lock()
	defer b.mu.Unlock()
	return strings.Count(strings.Join(b.events, " "), "event/"+string(kind))
}

func (b *sdrBench) alarmed(words string) bool {
	return slices.ContainsFunc(b.state().Alarms, func(a control.Alarm) bool { return strings.Contains(a.Text, words) })
}

// expectBridged has one radio talk, and compares what is heard on each side.
func (b *sdrBench) expectBridged(world *sim.Demo, talker ident.SSI) {
	b.Helper()
	const handheld, mobile, frames = 102, 202, 60
	b.await("an idle channel", func() bool { s := b.state(); return len(s.Calls) == 0 && s.Bridge.IsZero() && len(s.TMO.Attached) > 0 })
	direct, trunked, calls := len(world.Frames(handheld)), len(world.Frames(mobile)), b.state().Counters.Calls
	b.must(world.Act(control.Action{Do: "key", Radio: talker, Seconds: 2}))
	b.await("the call to end", func() bool { s := b.state(); return s.Counters.Calls > calls && len(s.Calls) == 0 })
	onDMO, onTMO := world.Frames(handheld)[direct:], world.Frames(mobile)[trunked:]
	if len(onDMO) < frames || !reflect.DeepEqual(onDMO, onTMO) {
		b.Fatalf("of the over of %d, a handheld heard %d frames and a trunked radio %d, which must be the same", talker, len(onDMO), len(onTMO))
	}
}

// linkedDevice puts a virtual device into the world, and sets up a radio for it.
func linkedDevice(world *sim.Demo, side control.Side, air *soapytest.Linked, radio *config.Radio, chainDelay int64) *soapytest.Device {
	air.Open = func() frontend.Radio { return world.Radio(side) }
	radio.Type, radio.Driver, radio.Serial = "soapy", soapytest.Driver, "for-"+string(side)
	radio.LevelOffsetDB, radio.FullPowerDBm = soapytest.ReceiveScaleDBm, soapytest.TransmitScaleDBm-12
	radio.ChainDelayUs = float64(chainDelay) / air.Rate * 1e6
	// The world hands samples over a quarter of a slot at a time.
	radio.RXLatency = air.Latency + (tdma.Slot / 4).Duration().Round(time.Millisecond)
	return &soapytest.Device{Serial: radio.Serial, Rate: air.Rate, OriginNs: chainDelay * 1e15, ChainDelay: chainDelay, Air: air}
}

// twoSDRs is the demo's world with a device on each side, which differ in
// rate, latency, delay and clock.
func twoSDRs(t testing.TB, speed float64) (b *sdrBench, world *sim.Demo, cfg config.Config, dmo, tmo *soapytest.Device) {
	world = must(sim.NewDemo(sim.DemoOptions{Seed: 1, Speed: speed}))
	cfg = world.Config()
	downlink := cfg.TMO.Frequencies[0]
	// The first crystal is calibrated. The second is 3.5 kHz off, and only AFC can help it.
	dmo = linkedDevice(world, control.DMO, &soapytest.Linked{
		Rate: 600e3, CrystalPPM: -4, Latency: 2 * time.Millisecond, Carriers: []tdma.Hz{cfg.DMO.Frequency},
	}, &cfg.Radios.DMO, 60)
	tmo = linkedDevice(world, control.TMO, &soapytest.Linked{
		Rate: 512e3, CrystalPPM: 9, Latency: time.Millisecond / 2, Carriers: []tdma.Hz{downlink, downlink - 10e6},
	}, &cfg.Radios.TMO, 140)
	cfg.Radios.DMO.Profile, cfg.Radios.DMO.PPM = "sxceiver", -4
	cfg.Radios.TMO.Profile, cfg.Radios.TMO.TXLatency = "limesdr-mini", 2*time.Millisecond
	b = newSDRBench(t, dmo, tmo)

	ctx, stop := context.WithCancel(context.Background())
	breaches := make(chan error, 1)
	go func() { breaches <- world.Run(ctx) }()
	t.Cleanup(func() {
		stop()
		dmo.Air.Stop()
		tmo.Air.Stop()
		b.must(<-breaches)
	})
	return b, world, cfg, dmo, tmo
}

const benchHandheld, benchMobile = 101, 201 // a handheld, and a radio on the network

func TestFieldFaultsOfTwoSDRsWhileBridging(t *testing.T) {
	t.Parallel()
	b, world, cfg, dmo, tmo := twoSDRs(t, 4)
	appliance := b.run(cfg)
	b.expectBridged(world, benchHandheld)
	b.expectBridged(world, benchMobile)

	registrations := b.eventCount(control.KindRegistration)
	for _, fault := range []func(*soapytest.State){
		func(s *soapytest.State) { s.SlipTicks++ },
		func(s *soapytest.State) { s.SlipTicks -= 1e7 },
		func(s *soapytest.State) { s.Lose = 30_000 },
		func(s *soapytest.State) { s.SlipTicks += 100_000 },
		func(s *soapytest.State) { s.UntimedEvery, s.MaxWrite = 3, 3000 },
	} {
		tmo.Inject(fault)
		dmo.Inject(fault)
		later := tmo.State().Reads + 400
		b.await("the stream to go on", func() bool { return tmo.State().Reads > later })
	}
	b.expectBridged(world, benchHandheld)
	for name, want := range map[string]uint64{"slips": 1, "jumps": 1, "overflows": 1, "gaps": 2} {
		b.await(name, func() bool { return b.counter(control.TMO, name) == want && b.counter(control.DMO, name) == want })
	}
	if b.eventCount(control.KindRegistration) != registrations {
		t.Error("the faults disturbed the registration")
	}
	for _, side := range bothSides {
		if late := b.counter(side, "late") + b.counter(side, "late_bursts") + b.counter(side, "refusals"); late > 0 {
			t.Errorf("%s: %d bursts were late or refused", side, late)
		}
	}

	dmo.Inject(func(s *soapytest.State) { s.Unplugged = true })
	b.await("an alarm", func() bool { return b.alarmed("direct mode radio is not working") })
	b.console.Publish("tetragate/bench/request/send_text", 0, false, `{"side":"tmo","to":202,"text":"still here"}`)
	b.await("a text on the other side", func() bool {
		return slices.ContainsFunc(world.World().Radios, func(r control.SimulatedRadio) bool { return slices.Contains(r.Texts, "still here") })
	})
	dmo.Inject(func(s *soapytest.State) { s.Unplugged = false })
	b.await("the alarm to clear", func() bool { return !b.alarmed("radio is not working") })
	b.expectBridged(world, benchMobile)

	cfg, err := config.Load(b.path)
	b.must(err)
	cfg.Radios.DMO.TransmitRanges = []config.FrequencyRange{{Low: 440e6, High: 441e6}}
	b.must(cfg.Save(b.path))
	b.await("the radio to be reopened", func() bool { return dmo.State().Opened == 3 && b.state().Bridge.IsZero() })
	b.must(world.Act(control.Action{Do: "key", Radio: benchMobile}))
	b.await("a refusal", func() bool { return b.alarmed("outside the frequencies") })

	b.must(appliance.Process.Signal(syscall.SIGTERM))
	b.must(appliance.Wait())
	for _, device := range []*soapytest.Device{dmo, tmo} {
		if state := device.State(); state.Keyed || !state.GainIsLow {
			t.Errorf("%s was left as %+v", device.Serial, state)
		}
	}
}

// BenchmarkRunWithTwoSDRs measures the process in real time while it bridges a
// call, the test driver's socket traffic included. An operation is one second.
func BenchmarkRunWithTwoSDRs(bench *testing.B) {
	b, world, cfg, _, _ := twoSDRs(bench, 1)
	process := fmt.Sprint("/proc/", b.run(cfg).Process.Pid)
	b.expectBridged(world, benchHandheld)
	b.must(world.Act(control.Action{Do: "key", Radio: benchHandheld}))
	field := func(file string, index int) (value float64) {
		text, err := os.ReadFile(process + file)
		b.must(err)
		_, err = fmt.Sscan(strings.Fields(string(text))[index], &value)
		b.must(err)
		return value
	}
	// Both count hundredths of a second.
	user, system := field("/stat", 13), field("/stat", 14)
	for bench.Loop() {
		time.Sleep(time.Second)
	}
	bench.ReportMetric((field("/stat", 13)-user)/bench.Elapsed().Seconds(), "%core-user")
	bench.ReportMetric((field("/stat", 14)-system)/bench.Elapsed().Seconds(), "%core-system")
	bench.ReportMetric(field("/statm", 1)*float64(os.Getpagesize())/1e6, "MB-resident")
}

func TestRadiosListsCalibratesAndUnkeys(t *testing.T) {
	t.Parallel()
	first := &soapytest.Device{Serial: "A1", Rate: 600e3, ChainDelay: 60, Air: &soapytest.Generator{Rate: 600e3, Loopback: true}}
	second := &soapytest.Device{Serial: "B2", Rate: 512e3, Air: &soapytest.Generator{Rate: 512e3}}
	b := newSDRBench(t, second, first)
	listing := b.output("radios", "--driver", soapytest.Driver)
	file := []byte("rf = true\n[dmo]\nfrequency = 433.45\nissi = 1\nnetwork = \"1-1\"\n" + listing)
	b.must(os.WriteFile(b.path, file, 0o600))

	var delayUs float64
	_, setting, _ := strings.Cut(b.output("radios", "--calibrate", "dmo", "--config", b.path), "\n")
	if _, err := fmt.Sscanf(setting, "chain_delay_us = %f", &delayUs); err != nil || delayUs < 99 || delayUs > 101 {
		t.Errorf("got %q, want 100 µs", setting)
	}

	// Even a broken file must not keep a carrier up.
	data := b.TempDir()
	b.must(os.Rename(b.path, daemon.LastGoodPath(data)))
	for _, current := range [][]byte{file, []byte("rf = ")} {
		b.must(os.WriteFile(b.path, current, 0o600))
		for _, device := range []*soapytest.Device{first, second} {
			device.Inject(func(s *soapytest.State) { s.Keyed, s.GainIsLow = true, false })
		}
		b.output("radios", "--unkey", "--config", b.path, "--data", data)
		for _, device := range []*soapytest.Device{first, second} {
			if state := device.State(); state.Keyed || !state.GainIsLow {
				t.Errorf("%s was left as %+v", device.Serial, state)
			}
		}
	}
}

func TestEveryRadioProfileCanBeConfigured(t *testing.T) {
	for _, profile := range soapy.Profiles() {
		if _, err := config.Parse(fmt.Appendf(nil, "[radios.dmo]\nprofile = %q", profile.Name)); err != nil {
			t.Error(err)
		}
	}
}

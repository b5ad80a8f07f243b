package daemon_test

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/tetragate/tetragate/appliance/appliancetest"
	"github.com/tetragate/tetragate/appliance/config"
	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/appliance/internal/daemon"
	"github.com/tetragate/tetragate/appliance/sim"
	"github.com/tetragate/tetragate/radio/frontend"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

var eventually = appliancetest.Eventually

// socket is where a simulated radio is plugged in.
type socket struct {
	unplugged, frozen     atomic.Bool
	opens, writes, unkeys atomic.Int32
}

type plugged struct {
	frontend.Radio
	*socket
	closed chan struct{}
}

func (p plugged) Read(samples []complex64) (int, tdma.Time, error) {
	if p.frozen.Load() {
		<-p.closed
	}
	if p.unplugged.Load() {
		return 0, 0, errors.New("unplugged")
	}
	return p.Radio.Read(samples)
}

func (p plugged) Write(tx frontend.Transmission) error {
	p.writes.Add(1)
	return p.Radio.Write(tx)
}

func (p plugged) Unkey() error {
	p.unkeys.Add(1)
	return p.Radio.Unkey()
}

func (p plugged) Close() error {
	close(p.closed)
	return p.Radio.Close()
}

// rig is an appliance that takes the simulated radios for real ones.
type rig struct {
	*daemon.Daemon
	t        *testing.T
	world    *sim.Demo
	options  daemon.Options
	dmo, tmo socket
	years    atomic.Int32 // how wrong the wall clock is
}

func (r *rig) ok(err error) {
	r.t.Helper()
	if err != nil {
		r.t.Fatal(err)
	}
}

func newRig(t *testing.T, change func(*config.Config), adapters ...control.Adapter) *rig {
	t.Helper()
	r, dir := &rig{t: t}, t.TempDir()
	var err error
	r.world, err = sim.NewDemo(sim.DemoOptions{Seed: 1, Speed: 5})
	r.ok(err)
	r.options = daemon.Options{
		ConfigPath: filepath.Join(dir, "tetragate.toml"), DataDir: dir, Adapters: adapters, OpenRadio: r.open,
		Wall: func() time.Time { return time.Now().AddDate(int(r.years.Load()), 0, 0) },
	}
	if change != nil {
		cfg := r.world.Config()
		cfg.Radios.DMO.Type, cfg.Radios.DMO.Address = "iqlink", "simulated"
		cfg.Radios.TMO = cfg.Radios.DMO
		change(&cfg)
		r.ok(cfg.Save(r.options.ConfigPath))
	}
	ctx, stop := context.WithCancel(context.Background())
	var running sync.WaitGroup
	if change != nil {
		running.Go(func() { _ = r.world.Run(ctx) })
	}
	r.start()
	t.Cleanup(func() {
		r.Stop()
		stop()
		running.Wait()
	})
	return r
}

func asItIs(*config.Config) {}

func (r *rig) start() {
	var err error
	r.Daemon, err = daemon.Start(r.options)
	r.ok(err)
}

func (r *rig) open(_ context.Context, _ config.Config, side control.Side) (frontend.Radio, error) {
	s := map[control.Side]*socket{control.DMO: &r.dmo, control.TMO: &r.tmo}[side]
	if s.unplugged.Load() {
		return nil, errors.New("no such device")
	}
	s.opens.Add(1)
	return plugged{r.world.Radio(side), s, make(chan struct{})}, nil
}

func (r *rig) configure(change func(*config.Config)) error {
	return r.Configure("test", func(cfg config.Config) (config.Config, error) {
		change(&cfg)
		return cfg, nil
	})
}

func (r *rig) do(command control.Command) {
	r.t.Helper()
	session := r.Connect("test")
	defer session.Close()
	_, err := session.Do(r.t.Context(), command)
	r.ok(err)
}

func (r *rig) alarmed(code string) bool {
	return slices.ContainsFunc(r.State().Alarms, func(a control.Alarm) bool { return a.Code == code })
}

func (r *rig) awaitBridge() {
	r.t.Helper()
	eventually(r.t, "the bridge is up", func() bool { s := r.State(); return s.Bridge.IsZero() && len(s.TMO.Attached) > 0 })
}

func (r *rig) awaitAirTime(seconds float64) {
	r.t.Helper()
	until := r.State().UptimeS + seconds
	eventually(r.t, "air time passes", func() bool { return r.State().UptimeS > until })
}

func (r *rig) awaitText(text string) {
	r.t.Helper()
	eventually(r.t, "a radio receives "+text, func() bool {
		return slices.ContainsFunc(r.world.World().Radios, func(radio control.SimulatedRadio) bool { return slices.Contains(radio.Texts, text) })
	})
}

func text(side control.Side, to ident.SSI, words string) control.SendText {
	return control.SendText{Address: control.Address{Side: side, To: to}, Text: words}
}

func TestNewApplianceWritesItsFileAndRefusesRFUntilSetUp(t *testing.T) {
	t.Parallel()
	r := newRig(t, nil)
	cfg, err := config.Load(r.options.ConfigPath)
	r.ok(err)
	var problems config.Problems
	if err := r.configure(func(c *config.Config) { c.RF = true }); !errors.As(err, &problems) || cfg.RF || r.State().RF {
		t.Errorf("RF without frequencies: %v", err)
	}
	r.awaitAirTime(0.1) // timers move without a radio
	if state := r.State(); len(state.Alarms) > 0 || r.dmo.opens.Load()+r.tmo.opens.Load() > 0 {
		t.Errorf("%+v", state.Alarms)
	}
}

func TestNothingIsSentWithRFOffOrInhibited(t *testing.T) {
	t.Parallel()
	r := newRig(t, func(c *config.Config) { c.RF = false })
	r.do(text(control.DMO, 101, "waits"))
	eventually(t, "it hears the cell", func() bool { return r.State().TMO.Signal != nil })
	r.do(control.Inhibit{On: true})
	r.ok(r.configure(func(c *config.Config) { c.RF = true }))
	r.Stop()
	r.start()
	r.awaitAirTime(3)
	if sent := r.dmo.writes.Load() + r.tmo.writes.Load(); sent > 0 || !r.State().Inhibited {
		t.Fatalf("%d bursts were sent", sent)
	}
	r.do(control.Inhibit{})
	r.awaitText("waits")
	unkeys := r.dmo.unkeys.Load()
	if r.do(control.Inhibit{On: true}); r.dmo.unkeys.Load() == unkeys {
		t.Error("inhibit leaves queued bursts to go out")
	}
}

func TestChangeRestartsOnlyTheSideItTouches(t *testing.T) {
	t.Parallel()
	r := newRig(t, asItIs)
	r.awaitBridge()
	r.awaitAirTime(0.5) // the event follows the state
	registrations := r.Subscribe(control.KindRegistration)
	r.do(control.SetChannel{FrequencyHz: 433_500_000})
	r.ok(r.configure(func(c *config.Config) { c.MQTT.Username, c.MQTT.Password, c.Bridge.HeldLimit = "box", "s3cret", 7 }))
	eventually(t, "the direct mode radio is reopened", func() bool { return r.dmo.opens.Load() == 2 && r.State().DMO.CarrierHz == 433_500_000 })
	r.awaitBridge()
	if r.tmo.opens.Load() != 1 || len(registrations.Events()) > 0 {
		t.Error("the trunked side was disturbed")
	}
	for _, name := range []string{"tetragate.toml", "last-good.toml"} {
		if saved, err := config.Load(filepath.Join(r.options.DataDir, name)); err != nil || saved.DMO.Frequency != 433_500_000 || saved.Bridge.HeldLimit != 7 {
			t.Errorf("%s: %+v, %v", name, saved.DMO, err)
		}
	}
	audit, err := r.History().Audit(t.Context(), control.Query{})
	r.ok(err)
	if want := `bridge.held_limit = 7; mqtt.password = "********"; mqtt.username = "box"`; audit.Items[0].Detail != want || audit.Items[1].Action != "set_channel" {
		t.Errorf("audit: %+v", audit.Items)
	}
}

func TestTheOldIdentityDetachesBeforeItsRadioIsReopened(t *testing.T) {
	t.Parallel()
	r := newRig(t, asItIs)
	r.awaitBridge()
	old := r.Config().TMO.ISSI
	r.ok(r.configure(func(c *config.Config) { c.TMO.ISSI++ }))
	eventually(t, "the radio is reopened", func() bool { return r.tmo.opens.Load() == 2 })
	eventually(t, "the new identity is registered", func() bool { return r.world.Registered(old + 1) })
	if r.world.Registered(old) {
		t.Errorf("the network still takes %v to be there", old)
	}
}

func TestBrokenEditLeavesTheSettingsInForce(t *testing.T) {
	t.Parallel()
	r := newRig(t, nil)
	r.ok(os.WriteFile(r.options.ConfigPath, []byte(`name = "Edited"`), 0o600))
	eventually(t, "the edit applies", func() bool { return r.Config().Name == "Edited" })
	r.ok(os.WriteFile(r.options.ConfigPath, []byte(`nmae = "Typo"`), 0o600))
	eventually(t, "an alarm", func() bool { return r.alarmed("config-broken") })
	r.ok(r.configure(asItIs))
	kept, _ := os.ReadFile(filepath.Join(r.options.DataDir, "broken.toml"))
	if saved, err := config.Load(r.options.ConfigPath); err != nil || saved.Name != "Edited" || r.alarmed("config-broken") || !strings.Contains(string(kept), "Typo") {
		t.Errorf("saved %q, kept %q: %v", saved.Name, kept, err)
	}
}

func TestFailedRadioIsReopenedWhileTheOtherWorks(t *testing.T) {
	t.Parallel()
	r := newRig(t, asItIs)
	r.awaitBridge()
	r.dmo.unplugged.Store(true)
	eventually(t, "an alarm", func() bool { return r.alarmed("radio-dmo") })
	r.do(text(control.DMO, 101, "later"))
	r.do(text(control.TMO, 201, "meanwhile"))
	r.awaitText("meanwhile")
	r.dmo.unplugged.Store(false)
	r.awaitText("later")
	if r.alarmed("radio-dmo") || r.tmo.opens.Load() != 1 {
		t.Errorf("alarms %+v; the trunked radio was opened %d times", r.State().Alarms, r.tmo.opens.Load())
	}
}

func TestSilentRadioIsReopened(t *testing.T) {
	t.Parallel()
	r := newRig(t, func(c *config.Config) { c.Mode, c.TMO.Frequencies = config.ModeRadio, nil })
	alarms := r.Subscribe(control.KindAlarm)
	r.dmo.frozen.Store(true)
	appliancetest.Await(t, alarms, func(a control.Alarm) bool { return strings.Contains(a.Text, "no samples") })
	r.dmo.frozen.Store(false)
	eventually(t, "it works again", func() bool { return r.System().Radios[0].Up && !r.alarmed("radio-dmo") })
}

func TestStopDoesNotWaitForARadioOrAnAdapter(t *testing.T) {
	t.Parallel()
	release := make(chan struct{})
	defer close(release)
	r := newRig(t, asItIs, control.Adapter{Name: "stuck", Run: func(context.Context, control.Host) error { <-release; return nil }})
	r.awaitBridge()
	r.tmo.frozen.Store(true)
	unkeys, session := r.tmo.unkeys.Load(), r.Connect("late")
	r.Stop()
	if _, err := session.Do(t.Context(), control.ReleasePTT{}); !errors.Is(err, service.ShuttingDown) {
		t.Errorf("after stopping: %v", err)
	}
	eventually(t, "it unkeys", func() bool { return r.tmo.unkeys.Load() > unkeys })
}

func TestFieldFaultWallClockStepMovesNoTimer(t *testing.T) {
	t.Parallel()
	r := newRig(t, func(c *config.Config) {
		c.Mode, c.TMO.Frequencies, c.Repeater.PresenceInterval = config.ModeRepeater, nil, 2*time.Second
	})
	eventually(t, "a presence signal", func() bool { return r.dmo.writes.Load() > 0 })
	r.do(text(control.DMO, 999, "for a radio that is off"))
	r.do(control.Inhibit{On: true})
	before := r.State()
	for _, years := range []int32{-56, 30} {
		r.years.Store(years)
		r.awaitAirTime(0.5)
	}
	after := r.State()
	if len(after.Held) != 1 || before.Held[0].ExpiresIn-after.Held[0].ExpiresIn > after.UptimeS-before.UptimeS+1 {
		t.Fatalf("held: %+v, then %+v", before.Held, after.Held)
	}
	r.do(control.CancelMessage{Message: after.Held[0].Message})
	r.do(control.Inhibit{})
	rate := func() float64 {
		began, sent := r.State().UptimeS, r.dmo.writes.Load()
		r.awaitAirTime(6)
		return float64(r.dmo.writes.Load()-sent) / (r.State().UptimeS - began)
	}
	steady := rate()
	r.years.Store(60)
	if stepped := rate(); stepped == 0 || stepped > 2*steady {
		t.Errorf("%.1f bursts a second after the step, and %.1f before", stepped, steady)
	}
}

func TestAdaptersAreRestartedAndReported(t *testing.T) {
	t.Parallel()
	var runs atomic.Int32
	r := newRig(t, nil, control.Adapter{
		Name: "probe", Section: func(c config.Config) any { return c.Name },
		Run: func(ctx context.Context, host control.Host) error {
			if runs.Add(1); host.Config().Name == "crash" {
				panic("a bug")
			}
			host.Report(control.Link{Name: host.Config().Name, Fault: true, Detail: "refused"})
			<-ctx.Done()
			return nil
		},
	})
	eventually(t, "the link's alarm", func() bool { return r.alarmed("link-probe-tetragate") })
	r.ok(r.configure(func(c *config.Config) { c.Storage.RecordCalls = true }))
	if r.awaitAirTime(0.1); runs.Load() != 1 {
		t.Error("another section's change restarted it")
	}
	r.ok(r.configure(func(c *config.Config) { c.Name = "crash" }))
	eventually(t, "it is tried again", func() bool { return runs.Load() > 2 && r.alarmed("adapter-probe") })
	r.ok(r.configure(func(c *config.Config) { c.Name = "well" }))
	eventually(t, "only the new link is left", func() bool {
		links := r.System().Links
		return len(links) == 1 && links[0].Name == "well" && !r.alarmed("link-probe-tetragate") && !r.alarmed("adapter-probe")
	})
}

// Package appliancetest runs the demo appliance inside a test.
package appliancetest

import (
	"cmp"
	"context"
	"sync"
	"testing"
	"time"

	"github.com/tetragate/tetragate/appliance/config"
	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/appliance/internal/daemon"
	"github.com/tetragate/tetragate/appliance/internal/demo"
	"github.com/tetragate/tetragate/appliance/sim"
)

// patience allows for a loaded machine.
const patience = 60 * time.Second

// Options sets up an Appliance.
type Options struct {
	Adapters []control.Adapter
	// Configure changes the demo's configuration.
	Configure func(*config.Config)
	// DataDir is a new folder if empty. Giving one again makes a restart.
	DataDir string
	// Speed is air time over real time; zero is 1. Tests that feed no audio can go faster.
	Speed float64
}

// Appliance is the demo appliance, in a world whose radios do only what they are told.
type Appliance struct {
	control.Appliance
	World   *sim.Demo
	DataDir string
	// Stop ends it, as the end of the test does.
	Stop func()
}

// Start starts an appliance, without waiting for it to register.
func Start(t testing.TB, options Options) *Appliance {
	t.Helper()
	world, err := sim.NewDemo(sim.DemoOptions{Seed: 1, Speed: cmp.Or(options.Speed, 1)})
	if err != nil {
		t.Fatal(err)
	}
	a := &Appliance{World: world, DataDir: cmp.Or(options.DataDir, t.TempDir())}
	configure := func(cfg *config.Config) {
		cfg.Web.Listen, cfg.MQTT.Listen = "127.0.0.1:0", "127.0.0.1:0"
		if options.Configure != nil {
			options.Configure(cfg)
		}
	}
	ctx, cancel := context.WithCancel(context.Background())
	started, ended := make(chan *daemon.Daemon, 1), make(chan error, 1)
	go func() {
		ended <- demo.Run(ctx, world, daemon.Options{DataDir: a.DataDir, Version: "test", Adapters: options.Adapters}, configure,
			func(d *daemon.Daemon) error {
				if len(started) == 0 {
					started <- d
				}
				return nil
			})
	}()
	select {
	case a.Appliance = <-started:
	case err := <-ended:
		cancel()
		t.Fatal(err)
	}
	a.Stop = sync.OnceFunc(func() {
		cancel()
		if err := <-ended; err != nil {
			t.Error(err)
		}
		if t.Failed() {
			for _, line := range a.Log(0) {
				t.Log(line.Time.Format(time.StampMilli), line.Text)
			}
		}
	})
	t.Cleanup(a.Stop)
	return a
}

// AwaitReady waits until both sides, and every simulated radio, can make calls.
func (a *Appliance) AwaitReady(t testing.TB) {
	t.Helper()
	Eventually(t, "everyone can call", func() bool {
		state := a.State()
		ready := state.DMO.Unavailable.IsZero() && state.TMO.Unavailable.IsZero() &&
			len(state.TMO.Attached) >= max(len(state.TMO.Groups), len(state.TMO.Routed))
		for _, radio := range a.World.World().Radios {
			ready = ready && radio.Ready
		}
		return ready
	})
	// The events of that follow within a moment, and handhelds learn from its
	// next presence signal that a gateway has its network.
	settle := 500 * time.Millisecond
	if cfg := a.Config(); cfg.Mode.IsGateway() {
		settle += cfg.Gateway.PresenceInterval + time.Second
	}
	settled := a.State().UptimeS + settle.Seconds()
	Eventually(t, "the news has spread", func() bool { return a.State().UptimeS >= settled })
}

// Eventually waits for a condition, and fails the test if it takes a minute.
func Eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("never happened: %s", what)
		}
	}
}

// Await reads events up to the first whose payload is a T that matches, or any
// T if match is nil. It fails the test if that takes a minute.
func Await[T control.Payload](t testing.TB, events control.Subscription, match func(T) bool) T {
	t.Helper()
	for deadline := time.After(patience); ; {
		var payload T
		select {
		case event, open := <-events.Events():
			if !open {
				t.Fatalf("the events ended before the awaited %T", payload)
			}
			if payload, ok := event.Data.(T); ok && (match == nil || match(payload)) {
				return payload
			}
		case <-deadline:
			t.Fatalf("the awaited %T never came", payload)
		}
	}
}

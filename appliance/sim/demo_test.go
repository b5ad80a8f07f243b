package sim

import (
	"context"
	"errors"
	"net"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/appliance/internal/engine"
	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/frontend"
	"github.com/tetragate/tetragate/radio/frontend/iqlink"
	"github.com/tetragate/tetragate/radio/phy"
	"github.com/tetragate/tetragate/radio/service"
)

// demoBench is a demo with an engine on its two radios.
type demoBench struct {
	*Demo
	t      *testing.T
	mu     sync.Mutex
	engine *engine.Engine
	kinds  map[control.Kind]int
}

func startDemo(t *testing.T, options DemoOptions, open func(context.Context, *Demo, control.Side) frontend.Radio) *demoBench {
	demo, err := NewDemo(options)
	if err != nil {
		t.Fatal(err)
	}
	b := &demoBench{Demo: demo, t: t, kinds: map[control.Kind]int{}}
	if b.engine, err = engine.New(demo.Config(), engine.Options{}); err != nil {
		t.Fatal(err)
	}
	var running sync.WaitGroup
	t.Cleanup(running.Wait)
	for side, station := range map[control.Side]air.Station{control.DMO: b.engine.DMO(), control.TMO: b.engine.TMO()} {
		radio := open(t.Context(), demo, side)
		context.AfterFunc(t.Context(), func() { _ = radio.Close() })
		running.Go(func() { b.drive(radio, station) })
	}
	running.Go(func() {
		if err := demo.Run(t.Context()); err != nil {
			t.Error(err)
		}
	})
	return b
}

func (b *demoBench) drive(radio frontend.Radio, station air.Station) {
	transceiver := phy.New(station, radio, phy.Config{Latency: radio.Latency(), Period: 256})
	for samples := make([]complex64, 256); ; {
		n, at, err := radio.Read(samples)
		if err != nil {
			return
		}
		b.mu.Lock()
		_ = transceiver.Push(samples[:n], at) // it fails only once the radio is closed
		for _, event := range b.engine.Events() {
			b.kinds[event.Kind]++
		}
		b.mu.Unlock()
	}
}

func (b *demoBench) await(what string, done func(control.World) bool) {
	b.t.Helper()
	for deadline := time.Now().Add(90 * time.Second); ; time.Sleep(2 * time.Millisecond) {
		world := b.World()
		b.mu.Lock()
		reached := done(world)
		b.mu.Unlock()
		if reached {
			return
		}
		if time.Now().After(deadline) {
			b.t.Fatalf("never saw %s: %+v", what, world)
		}
	}
}

func (b *demoBench) act(a control.Action) {
	b.t.Helper()
	if err := b.Act(a); err != nil {
		b.t.Fatal(err)
	}
}

func (b *demoBench) ready(w control.World) bool {
	return len(b.engine.State().TMO.Attached) > 0 && !slices.ContainsFunc(w.Radios, func(r control.SimulatedRadio) bool { return !r.Ready })
}

func radioOf(w control.World, name string) control.SimulatedRadio {
	return w.Radios[slices.IndexFunc(w.Radios, func(r control.SimulatedRadio) bool { return r.Name == name })]
}

func inProcess(_ context.Context, d *Demo, side control.Side) frontend.Radio { return d.Radio(side) }

func TestDemoPanelOverIQLink(t *testing.T) {
	t.Parallel()
	b := startDemo(t, DemoOptions{Seed: 1}, func(ctx context.Context, d *Demo, side control.Side) frontend.Radio {
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		if err != nil {
			t.Fatal(err)
		}
		go func() { _ = d.Serve(ctx, side, listener, true) }()
		client, err := iqlink.Dial(ctx, listener.Addr().String())
		if err != nil {
			t.Fatal(err)
		}
		return client
	})
	b.await("everyone registered", b.ready)
	b.act(control.Action{Do: "text", Radio: 201, Text: "Grüße <b>"})
	b.await("the text across the bridge", func(w control.World) bool { return slices.Equal(radioOf(w, "Ben").Texts, []string{"Grüße <b>"}) })
	b.act(control.Action{Do: "emergency", Radio: 101, Seconds: 0.6})
	b.await("the over across the bridge", func(w control.World) bool {
		return radioOf(w, "Medic").FramesHeard == 20 && b.kinds[control.KindEmergency] > 0
	})
	if !slices.EqualFunc(b.Frames(102), b.Frames(202), func(a, b service.Frame) bool { return slices.Equal(a.Bits, b.Bits) }) {
		t.Error("the two sides heard different frames")
	}
	b.act(control.Action{Do: "cell_off"})
	b.await("the loss of the cell", func(w control.World) bool { return !w.CellOnAir && !radioOf(w, "Medic").Ready })
	b.act(control.Action{Do: "cell_on"})
	b.await("its return", b.ready)

	for _, wrong := range []control.Action{
		{Do: "dance", Radio: 101}, {Do: "key", Radio: 9}, {Do: "text", Radio: 101}, {Do: "key", Radio: 101, Seconds: -1}, {Do: "key", Radio: 101, To: 1 << 24},
	} {
		if err := b.Act(wrong); !errors.Is(err, service.Invalid) {
			t.Errorf("%+v gave %v", wrong, err)
		}
	}
}

func TestDemoChatterCallsWritesAndMoves(t *testing.T) {
	t.Parallel()
	b := startDemo(t, DemoOptions{Seed: 1, Chatter: true}, inProcess)
	b.await("chatter of every kind", func(w control.World) bool {
		return b.kinds[control.KindPosition] > 0 && !slices.ContainsFunc(w.Radios, func(r control.SimulatedRadio) bool { return r.FramesHeard == 0 }) &&
			slices.ContainsFunc(w.Radios, func(r control.SimulatedRadio) bool { return len(r.Texts) > 0 })
	})
}

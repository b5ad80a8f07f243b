package mqtt

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/tetragate/tetragate/appliance/config"
	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/appliance/internal/daemon"
)

// bare is an appliance without radios whose adapter gets its events from the test.
type bare struct {
	testing.TB
	control.Host
	daemon   *daemon.Daemon
	events   chan control.Event
	sequence uint64
	broken   atomic.Bool // the disk

	mu   sync.Mutex
	done []string // the commands carried out
}

func startBare(t testing.TB, dir string, configure func(*config.MQTT)) *bare {
	t.Helper()
	cfg := config.Default()
	cfg.MQTT.ID, cfg.MQTT.Listen = "demo", "127.0.0.1:0"
	configure(&cfg.MQTT)
	check(t, errors.Join(cfg.Validate(), cfg.Save(dir+"/tetragate.toml")))
	b, adapter := &bare{TB: t, events: make(chan control.Event, 512)}, Adapter()
	run, hosted := adapter.Run, make(chan struct{})
	var once sync.Once
	adapter.Run = func(ctx context.Context, host control.Host) error {
		once.Do(func() { b.Host = host; close(hosted) })
		return run(ctx, bareHost{host, b})
	}
	var err error
	b.daemon, err = daemon.Start(daemon.Options{ConfigPath: dir + "/tetragate.toml", DataDir: dir, Adapters: []control.Adapter{adapter}})
	check(t, err)
	t.Cleanup(b.daemon.Stop)
	<-hosted
	return b
}

func viaBroker(m *mosquitto) func(*config.MQTT) {
	return func(settings *config.MQTT) { settings.Broker = m.address }
}

type bareHost struct {
	control.Host
	b *bare
}

type scriptedEvents chan control.Event

func (s scriptedEvents) Events() <-chan control.Event { return s }
func (s scriptedEvents) Close()                       {}

func (h bareHost) Subscribe(kinds ...control.Kind) control.Subscription {
	if len(kinds) == 0 {
		return scriptedEvents(h.b.events)
	}
	return h.Host.Subscribe(kinds...)
}

func (h bareHost) Logger() *slog.Logger   { return slog.New(slog.DiscardHandler) }
func (h bareHost) Outbox() control.Outbox { return breakable{h.Host.Outbox(), h.b} }

func (h bareHost) Connect(name string) control.Session { return obliging{h.Host.Connect(name), h.b} }

// obliging is a session that accepts and notes every command.
type obliging struct {
	control.Session
	b *bare
}

func (s obliging) Do(_ context.Context, command control.Command) (control.Result, error) {
	s.b.mu.Lock()
	defer s.b.mu.Unlock()
	s.b.done = append(s.b.done, s.Client().Name+" "+command.Name())
	return control.Result{Message: uint64(len(s.b.done))}, nil
}

// Log settles which of the two embedded ones is meant.
func (b *bare) Log(args ...any) { b.TB.Log(args...) }

func (b *bare) commands() []string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return slices.Clone(b.done)
}

type breakable struct {
	control.Outbox
	b *bare
}

func (o breakable) Append(ctx context.Context, limit int, entries ...control.OutboxEntry) (int, error) {
	if o.b.broken.Load() {
		return 0, errors.New("the disk is full")
	}
	return o.Outbox.Append(ctx, limit, entries...)
}

func (b *bare) emit(data control.Payload) {
	b.sequence++
	b.events <- control.Event{Sequence: b.sequence, Time: time.Now(), Kind: data.EventKind(), Data: data}
}

// hear emits so many texts, and returns them.
func (b *bare) hear(prefix string, count int) (texts []string) {
	for i := range count {
		texts = append(texts, fmt.Sprint(prefix, i))
		b.emit(control.Message{Content: "text", Text: texts[i]})
	}
	return texts
}

func (b *bare) awaitStored(count int) {
	b.Helper()
	eventually(b, fmt.Sprint(count, " events in the outbox"), func() bool {
		n, err := b.Outbox().Len(context.Background())
		return err == nil && n == count
	})
}

func awaitAlarm(t testing.TB, appliance control.Live, words string, raised bool) {
	t.Helper()
	eventually(t, fmt.Sprintf("the alarm %q to be %v", words, raised), func() bool {
		return raised == slices.ContainsFunc(appliance.State().Alarms, func(a control.Alarm) bool { return strings.Contains(a.Text, words) })
	})
}

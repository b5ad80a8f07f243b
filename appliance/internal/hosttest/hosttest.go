// Package hosttest is a stand-in for the appliance in an adapter's tests. The
// test supplies the state and the events, and sees the commands.
package hosttest

import (
	"context"
	"log/slog"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/tetragate/tetragate/appliance/config"
	"github.com/tetragate/tetragate/appliance/control"
)

// Patience is how long a test waits for anything.
const Patience = 20 * time.Second

// Host is a control.Host. A method that is not written out here panics.
type Host struct {
	control.Host
	// Settings and Names are fixed before the adapter runs.
	Settings config.Config
	Names    []control.Entry

	mu       sync.Mutex
	state    control.State
	refusal  error
	commands []control.Command
	links    map[string]control.Link
	streams  []*stream
	clients  uint64
}

// New returns a host with the default configuration.
func New() *Host { return &Host{Settings: config.Default(), links: map[string]control.Link{}} }

// Run runs an adapter until stop is called or the test ends.
func (h *Host) Run(t *testing.T, adapter control.Adapter) (stop func()) {
	t.Helper()
	if err := h.Settings.Validate(); err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	done := make(chan error, 1)
	go func() { done <- adapter.Run(ctx, h) }()
	stop = sync.OnceFunc(func() {
		cancel()
		select {
		case err := <-done:
			if err != nil {
				t.Errorf("the adapter failed: %v", err)
			}
		case <-time.After(Patience):
			t.Error("the adapter does not stop")
		}
	})
	t.Cleanup(stop)
	return stop
}

// Await waits for a condition.
func Await(t testing.TB, what string, condition func() bool) {
	t.Helper()
	for start := time.Now(); !condition(); time.Sleep(5 * time.Millisecond) {
		if time.Since(start) > Patience {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}

func locked[T any](h *Host, get func() T) T {
	h.mu.Lock()
	defer h.mu.Unlock()
	return get()
}

// Change edits the state.
func (h *Host) Change(edit func(*control.State)) {
	h.mu.Lock()
	defer h.mu.Unlock()
	edit(&h.state)
}

// Refuse makes every command fail with err, or succeed again with nil.
func (h *Host) Refuse(err error) { h.Change(func(*control.State) { h.refusal = err }) }

// Emit sends events to every subscriber.
func (h *Host) Emit(events ...control.Payload) {
	for _, s := range locked(h, func() []*stream { return h.streams }) {
		for _, e := range events {
			if slices.Contains(s.kinds, e.EventKind()) {
				s.events <- control.Event{Kind: e.EventKind(), Data: e}
			}
		}
	}
}

// Commands is the accepted commands of one type, or with control.Command all.
// Each got its place in the whole list, from 1, as its call and message number.
func Commands[T control.Command](h *Host) (out []T) {
	for _, c := range locked(h, func() []control.Command { return h.commands }) {
		if typed, ok := c.(T); ok {
			out = append(out, typed)
		}
	}
	return out
}

// Link is the last report of that name.
func (h *Host) Link(name string) control.Link {
	return locked(h, func() control.Link { return h.links[name] })
}

// Links is the names reported so far.
func (h *Host) Links() (names []string) {
	h.Change(func(*control.State) {
		for name := range h.links {
			names = append(names, name)
		}
	})
	return names
}

// Report implements control.Host.
func (h *Host) Report(l control.Link) { h.Change(func(*control.State) { h.links[l.Name] = l }) }

// State implements control.Host.
func (h *Host) State() control.State { return locked(h, func() control.State { return h.state }) }

// Config implements control.Host.
func (h *Host) Config() config.Config { return h.Settings }

// System implements control.Host.
func (h *Host) System() control.System { return control.System{Name: "Engine 1", Version: "1.0"} }

// Logger implements control.Host.
func (h *Host) Logger() *slog.Logger { return slog.New(slog.DiscardHandler) }

// Directory implements control.Host.
func (h *Host) Directory() control.Directory { return directory{entries: h.Names} }

type directory struct {
	control.Directory
	entries []control.Entry
}

func (d directory) Entries(context.Context) ([]control.Entry, error) { return d.entries, nil }

// Connect implements control.Host. Clients are numbered from 1.
func (h *Host) Connect(name string) control.Session {
	return session{h, control.Client{Name: name, ID: locked(h, func() uint64 { h.clients++; return h.clients })}}
}

type session struct {
	host   *Host
	client control.Client
}

func (s session) Client() control.Client { return s.client }
func (s session) Close()                 {}

func (s session) Do(_ context.Context, c control.Command) (control.Result, error) {
	s.host.mu.Lock()
	defer s.host.mu.Unlock()
	if s.host.refusal != nil {
		return control.Result{}, s.host.refusal
	}
	s.host.commands = append(s.host.commands, c)
	n := uint64(len(s.host.commands))
	return control.Result{Call: n, Message: n}, nil
}

// Subscribe implements control.Host.
func (h *Host) Subscribe(kinds ...control.Kind) control.Subscription {
	s := &stream{kinds: kinds, events: make(chan control.Event, 256)}
	h.Change(func(*control.State) { h.streams = append(h.streams, s) })
	return s
}

type stream struct {
	kinds  []control.Kind
	events chan control.Event
}

func (s *stream) Events() <-chan control.Event { return s.events }
func (s *stream) Close()                       {}

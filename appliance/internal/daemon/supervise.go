package daemon

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"reflect"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/tetragate/tetragate/appliance/config"
	"github.com/tetragate/tetragate/appliance/control"
)

const (
	firstRetry   = 250 * time.Millisecond
	longestRetry = 5 * time.Second
	// steadyAfter is how long something must run for its last failure to be over.
	steadyAfter = 3 * time.Second
)

var errSuperseded = errors.New("the settings have changed")

// supervise keeps run going until ctx ends: afresh when its section of the
// settings changes, and after a pause when it fails.
func (d *Daemon) supervise(ctx context.Context, section func(config.Config) any, run func(context.Context, config.Config) error) {
	for ctx.Err() == nil {
		from := d.settings.current.Load()
		unchanged, cancel := context.WithCancelCause(ctx)
		go func() {
			defer cancel(errSuperseded)
			for now := from; reflect.DeepEqual(section(from.config), section(now.config)); now = d.settings.current.Load() {
				select {
				case <-now.superseded:
				case <-unchanged.Done():
					return
				}
			}
		}()
		for retry := firstRetry; ; retry = min(2*retry, longestRetry) {
			began := time.Now()
			err := run(unchanged, from.config)
			if time.Since(began) > steadyAfter {
				retry = firstRetry
			}
			if err == nil || !pause(unchanged, retry) {
				break
			}
		}
		<-unchanged.Done()
	}
}

func (d *Daemon) superviseAdapter(ctx context.Context, adapter control.Adapter) {
	code := "adapter-" + adapter.Name
	if adapter.Section == nil {
		adapter.Section = func(config.Config) any { return nil }
	}
	d.supervise(ctx, adapter.Section, func(ctx context.Context, _ config.Config) error {
		h := &host{Daemon: d, adapter: adapter.Name}
		d.dropLinks(adapter.Name)
		steady := time.AfterFunc(steadyAfter, func() { d.clear(code) })
		err := h.run(ctx, adapter)
		steady.Stop()
		d.dropLinks(adapter.Name)
		if err == nil || ctx.Err() != nil {
			d.clear(code)
			return ctx.Err()
		}
		h.Report(control.Link{Name: adapter.Name, Detail: err.Error()})
		d.raise(code, "It is tried again by itself. Check its settings.", "%s is not working: %v.", adapter.Name, err)
		return err
	})
}

// host implements control.Host for one adapter.
type host struct {
	*Daemon
	adapter string
}

// run keeps an adapter's bug from taking the bridge down.
func (h *host) run(ctx context.Context, adapter control.Adapter) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			h.Logger().Error("panic", "cause", cause, "stack", string(debug.Stack()))
			err = fmt.Errorf("internal error: %v", cause)
		}
	}()
	return adapter.Run(ctx, h)
}

func (h *host) Logger() *slog.Logger   { return h.log.With("adapter", h.adapter) }
func (h *host) DataDir() string        { return h.options.DataDir }
func (h *host) Outbox() control.Outbox { return h.store.Outbox() }

func (h *host) Report(link control.Link) {
	link.Adapter = h.adapter
	h.links.mu.Lock()
	defer h.links.mu.Unlock()
	if h.links.byCode == nil {
		h.links.byCode = map[string]control.Link{}
	}
	code := "link-" + link.Adapter + "-" + link.Name
	h.links.byCode[code] = link
	h.setAlarm(control.Alarm{Code: code, Active: link.Fault, Text: fmt.Sprintf("%s, %s: %s.", link.Adapter, link.Name, strings.TrimSuffix(link.Detail, ".")),
		Advice: "It is tried again by itself. Check the connection and its settings."})
}

// links is the state of the adapters' connections, by the codes of their alarms.
type links struct {
	mu     sync.Mutex
	byCode map[string]control.Link
}

func (d *Daemon) dropLinks(adapter string) {
	d.links.mu.Lock()
	defer d.links.mu.Unlock()
	for code, link := range d.links.byCode {
		if link.Adapter == adapter {
			delete(d.links.byCode, code)
			d.clear(code)
		}
	}
}

func (l *links) list() []control.Link {
	l.mu.Lock()
	defer l.mu.Unlock()
	all := slices.AppendSeq([]control.Link{}, maps.Values(l.byCode))
	slices.SortFunc(all, func(a, b control.Link) int {
		return cmp.Or(cmp.Compare(a.Adapter, b.Adapter), cmp.Compare(a.Name, b.Name))
	})
	return all
}

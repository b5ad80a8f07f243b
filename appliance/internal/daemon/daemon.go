// Package daemon runs the engine in real time, and implements control.Appliance.
//
// One lock guards the engine. Each radio has a goroutine for its signal
// processing, which takes the lock for each burst and step. The disk, the log
// and every client sit behind bounded queues.
package daemon

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"math/rand/v2"
	"os"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/tetragate/tetragate/appliance/config"
	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/appliance/internal/engine"
	"github.com/tetragate/tetragate/appliance/store"
	"github.com/tetragate/tetragate/radio/frontend"
)

// The steps of stopping, counted from its start. They leave time to close the
// database within two seconds.
const (
	stopAdaptersAt = 700 * time.Millisecond
	stopRadiosAt   = 1300 * time.Millisecond
	giveUpAt       = 1700 * time.Millisecond
	// lastBurst lets what the engine has handed to a radio go on air.
	lastBurst = 60 * time.Millisecond
)

// Options is what a Daemon keeps for life.
type Options struct {
	ConfigPath string
	DataDir    string
	Version    string
	Adapters   []control.Adapter
	OpenRadio  func(context.Context, config.Config, control.Side) (frontend.Radio, error)
	FindRadios func(context.Context) ([]control.FoundRadio, error)
	// Simulation is the demo's world. With it both radios are opened, whatever is configured.
	Simulation control.Simulation
	// Check may refuse a configuration that is otherwise valid.
	Check func(config.Config) error
	// Log gets the log's lines; nil keeps them in memory only.
	Log io.Writer
	// Wall is the wall clock; nil is the system's.
	Wall func() time.Time
}

// Daemon is the running appliance.
type Daemon struct {
	options Options
	started time.Time
	unlock  func()
	logbook *logbook
	log     *slog.Logger
	store   *store.Store

	settings settings
	loop     loop
	hub      hub
	links    links
	radios   [2]*radio
	clients  atomic.Uint64

	adapters, frontEnds, core crew
	restart                   chan struct{}
	stopOnce                  sync.Once
}

var _ control.Appliance = (*Daemon)(nil)

// Run runs the appliance until ctx ends, starting it afresh after each restore.
// It calls ready each time that it has started.
func Run(ctx context.Context, options Options, ready func(*Daemon) error) error {
	for ctx.Err() == nil {
		d, err := Start(options)
		if err != nil {
			return err
		}
		if err := ready(d); err != nil {
			d.Stop()
			return err
		}
		select {
		case <-ctx.Done():
			notifyService("STOPPING=1")
		case <-d.restart:
		}
		d.Stop()
	}
	return nil
}

// Start starts the appliance. A bad configuration file, disk or radio raises an
// alarm and is no error.
func Start(options Options) (_ *Daemon, err error) {
	if options.Wall == nil {
		options.Wall = time.Now
	}
	d := &Daemon{options: options, started: time.Now(), restart: make(chan struct{}, 1)}
	if d.unlock, err = Lock(options.DataDir); err != nil {
		return nil, err
	}
	d.logbook = newLogbook(options.Log)
	d.log = slog.New(logHandler{book: d.logbook})
	d.log.Info("starting", "version", options.Version, "config", options.ConfigPath, "data", options.DataDir)
	d.loop.init()
	d.radios = [2]*radio{newRadio(d, control.DMO), newRadio(d, control.TMO)}
	if err := d.open(); err != nil {
		d.logbook.close()
		d.unlock()
		return nil, err
	}
	d.core.start(d.runEngine)
	d.adapters.start(d.watchFile)
	d.adapters.start(d.feedWatchdog)
	for _, r := range d.radios {
		d.frontEnds.start(r.supervise)
	}
	for _, adapter := range options.Adapters {
		d.adapters.start(func(ctx context.Context) { d.superviseAdapter(ctx, adapter) })
	}
	notifyService("READY=1")
	return d, nil
}

// open brings up the configuration, the store and the engine.
func (d *Daemon) open() error {
	restored, err := store.FinishRestore(d.options.DataDir, d.options.ConfigPath)
	if err != nil {
		d.raise("restore", "Check the folders' permissions and free space, then restore again.", "The backup could not be restored: %v.", err)
	}
	cfg := d.loadSettings()
	d.store, err = store.Open(d.options.DataDir, store.Options{Limits: cfg.Storage, Alarm: d.setAlarm, Wall: d.options.Wall})
	if err != nil {
		return err
	}
	if restored {
		d.store.Note("system", "restore", "started from a backup")
	}
	e, err := engine.New(cfg, engine.Options{Seed: rand.Uint64(), Wall: d.options.Wall, FirstID: d.store.NextID(), Store: d.store.Held()})
	if err != nil {
		return errors.Join(err, d.store.Close())
	}
	e.SetRadioUp(control.DMO, false)
	e.SetRadioUp(control.TMO, false)
	if d.wasInhibited() {
		_, _ = e.Do(control.Client{Name: "system"}, control.Inhibit{On: true})
	}
	d.loop.engine = e
	d.settings.publish(e.Config())
	return nil
}

// Stop ends calls, leaves the network and closes everything, within two seconds.
func (d *Daemon) Stop() { d.stopOnce.Do(d.stop) }

func (d *Daemon) stop() {
	began := time.Now()
	d.log.Info("stopping")
	d.inEngine(func(e *engine.Engine) { e.Shutdown() })
	d.awaitEngine(began.Add(stopAdaptersAt), (*engine.Engine).Stopped)
	d.adapters.cancel()
	d.awaitEngine(began.Add(stopRadiosAt), (*engine.Engine).Stopped)
	time.Sleep(lastBurst)
	for _, c := range []*crew{&d.frontEnds, &d.adapters, &d.core} {
		if !c.stop(began.Add(giveUpAt)) {
			d.log.Warn("something did not stop in time")
		}
	}
	if err := d.store.Close(); err != nil {
		d.log.Error("closing the database", "error", err)
	}
	d.log.Info("stopped")
	d.logbook.close()
	d.unlock()
}

// awaitEngine reports whether it had to wait.
func (d *Daemon) awaitEngine(deadline time.Time, done func(*engine.Engine) bool) (waited bool) {
	for ; time.Now().Before(deadline); time.Sleep(10 * time.Millisecond) {
		isDone := true
		d.inEngine(func(e *engine.Engine) { isDone = done(e) })
		if isDone {
			break
		}
		waited = true
	}
	return waited
}

// Lock keeps other appliances, and a restore, out of a data folder.
func Lock(dir string) (unlock func(), err error) {
	_ = os.MkdirAll(dir, 0o700)
	folder, openErr := os.Open(dir)
	if openErr == nil && errors.Is(syscall.Flock(int(folder.Fd()), syscall.LOCK_EX|syscall.LOCK_NB), syscall.EWOULDBLOCK) {
		_ = folder.Close()
		return nil, fmt.Errorf("an appliance is running on %s: stop it first, or name another folder with --data", dir)
	}
	// A folder that cannot be opened is the store's to report.
	return func() { _ = folder.Close() }, nil
}

// crew is goroutines that stop together.
type crew struct {
	ctx     context.Context
	cancel  context.CancelFunc
	running sync.WaitGroup
}

func (c *crew) start(work func(context.Context)) {
	if c.ctx == nil {
		c.ctx, c.cancel = context.WithCancel(context.Background())
	}
	c.running.Go(func() { work(c.ctx) })
}

// stop reports whether all have returned by the deadline.
func (c *crew) stop(deadline time.Time) bool {
	c.cancel()
	done := make(chan struct{})
	go func() {
		c.running.Wait()
		close(done)
	}()
	select {
	case <-done:
		return true
	case <-time.After(max(time.Until(deadline), 20*time.Millisecond)):
		return false
	}
}

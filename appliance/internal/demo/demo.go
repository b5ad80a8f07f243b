// Package demo runs the appliance in the simulated world.
package demo

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"net"
	"os"
	"path/filepath"
	"slices"

	"github.com/tetragate/tetragate/appliance/config"
	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/appliance/internal/daemon"
	"github.com/tetragate/tetragate/appliance/sim"
	"github.com/tetragate/tetragate/radio/frontend"
)

// Run is daemon.Run in a world. The configuration is a file in the data folder,
// which starts as the world's own; configure changes it before each Run.
func Run(ctx context.Context, world *sim.Demo, options daemon.Options, configure func(*config.Config), ready func(*daemon.Daemon) error) error {
	options.ConfigPath = filepath.Join(options.DataDir, "tetragate.toml")
	options.Simulation = world
	options.OpenRadio = func(_ context.Context, _ config.Config, side control.Side) (frontend.Radio, error) {
		return world.Radio(side), nil
	}
	options.Check = func(cfg config.Config) error { return onLoopback("", cfg.Table()) }
	fresh, err := prepare(world, options, configure)
	if err != nil {
		return err
	}
	// The world outlives the appliance, which takes its leave of the cell.
	living, end := context.WithCancel(context.WithoutCancel(ctx))
	breaches := make(chan error, 1)
	go func() { breaches <- world.Run(living) }()
	err = daemon.Run(ctx, options, func(d *daemon.Daemon) error {
		if fresh {
			fresh = false
			for _, entry := range world.Directory() {
				_ = d.Directory().Put(ctx, "demo", entry) // a failure raises an alarm
			}
		}
		return ready(d)
	})
	end()
	return errors.Join(err, <-breaches)
}

func prepare(world *sim.Demo, options daemon.Options, configure func(*config.Config)) (fresh bool, err error) {
	unlock, err := daemon.Lock(options.DataDir)
	if err != nil {
		return false, err
	}
	defer unlock()
	cfg, err := config.Load(options.ConfigPath)
	if fresh = errors.Is(err, fs.ErrNotExist); fresh {
		cfg = world.Config()
		cfg.Web.Listen, cfg.Web.TLS = "127.0.0.1:8080", false
		cfg.MQTT.ID, cfg.Storage.RecordCalls = "demo", true
	} else if err != nil {
		return false, errors.New(config.Explain(options.ConfigPath, err))
	}
	configure(&cfg)
	if err := errors.Join(cfg.Validate(), options.Check(cfg)); err != nil {
		return false, err
	}
	if err := os.MkdirAll(options.DataDir, 0o700); err != nil {
		return false, err
	}
	return fresh, cfg.Save(options.ConfigPath)
}

// onLoopback refuses a key named "listen" that other machines could reach.
func onLoopback(prefix string, table map[string]any) error {
	for _, key := range slices.Sorted(maps.Keys(table)) {
		switch value := table[key].(type) {
		case map[string]any:
			if err := onLoopback(prefix+key+".", value); err != nil {
				return err
			}
		case string:
			host, _, _ := net.SplitHostPort(value)
			if key == "listen" && value != "" && host != "localhost" && !net.ParseIP(host).IsLoopback() {
				return config.Problems{{Key: prefix + key, Message: fmt.Sprintf("the demo listens on loopback only, not on %q: use 127.0.0.1", value)}}
			}
		}
	}
	return nil
}

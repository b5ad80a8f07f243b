package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"

	"github.com/tetragate/tetragate/appliance/internal/daemon"
	"github.com/tetragate/tetragate/ui"
	"github.com/tetragate/tetragate/web"
)

func init() { register("run", "Run the appliance.", &runCommand{}) }

type runCommand struct {
	Places places `embed:""`
}

func (c *runCommand) Run(ctx context.Context) error {
	// The file is watched, so there is nothing to reload; and a log reader that goes away must not end the bridge.
	signal.Ignore(syscall.SIGHUP, syscall.SIGPIPE)
	return daemon.Run(ctx, daemon.Options{
		ConfigPath: c.Places.Config, DataDir: c.Places.dataDir(), Version: buildVersion(), Log: os.Stderr,
		Adapters:  append(adapters, web.Adapter(web.Options{Console: ui.Files()})),
		OpenRadio: openRadio, FindRadios: findRadios,
	}, func(*daemon.Daemon) error { return nil })
}

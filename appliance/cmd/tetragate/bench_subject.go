package main

import (
	"context"
	"encoding/json"
	"io"
	"os"

	"github.com/tetragate/tetragate/appliance/internal/bench"
	"github.com/tetragate/tetragate/appliance/internal/daemon"
	"github.com/tetragate/tetragate/ui"
	"github.com/tetragate/tetragate/web"
)

// runSubject is "run" with the radios of the bench that started this process.
func runSubject(ctx context.Context, configPath string) error {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	go func() {
		_, _ = io.Copy(io.Discard, os.Stdin)
		stop()
	}()
	tuneRuntime()
	console := make(chan listening, 1)
	server := web.Adapter(web.Options{Console: ui.Files(), Listening: tellLatest(console)})
	return daemon.Run(ctx, daemon.Options{
		ConfigPath: configPath, DataDir: places{Config: configPath}.dataDir(), Version: buildVersion(), Log: os.Stderr,
		Adapters: append(adapters, server), OpenRadio: bench.OpenRadio,
	}, func(d *daemon.Daemon) error {
		at := <-console
		if at.err != nil {
			return at.err
		}
		token, err := admitDemoUser(ctx, d.Accounts())
		if err != nil {
			return err
		}
		return json.NewEncoder(os.Stdout).Encode(bench.Greeting{URL: at.url, Token: token})
	})
}

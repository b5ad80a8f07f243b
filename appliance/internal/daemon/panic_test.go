package daemon

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/tetragate/tetragate/appliance/config"
	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/radio/frontend"
	"github.com/tetragate/tetragate/radio/tdma"
)

// crashRadio is one of two. Once the trunked one is being read, the other panics.
type crashRadio struct {
	frontend.Radio
	side    control.Side
	reading chan struct{}
	crashed *atomic.Bool
}

func (r crashRadio) Read([]complex64) (int, tdma.Time, error) {
	if r.side == control.TMO {
		close(r.reading)
		select {}
	}
	<-r.reading
	r.crashed.Store(true)
	panic("a bug")
}

func (r crashRadio) Unkey() error {
	if r.crashed.Load() {
		fmt.Println("unkeyed", r.side)
	}
	return nil
}

func (crashRadio) Correct(float64) error     { return nil }
func (crashRadio) Latency() frontend.Latency { return frontend.Latency{} }
func (crashRadio) Close() error              { return nil }

func TestFieldFaultAPanicUnkeysBothRadios(t *testing.T) {
	const variable = "TETRAGATE_TEST_CRASH_IN"
	if dir := os.Getenv(variable); dir != "" {
		t.Fatal(runUntilCrash(t.Context(), dir))
	}
	t.Parallel()
	child := exec.CommandContext(t.Context(), os.Args[0], "-test.timeout=1m", "-test.run=^"+t.Name()+"$")
	child.Env = append(os.Environ(), variable+"="+t.TempDir())
	out, _ := child.CombinedOutput()
	for _, want := range []string{"unkeyed dmo", "unkeyed tmo", "panic: a bug"} {
		if !strings.Contains(string(out), want) {
			t.Fatalf("no %q in:\n%s", want, out)
		}
	}
}

func runUntilCrash(ctx context.Context, dir string) error {
	cfg, path := config.Default(), filepath.Join(dir, "tetragate.toml")
	cfg.DMO.Frequency, cfg.TMO.Frequencies = 433_450_000, []tdma.Hz{390_012_500}
	cfg.Radios.DMO.Type, cfg.Radios.DMO.Address = "iqlink", "unused"
	cfg.Radios.TMO = cfg.Radios.DMO
	if err := cfg.Save(path); err != nil {
		return err
	}
	reading, crashed := make(chan struct{}), new(atomic.Bool)
	open := func(_ context.Context, _ config.Config, side control.Side) (frontend.Radio, error) {
		return crashRadio{side: side, reading: reading, crashed: crashed}, nil
	}
	return Run(ctx, Options{ConfigPath: path, DataDir: dir, OpenRadio: open}, func(*Daemon) error { return nil })
}

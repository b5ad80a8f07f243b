package daemon

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/tetragate/tetragate/appliance/config"
	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/appliance/internal/atomicfile"
	"github.com/tetragate/tetragate/appliance/internal/engine"
	"github.com/tetragate/tetragate/radio/service"
)

const (
	// These files are in the data folder.
	lastGoodName = "last-good.toml"
	brokenName   = "broken.toml"

	alarmBroken  = "config-broken"
	alarmUnsaved = "config-unsaved"

	fileCheckInterval = 500 * time.Millisecond
)

// edition is a configuration in force.
type edition struct {
	config     config.Config
	superseded chan struct{}
}

type settings struct {
	current atomic.Pointer[edition]

	changing sync.Mutex
	file     []byte // as last read or written
	broken   bool   // the file cannot be used
	unsaved  bool   // the file lacks a change that is in force
}

func (s *settings) publish(cfg config.Config) {
	if old := s.current.Swap(&edition{cfg, make(chan struct{})}); old != nil {
		close(old.superseded)
	}
}

// Config implements control.Settings.
func (d *Daemon) Config() config.Config { return d.settings.current.Load().config }

// Configure implements control.Settings.
func (d *Daemon) Configure(by string, change func(config.Config) (config.Config, error)) error {
	d.settings.changing.Lock()
	defer d.settings.changing.Unlock()
	next, err := change(d.Config())
	if err != nil {
		return err
	}
	if err := d.apply(by, next); err != nil {
		return err
	}
	return d.saveSettings()
}

func (d *Daemon) check(cfg config.Config) error {
	err := cfg.Validate()
	if err == nil && d.options.Check != nil {
		err = d.options.Check(cfg)
	}
	if err == nil {
		// The running engine would ask only the stacks whose radios are up.
		_, err = engine.New(cfg, engine.Options{})
	}
	return err
}

// apply puts a configuration in force. Radios and adapters follow by themselves.
func (d *Daemon) apply(by string, next config.Config) error {
	err := d.check(next)
	if err != nil {
		return err
	}
	changes := changedKeys(d.Config(), next)
	if len(changes) == 0 {
		return nil
	}
	err = service.ShuttingDown
	d.inEngine(func(e *engine.Engine) {
		if err = e.Apply(next); err == nil {
			d.settings.publish(next)
		}
	})
	if err != nil {
		return err
	}
	if !next.RF {
		d.unkey()
	}
	d.store.SetLimits(next.Storage)
	d.store.Note(by, "configure", strings.Join(changes, "; "))
	d.log.Info("settings changed", "by", by)
	return nil
}

// changedKeys words the differences between two configurations, without their secrets.
func changedKeys(before, after config.Config) []string {
	return differences("", before.Table(), after.Table(), after.MaskedTable())
}

func differences(prefix string, before, after, shown map[string]any) (changes []string) {
	keys := maps.Clone(before)
	maps.Copy(keys, after)
	for _, key := range slices.Sorted(maps.Keys(keys)) {
		was, wasTable := before[key].(map[string]any)
		is, isTable := after[key].(map[string]any)
		switch shownTable, _ := shown[key].(map[string]any); {
		case reflect.DeepEqual(before[key], after[key]):
		case wasTable && isTable:
			changes = append(changes, differences(prefix+key+".", was, is, shownTable)...)
		case wasTable:
			changes = append(changes, prefix+key+" removed")
		case isTable:
			changes = append(changes, prefix+key+" added")
		default:
			changes = append(changes, prefix+key+" = "+compactJSON(shown[key]))
		}
	}
	return changes
}

// loadSettings is the configuration to start with: the file's, or if that is
// broken the last good one with RF off.
func (d *Daemon) loadSettings() config.Config {
	path := d.options.ConfigPath
	file, err := os.ReadFile(path)
	if _, noHistory := os.Stat(d.lastGoodPath()); errors.Is(err, fs.ErrNotExist) && noHistory != nil {
		file, err = config.Default().File(), nil
		_ = os.MkdirAll(filepath.Dir(path), 0o750)
		d.alarmUnsaved(atomicfile.Write(path, file))
	}
	d.settings.file = file
	var cfg config.Config
	if err == nil {
		cfg, err = config.Parse(file)
	}
	if err == nil {
		err = d.check(cfg)
	}
	if err == nil {
		d.keepLastGood()
		return cfg
	}
	d.alarmBrokenFile(err, "RF is off.")
	if cfg, err = config.Load(d.lastGoodPath()); err == nil {
		cfg.RF = false
		err = d.check(cfg)
	}
	if err != nil {
		return config.Salvage(file)
	}
	return cfg
}

// LastGoodPath is where a data folder keeps the last configuration that was valid.
func LastGoodPath(dataDir string) string { return filepath.Join(dataDir, lastGoodName) }

func (d *Daemon) lastGoodPath() string { return LastGoodPath(d.options.DataDir) }

func (d *Daemon) keepLastGood() {
	if kept, _ := os.ReadFile(d.lastGoodPath()); !bytes.Equal(kept, d.settings.file) {
		if err := atomicfile.Write(d.lastGoodPath(), d.settings.file); err != nil {
			d.log.Warn("the last good configuration cannot be kept", "error", err)
		}
	}
}

func (d *Daemon) alarmBrokenFile(err error, meanwhile string) {
	d.settings.broken = true
	d.raise(alarmBroken, "Correct the file, which is read again at once, or check and save the settings in the console.",
		"%s cannot be used: %s. %s", d.options.ConfigPath, strings.ReplaceAll(err.Error(), "\n", "; "), meanwhile)
}

func (d *Daemon) alarmUnsaved(err error) {
	d.settings.unsaved = err != nil
	d.setAlarm(control.Alarm{
		Code: alarmUnsaved, Active: err != nil, Text: fmt.Sprintf("The settings cannot be saved, and last only until a restart: %v.", err),
		Advice: "Check the disk's free space, and that the appliance may write to the file's folder.",
	})
}

func (d *Daemon) saveSettings() error {
	s, path := &d.settings, d.options.ConfigPath
	if s.broken && len(s.file) > 0 {
		_ = atomicfile.Write(filepath.Join(d.options.DataDir, brokenName), s.file)
	}
	err := d.Config().Save(path)
	if d.alarmUnsaved(err); err != nil {
		return control.ErrStorage.Because("the settings are in force, but could not be saved: %v", err)
	}
	s.file, _ = os.ReadFile(path)
	d.fileIsGood()
	return nil
}

func (d *Daemon) fileIsGood() {
	d.settings.broken = false
	d.clear(alarmBroken)
	d.keepLastGood()
}

// watchFile applies edits to the file.
func (d *Daemon) watchFile(ctx context.Context) {
	file, previous := new(bytes.Buffer), new(bytes.Buffer)
	for ; pause(ctx, fileCheckInterval); file, previous = previous, file {
		d.settings.changing.Lock()
		err := readInto(file, d.options.ConfigPath)
		// An editor may be half way through, so the content must hold for two looks.
		if err == nil && bytes.Equal(file.Bytes(), previous.Bytes()) && !bytes.Equal(file.Bytes(), d.settings.file) {
			d.reload(bytes.Clone(file.Bytes()))
		}
		d.settings.changing.Unlock()
	}
}

// readInto is os.ReadFile without the garbage.
func readInto(content *bytes.Buffer, path string) error {
	content.Reset()
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	_, err = content.ReadFrom(file)
	return err
}

func (d *Daemon) reload(file []byte) {
	d.settings.file = file
	cfg, err := config.Parse(file)
	if err == nil {
		err = d.apply("file", cfg)
	}
	if err != nil {
		d.alarmBrokenFile(err, "The settings before it stay in force, but after a restart RF will be off.")
		return
	}
	d.alarmUnsaved(nil)
	d.fileIsGood()
}

// pause waits, and reports whether ctx is still alive.
func pause(ctx context.Context, length time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(length):
		return true
	}
}

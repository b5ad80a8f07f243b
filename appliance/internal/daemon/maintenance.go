package daemon

import (
	"context"
	"io"
	"time"

	systemd "github.com/coreos/go-systemd/v22/daemon"

	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/appliance/store"
)

// History implements control.Appliance.
func (d *Daemon) History() control.History { return d.store }

// Directory implements control.Appliance.
func (d *Daemon) Directory() control.Directory { return d.store }

// Accounts implements control.Appliance.
func (d *Daemon) Accounts() control.Accounts { return d.store }

// Simulation implements control.Appliance.
func (d *Daemon) Simulation() control.Simulation { return d.options.Simulation }

// System implements control.Maintenance.
func (d *Daemon) System() control.System {
	return control.System{
		Name: d.Config().Name, Version: d.options.Version, Demo: d.options.Simulation != nil,
		Time: d.options.Wall(), UptimeS: d.uptime().Seconds(), Healthy: d.healthy(),
		Radios: []control.RadioStatus{d.radios[0].status(), d.radios[1].status()},
		Links:  d.links.list(), Storage: d.store.Status(), EventsMissed: d.hub.missed.Load(),
	}
}

// healthy is false if the engine or a modem hangs. A radio that fails or a
// network that is lost raises an alarm instead, since a restart would not help.
func (d *Daemon) healthy() bool {
	for _, r := range d.radios {
		if r.pushing.Load() && r.stalled() {
			return false
		}
	}
	return d.uptime()-time.Duration(d.loop.beat.Load()) < stallLimit
}

// notifyService tells systemd, if it is there.
func notifyService(state string) { _, _ = systemd.SdNotify(false, state) }

func (d *Daemon) feedWatchdog(ctx context.Context) {
	limit, _ := systemd.SdWatchdogEnabled(false)
	for limit > 0 && pause(ctx, limit/4) {
		if d.healthy() {
			notifyService(systemd.SdNotifyWatchdog)
		}
	}
}

// Backup implements control.Maintenance.
func (d *Daemon) Backup(ctx context.Context, by string, to io.Writer) error {
	d.store.Note(by, "backup", "")
	d.settings.changing.Lock()
	file := d.Config().File()
	if !d.settings.broken && !d.settings.unsaved {
		file = d.settings.file // with the owner's comments
	}
	d.settings.changing.Unlock()
	return d.store.Backup(ctx, file, to)
}

// Restore implements control.Maintenance.
func (d *Daemon) Restore(ctx context.Context, by string, archive io.Reader) error {
	if err := store.StageRestore(ctx, d.options.DataDir, archive); err != nil {
		return err
	}
	d.log.Info("restoring a backup", "by", by)
	select {
	case d.restart <- struct{}{}:
	default:
	}
	return nil
}

// FindRadios implements control.Maintenance.
func (d *Daemon) FindRadios(ctx context.Context) ([]control.FoundRadio, error) {
	if d.options.FindRadios == nil {
		return []control.FoundRadio{}, nil
	}
	found, err := d.options.FindRadios(ctx)
	return append([]control.FoundRadio{}, found...), err
}

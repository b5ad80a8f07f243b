// Package position gives the appliance its own position, from an NMEA receiver,
// gpsd or the configuration, and sends it as LIP reports.
package position

import (
	"context"
	"sync"
	"time"

	"github.com/tetragate/tetragate/appliance/config"
	"github.com/tetragate/tetragate/appliance/control"
)

// Adapter runs the [position] section.
func Adapter() control.Adapter {
	return control.Adapter{Name: "position", Section: func(c config.Config) any { return c.Position }, Run: run}
}

const (
	checkEvery = 200 * time.Millisecond
	// updateEvery limits how often a fast receiver's fixes are passed on.
	updateEvery = time.Second
	farewell    = 500 * time.Millisecond
)

func run(ctx context.Context, host control.Host) error {
	settings := host.Config().Position
	if settings.Source == "none" {
		return nil
	}
	session := host.Connect("position")
	defer session.Close()
	t := tracker{settings: settings, session: session, reporter: reporter{settings: settings.Report, session: session}}
	defer t.withdraw(ctx)

	fixes := make(chan control.Position)
	var receiving sync.WaitGroup
	defer receiving.Wait()
	if settings.Source != "fixed" {
		receiving.Go(func() { newReceiver(settings).follow(ctx, host.Report, fixes) })
	}
	ticker := time.NewTicker(checkEvery)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return nil
		case fix := <-fixes:
			t.take(fix, time.Now())
		case <-ticker.C:
			if err := t.step(ctx, time.Now()); err != nil && ctx.Err() == nil {
				host.Logger().Debug("a location report was refused", "reason", err)
			}
		}
	}
}

// tracker keeps the appliance up to date with the latest fix. Its times are
// compared by the steady clock, so a step of the wall clock moves nothing.
type tracker struct {
	settings config.Position
	session  control.Session
	reporter reporter

	fix      control.Position
	taken    time.Time // zero before the first fix
	changed  bool
	passedOn time.Time
}

func (t *tracker) take(fix control.Position, now time.Time) {
	if fix.Side = control.Operator; fix.Time.IsZero() {
		fix.Time = now.UTC()
	}
	t.fix, t.taken, t.changed = fix, now, true
}

func (t *tracker) step(ctx context.Context, now time.Time) error {
	if t.settings.Source == "fixed" {
		t.take(control.Position{Latitude: t.settings.Latitude, Longitude: t.settings.Longitude}, now)
	}
	if t.taken.IsZero() {
		return nil
	}
	age := now.Sub(t.taken)
	if age > t.settings.StaleAfter && !t.fix.Stale {
		t.fix.Stale, t.changed = true, true
	}
	if t.changed && now.Sub(t.passedOn) >= updateEvery {
		if _, err := t.session.Do(ctx, control.ReportPosition{Position: new(t.fix)}); err != nil {
			return err
		}
		t.changed, t.passedOn = false, now
	}
	return t.reporter.step(ctx, now, t.fix, age)
}

// withdraw leaves no position behind that nothing would mark stale.
func (t *tracker) withdraw(ctx context.Context) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), farewell)
	defer cancel()
	_, _ = t.session.Do(ctx, control.ReportPosition{}) // refused only when the appliance stops too
}

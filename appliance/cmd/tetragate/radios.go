package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/tetragate/tetragate/appliance/config"
	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/appliance/internal/daemon"
	"github.com/tetragate/tetragate/radio/frontend/soapy"
)

func init() {
	register("radios", "List the attached SDRs, calibrate one, or stop their transmitters.", &radiosCommand{})
}

type radiosCommand struct {
	Driver    []string `placeholder:"NAME" help:"Also ask this SoapySDR driver, which has no profile."`
	Unkey     bool     `xor:"action" help:"Stop the transmitters of the configured radios, after the service has ended."`
	Calibrate string   `xor:"action" placeholder:"dmo|tmo" help:"Measure that radio's chain delay. This transmits one burst; stop the service first."`
	Places    places   `embed:""`
}

func (c *radiosCommand) Run() error {
	if !c.Unkey && c.Calibrate == "" {
		found, err := soapy.Find(c.Driver...)
		if err == nil {
			listRadios(os.Stdout, found)
		}
		return err
	}
	cfg, err := config.Load(c.Places.Config)
	if err != nil {
		err = errors.New(config.Explain(c.Places.Config, err))
		// With a broken file, the service was using the last good one.
		if lastGood, noneKept := config.Load(daemon.LastGoodPath(c.Places.dataDir())); c.Unkey && noneKept == nil {
			fmt.Fprintf(os.Stderr, "%v\nUsing the last good configuration.\n", err)
			return unkeyRadios(lastGood)
		}
		return err
	}
	if c.Unkey {
		return unkeyRadios(cfg)
	}
	return calibrateRadio(cfg, control.Side(strings.ToLower(c.Calibrate)))
}

// listRadios prints TOML, so that it can be pasted into the configuration.
func listRadios(out io.Writer, found []soapy.Found) {
	if len(found) == 0 {
		fmt.Fprintln(out, "No radio was found. Check its cable, that this user may open it, and that its driver is installed:")
		for _, p := range soapy.Profiles() {
			fmt.Fprintf(out, "  %-20s %s\n", p.Title, p.Package)
		}
		fmt.Fprintln(out, "For any other, name the driver with --driver. Some drivers do not list a device that is in use.")
		return
	}
	fmt.Fprintln(out, "# Either radio can take either side. Copy one table for each into the configuration.")
	for i, f := range found {
		fmt.Fprintf(out, "\n# %s\n", strings.Join(strings.Fields(f.Label), " "))
		if f.Note != "" {
			fmt.Fprintf(out, "# It %s.\n", f.Note)
		}
		fmt.Fprintf(out, "[radios.%s]\ntype = \"soapy\"\ndriver = %q\n", bothSides[i%2], f.Driver)
		if f.Serial != "" {
			fmt.Fprintf(out, "serial = %q\n", f.Serial)
		}
	}
}

var bothSides = []control.Side{control.DMO, control.TMO}

// unkeyRadios tries every radio, whatever happens to the others.
func unkeyRadios(cfg config.Config) (failures error) {
	for _, side := range bothSides {
		if radio, _ := radioOf(cfg, side); radio.Type != "soapy" {
			fmt.Printf("radios.%s: no SDR is configured\n", side)
		} else if err := soapy.Unkey(soapyConfig(cfg, side)); err != nil {
			failures = errors.Join(failures, fmt.Errorf("radios.%s: %w", side, err))
		} else {
			fmt.Printf("radios.%s: the transmitter is off\n", side)
		}
	}
	return failures
}

func calibrateRadio(cfg config.Config, side control.Side) error {
	settings, allowed := radioOf(cfg, side)
	switch {
	case !slices.Contains(bothSides, side):
		return errors.New("--calibrate takes dmo or tmo")
	case settings.Type != "soapy":
		return fmt.Errorf("radios.%s is not an SDR", side)
	case len(allowed) == 0:
		return errors.New("calibrating transmits a burst, so it needs rf = true and this side's frequency")
	}
	radio, err := soapy.Open(soapyConfig(cfg, side))
	if err != nil {
		return err
	}
	// Its own receiver is close by, so the burst is sent well below full power.
	const backOffDB = 20
	var late time.Duration
	if err = radio.Correct(settings.PPM); err == nil {
		late, err = radio.MeasureDelay(allowed[0].Low, settings.FullPowerDBm-backOffDB)
	}
	if err = errors.Join(err, radio.Close()); err != nil {
		return err
	}
	lateUs := float64(late) / float64(time.Microsecond)
	fmt.Printf("# A burst on %v came back %.1f µs late. In [radios.%s], set:\nchain_delay_us = %.1f\n", allowed[0].Low, lateUs, side, settings.ChainDelayUs+lateUs)
	return nil
}

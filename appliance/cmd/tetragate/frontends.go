package main

import (
	"context"
	"os"
	"runtime"
	"runtime/debug"
	"time"

	"github.com/tetragate/tetragate/appliance/config"
	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/radio/frontend"
	"github.com/tetragate/tetragate/radio/frontend/iqlink"
	"github.com/tetragate/tetragate/radio/frontend/soapy"
)

// openRadio opens the radio that is configured for one side. The caller applies
// its ppm.
func openRadio(ctx context.Context, cfg config.Config, side control.Side) (frontend.Radio, error) {
	if radio, _ := radioOf(cfg, side); radio.Type == "iqlink" {
		return asRadio(iqlink.Dial(ctx, radio.Address))
	}
	tuneRuntime()
	return asRadio(soapy.Open(soapyConfig(cfg, side)))
}

// minProcessors leaves Go some to spare while each SDR's driver holds one. With
// none idle, the runtime polls the waiting threads every 20 µs.
const minProcessors = 4

// gcPercent is low because most of the heap is the two rings of samples, which never grow.
// It leaves 15 MB for garbage, or 20 seconds of a call with a console open.
const gcPercent = 70

// tuneRuntime suits Go to driving SDRs.
func tuneRuntime() {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(gcPercent)
	}
	if runtime.GOMAXPROCS(0) < minProcessors {
		runtime.GOMAXPROCS(minProcessors)
	}
}

func asRadio[R frontend.Radio](radio R, err error) (frontend.Radio, error) {
	if err != nil {
		return nil, err
	}
	return radio, nil
}

func radioOf(cfg config.Config, side control.Side) (radio config.Radio, allowed []config.FrequencyRange) {
	if side == control.DMO {
		return cfg.Radios.DMO, cfg.DMOTransmitRanges()
	}
	return cfg.Radios.TMO, cfg.TMOTransmitRanges()
}

func soapyConfig(cfg config.Config, side control.Side) soapy.Config {
	r, allowed := radioOf(cfg, side)
	c := soapy.Config{
		Driver: r.Driver, Serial: r.Serial, Channel: r.Channel,
		Settings: soapy.Settings{
			Arguments: r.Arguments,
			Receive:   soapy.Path{Antenna: r.RXAntenna, Gains: r.RXGains, Stream: r.RXStream, Latency: r.RXLatency},
			Transmit:  soapy.Path{Antenna: r.TXAntenna, Gains: r.TXGains, Stream: r.TXStream, Latency: r.TXLatency},
		},
		OscillatorOffsetHz: float64(r.OscillatorOffsetHz),
		ChainDelay:         time.Duration(r.ChainDelayUs * float64(time.Microsecond)),
		LevelOffsetDB:      r.LevelOffsetDB,
		Drive:              r.Drive,
		FullPowerDBm:       r.FullPowerDBm,
		Timeout:            r.TransmitTimeout,
	}
	if r.Profile != "auto" {
		c.Profile = r.Profile
	}
	if r.SampleRate != 0 {
		c.Settings.Rates = []float64{float64(r.SampleRate)}
	}
	for _, span := range allowed {
		c.Allowed = append(c.Allowed, soapy.Range(span))
	}
	return c
}

// findRadios lists the attached SDRs.
func findRadios(context.Context) ([]control.FoundRadio, error) {
	found, err := soapy.Find()
	radios := make([]control.FoundRadio, len(found))
	for i, f := range found {
		radios[i] = control.FoundRadio{Label: f.Label, Driver: f.Driver, Serial: f.Serial, Note: f.Note}
	}
	return radios, err
}

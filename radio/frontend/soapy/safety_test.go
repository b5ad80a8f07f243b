package soapy

import (
	"errors"
	"math/cmplx"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tetragate/tetragate/internal/soapytest"
	"github.com/tetragate/tetragate/radio/frontend"
	"github.com/tetragate/tetragate/radio/tdma"
)

func (r *rig) expectOff() {
	r.Helper()
	if state := r.sdr.State(); state.Keyed || !state.GainIsLow {
		r.Errorf("keyed %v, lowest gain %v", state.Keyed, state.GainIsLow)
	}
}

func TestFieldFaultCarrierLeftUp(t *testing.T) {
	t.Parallel()
	stuck := func() *rig {
		r := newRig(t)
		r.sdr.Inject(func(s *soapytest.State) { s.Keyed = true })
		return r
	}
	if stuck().open().sdr.State().Keyed {
		t.Error("still keyed after a start")
	}

	silent := stuck()
	silent.config.Allowed = nil
	silent.open().expectOff()
	expectError(t, silent.Write(steady(silent.now+tdma.Slot, 10, true)), "switched off")

	byManager := stuck()
	byManager.config.Settings.Receive.Antenna = "mistyped"
	check(t, Unkey(byManager.config))
	byManager.expectOff()

	exiting := newRig(t).open()
	check(t, exiting.Write(steady(exiting.now+tdma.Subslot, tdma.Slot, false)))
	if !exiting.sdr.State().Keyed {
		t.Fatal("the burst did not key the device")
	}
	check(t, exiting.Close())
	exiting.expectOff()
}

func TestUnkeyActsWithinAFrame(t *testing.T) {
	t.Parallel()
	r := newRig(t).open()
	check(t, r.Write(steady(r.now+tdma.Slot, tdma.Second, true)))
	r.listen(tdma.Frame)
	check(t, r.Unkey())
	deadline := (r.now + tdma.Frame).Seconds() * rate
	r.listen(3 * tdma.Frame)
	sent := r.air.Sent()
	if len(sent) != 1 || !sent[0].Ends || float64(sent[0].Tick)+float64(len(sent[0].Samples)) > deadline {
		t.Fatalf("%d bursts; the first has %d samples", len(sent), len(sent[0].Samples))
	}
	if last := sent[0].Samples[len(sent[0].Samples)-1]; cmplx.Abs(complex128(last)) > 1e-3 {
		t.Errorf("the carrier was cut at %v, not faded", last)
	}
	r.expectOnTime()
}

func TestAnAbandonedBurstIsEnded(t *testing.T) {
	t.Parallel()
	r := newRig(t).open()
	r.send(func(tx *frontend.Transmission) { tx.Last = false })
	r.expectCounted("underflows", 1)
}

func TestOnlyAllowedCarriersAreSent(t *testing.T) {
	t.Parallel()
	r := newRig(t).open()
	for _, outside := range []tdma.Hz{0, carrier - 6250, carrier + 5e6 + 6250} {
		tx := steady(r.now+tdma.Slot, tdma.Slot, true)
		tx.Carrier = outside
		expectError(t, r.Write(tx), "outside the frequencies")
	}
	expectError(t, r.Write(steady(r.now+3*tdma.Second, 10, true)), "too far ahead")
	if r.listen(tdma.Frame); len(r.air.Sent()) > 0 {
		t.Error("something was sent")
	}
	r.expectCounted("refused", 4)
}

func TestTimeoutHoldsUntilAPause(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	r.config.Timeout = 300 * time.Millisecond
	r.open()
	var err error
	for start, frame := r.now+tdma.Slot, tdma.Time(0); frame < 14; frame++ {
		err = r.Write(steady(start+frame*tdma.Frame, tdma.Slot, true))
	}
	expectError(t, err, "timed out")
	if r.listen(18 * tdma.Frame); len(r.air.Sent()) != 6 {
		t.Errorf("%d bursts were sent, want 6", len(r.air.Sent()))
	}
	r.expectOnTime()
}

func TestUnfitDevicesOnlyListen(t *testing.T) {
	t.Parallel()
	for reason, spoil := range map[string]func(*soapytest.Device, *soapytest.State){
		"no transmitter":     func(d *soapytest.Device, _ *soapytest.State) { d.ReceiveOnly = true },
		"while it transmits": func(d *soapytest.Device, _ *soapytest.State) { d.HalfDuplex = true },
		"no timestamps":      func(d *soapytest.Device, s *soapytest.State) { d.NoClock, s.UntimedEvery = true, 1 },
	} {
		r := newRig(t)
		r.sdr.Inject(func(s *soapytest.State) { spoil(r.sdr, s) })
		hz, _ := measure(r.open().listen(tdma.Slot), tdma.SampleRate)
		expectNear(t, "the tone", hz, toneHz, 0.1)
		expectError(t, r.ListenOnly(), reason)
		expectError(t, r.Write(steady(r.now+tdma.Slot, 10, true)), reason)
	}
	pluto := newRig(t)
	pluto.sdr.Inject(func(*soapytest.State) { pluto.sdr.NoClock = true })
	check(t, pluto.open().ListenOnly())
	pluto.send(nil)
}

func TestFieldFaultIdenticalDevicesAreBoundBySerial(t *testing.T) {
	t.Parallel()
	devices := map[string]*soapytest.Device{"00a1": {Serial: "A1", Rate: rate}, "B2": {Serial: "B2", Rate: rate}}
	bench := soapytest.NewBench(t, devices["00a1"], devices["B2"]) // which swap places on every search
	for _, serial := range []string{"00a1", "00a1", "B2", "00a1", "B2", "B2"} {
		before := devices[serial].State().Opened
		radio, err := Open(configFor(bench, serial))
		check(t, err)
		if devices[serial].State().Opened != before+1 {
			t.Errorf("%s opened another device", serial)
		}
		_, err = Open(configFor(bench, serial))
		expectError(t, err, "each side needs its own")
		check(t, radio.Close())
	}
	for serial, want := range map[string]string{"": "set serial to one of A1, B2", "C3": "not attached; found A1, B2"} {
		_, err := Open(configFor(bench, serial))
		expectError(t, err, want)
	}
}

func TestProfilesReachTheDriverAndCanBeOverruled(t *testing.T) {
	t.Parallel()
	for _, profile := range Profiles() {
		r := newRig(t)
		r.config.Profile = profile.Name
		check(t, r.open().Close())
	}
	r := newRig(t)
	r.config.Profile = "sxceiver"
	r.config.Settings.Receive = Path{Gains: "PGA=3.5", Stream: "period=450", Latency: 5 * time.Millisecond}
	r.config.Settings.Transmit.Antenna = "BAND1"
	want := []string{
		"gain 0 all 0", "rate 1 600000", "rate 0 600000", "antenna 1 RX", "agc 1 0", "gain 1 LNA 42", "gain 1 PGA 3.5",
		"setup 1 CF32 0 ,period=450,", "setup 0 CF32 0 ,period=900,", "activate 1 0 0 0", "activate 0 0 0 0",
		"tune 0 433512500", "antenna 0 BAND1", "gain 0 DAC 9", "gain 0 MIXER 30", "tune 1 433512500",
	}
	if got := r.open().sdr.Calls()[1:]; !slices.Equal(got, want) {
		t.Errorf("the driver saw\n%s", strings.Join(got, "\n"))
	}
	expectNear(t, "the receive latency", r.Latency().Receive.Seconds(), 0.0051, 0.0001)
	for key, want := range map[string]string{"FX3": "limesdr-usb", "FT601": "limesdr-mini"} {
		if profile, _ := profileFor("", "lime", key); profile.Name != want {
			t.Errorf("%s gets the profile %s", key, profile.Name)
		}
	}
}

func TestBadSettingsNameTheFix(t *testing.T) {
	t.Parallel()
	for want, spoil := range map[string]func(*Config){
		`no receive antenna "RX9"; it has RX, LNAW`: func(c *Config) { c.Settings.Receive.Antenna = "RX9" },
		`no transmit gain "VGA"; it has DAC`:        func(c *Config) { c.Settings.Transmit.Gains = "VGA=1" },
		"not a number":                              func(c *Config) { c.Settings.Receive.Gains = "LNA=high" },
		"no receive channel 1":                      func(c *Config) { c.Channel = 1 },
		"the most is 222000 Hz":                     func(c *Config) { c.OscillatorOffsetHz = 250e3 },
		"no driver is named":                        func(c *Config) { c.Driver = "" },
		"soapysdr0.8-module-rtlsdr":                 func(c *Config) { c.Driver = "rtlsdr" },
	} {
		r := newRig(t)
		good := r.config
		spoil(&r.config)
		_, err := Open(r.config)
		expectError(t, err, want)
		radio, err := Open(good)
		check(t, errors.Join(err, radio.Close()))
	}
}

func TestSearchesAlwaysNameALocalDriver(t *testing.T) {
	_, err := searchArguments("remote", "")
	expectError(t, err, "over the network")
	if args, err := searchArguments("lime", "driver=other, a = b"); err != nil || args["driver"] != "lime" || args["a"] != "b" {
		t.Errorf("got %v, %v", args, err)
	}
}

package pei

import (
	"encoding/binary"
	"fmt"
	"math"
	"net"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tetragate/tetragate/appliance/appliancetest"
	"github.com/tetragate/tetragate/appliance/audio"
	"github.com/tetragate/tetragate/appliance/config"
	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/appliance/position"
	"github.com/tetragate/tetragate/bridge/acelp"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
)

// In the demo's world the appliance is 100 in direct mode and 200 on the
// network, and patches group 1001 to 2001.
const (
	handheld ident.SSI = 101
	mobile   ident.SSI = 201
)

// vehicle is the whole appliance in that world, with a client on its port.
type vehicle struct {
	*appliancetest.Appliance
	*client
}

func newVehicle(t *testing.T, speed float64, edit func(*config.Config)) vehicle {
	t.Helper()
	t.Parallel()
	port, sound := config.New[config.PEIPort](), new(audio.Port)
	port.Link = filepath.Join(t.TempDir(), "pei")
	a := appliancetest.Start(t, appliancetest.Options{
		Adapters: []control.Adapter{Adapter(sound), sound.Adapter(), position.Adapter()}, Speed: speed,
		Configure: func(c *config.Config) {
			c.PEI.Ports = []config.PEIPort{port}
			c.Position.Source, c.Position.Latitude, c.Position.Longitude = "fixed", 60.1699, 24.9384
			if edit != nil {
				edit(c)
			}
		},
	})
	a.AwaitReady(t)
	c := attach(t, port.Link)
	c.ask("AT") // so that the port knows of its client
	c.await("^OK$")
	return vehicle{a, c}
}

func (v vehicle) act(a control.Action) {
	v.t.Helper()
	if err := v.World.Act(a); err != nil {
		v.t.Fatal(err)
	}
}

func (v vehicle) awaitRadio(issi ident.SSI, what string, holds func(control.SimulatedRadio) bool) {
	v.t.Helper()
	appliancetest.Eventually(v.t, fmt.Sprintf("radio %d %s", issi, what), func() bool {
		return slices.ContainsFunc(v.World.World().Radios, func(r control.SimulatedRadio) bool { return r.ISSI == issi && holds(r) })
	})
}

func (v vehicle) awaitText(issi ident.SSI, text string) {
	v.t.Helper()
	v.awaitRadio(issi, "has the text", func(r control.SimulatedRadio) bool { return slices.Contains(r.Texts, text) })
}

// match checks the very next line against a pattern, and returns its groups.
func (c *client) match(pattern string) []string {
	c.t.Helper()
	line := c.next()
	groups := regexpOf(pattern).FindStringSubmatch(line)
	if groups == nil {
		c.t.Fatalf("got %q, want %s", line, pattern)
	}
	return groups
}

func TestShortDataGoesBothWaysInEveryMode(t *testing.T) {
	for _, mode := range []config.Mode{config.ModeRadio, config.ModePatch, config.ModeRepeater, config.ModeGateway, config.ModeRepeaterGateway} {
		t.Run(string(mode), func(t *testing.T) {
			v := newVehicle(t, fast, func(c *config.Config) { c.Mode = mode })
			for side, far := range []struct{ radio, us ident.SSI }{{mobile, 200}, {handheld, 100}} {
				v.ask(fmt.Sprintf("AT+CTOM=%d;+CTSDS=12,0", side), "OK")
				v.ask(fmt.Sprintf("AT+CMGS=%d,48\r\n820407014869\x1a", far.radio), "+CMGS: 0", "OK")
				v.expectInAnyOrder("+CMGS: 0,4,7", fmt.Sprintf("+CTSDSR: 12,%d,0,%d,0,32", far.radio, far.us), "82100007")
				v.awaitText(far.radio, "Hi")

				v.ask(fmt.Sprintf("AT+CTSDS=13,0;+CMGS=%d,16\r\n8004\x1a", far.radio), "+CMGS: 0", "OK", "+CMGS: 0,4")
				v.awaitRadio(far.radio, "has the status", func(r control.SimulatedRadio) bool { return slices.Contains(r.Statuses, 0x8004) })

				v.act(control.Action{Do: "status", Radio: far.radio, To: far.us, Status: 0x8005})
				v.expect(fmt.Sprintf("+CTSDSR: 13,%d,0,%d,0,16", far.radio, far.us), "8005")
				v.act(control.Action{Do: "text", Radio: far.radio, To: far.us, Text: "\r\nOK\r\n"})
				v.match(fmt.Sprintf(`\+CTSDSR: 12,%d,0,%d,0,80`, far.radio, far.us))
				v.match(`82....010D0A4F4B0D0A`)
			}
		})
	}
}

func (c *client) expectInAnyOrder(lines ...string) {
	c.t.Helper()
	for len(lines) > 0 {
		line := c.next()
		i := slices.Index(lines, line)
		if i < 0 {
			c.t.Fatalf("got %q, want one of %q", line, lines)
		}
		lines = slices.Delete(lines, i, i+1)
	}
}

func TestMessageThatCannotGoIsReportedFailed(t *testing.T) {
	v := newVehicle(t, fast, func(c *config.Config) { c.Bridge.HeldExpiry = time.Second })
	v.ask("AT+CTRFSA=,1;D1001", "+CME ERROR: 41")
	v.ask("AT+CMGS=101,48\r\n820407014869\x1a", "+CMGS: 0", "OK", "+CMGS: 0,5,7")
}

func TestMessageToAnAbsentRadioIsSentAndStillHeld(t *testing.T) {
	v := newVehicle(t, fast, nil)
	v.ask("AT+CMGS=999,48\r\n820407014869\x1a", "+CMGS: 0", "OK", "+CMGS: 0,4,7")
	if held := v.State().Held; len(held) != 1 || held[0].State != control.Sent {
		t.Errorf("the appliance holds %+v", held)
	}
}

func TestHandheldsCallIsToldInOrder(t *testing.T) {
	v := newVehicle(t, fast, nil)
	network := formatExtended(v.State().DMO.Network, 0)[:9]
	v.act(control.Action{Do: "key", Radio: handheld, Seconds: 1})
	v.expect("+CTICN: 1,0,0,5,"+network+"00000101,1,1,0,1,1,5,"+network+"00001001,0", "+CTCC: 1,1,1,0,0,1,1",
		"+CTXG: 1,3,0,0,3,"+network+"00000101", "+CDTXC: 1,0")
	v.match(`\+CTCR: 1,\d+`)
}

func TestIndividualCallsOnBothSides(t *testing.T) {
	v := newVehicle(t, fast, nil)
	v.ask("AT+CTSDC=0,0,0,1,1,0,0;D101", "OK", "+CTOCP: 1,0,0,1,1,0,0,1", "+CTCC: 1,1,1,0,0,0,1", "+CTXG: 1,0,0,0")
	v.awaitRadio(handheld, "hears us", func(r control.SimulatedRadio) bool { return r.Hearing == 100 })
	v.ask("ATH", "OK", "+CTCR: 1,1")
	v.ask("AT+CTOM=0;D201", "OK", "+CTOCP: 2,0,0,1,1,0,0,1", "+CTCC: 2,1,1,0,0,0,1", "+CTXG: 2,0,0,0")
	v.awaitRadio(mobile, "hears us", func(r control.SimulatedRadio) bool { return r.Hearing == 200 })
	v.ask("ATH", "OK", "+CTCR: 2,1")
	v.ask("ATD999", "OK", "+CTOCP: 3,0,0,1,1,0,0,1")
	v.match(`\+CTCR: 3,(3|14)`)
}

func TestLocalAudioGoesBothWays(t *testing.T) {
	peer, err := net.ListenUDP("udp", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = peer.Close() })
	v := newVehicle(t, 1, func(c *config.Config) {
		c.Audio.Type, c.Audio.Listen, c.Audio.SendTo = "udp", "127.0.0.1:0", peer.LocalAddr().String()
	})
	const frames = 30
	pcm := make([]int16, frames*acelp.FrameSamples)
	for n := range pcm {
		pcm[n] = int16(6000 * math.Sin(float64(n)/3))
	}
	datagram, _ := binary.Append(nil, binary.LittleEndian, pcm)
	v.ask("ATD1001", "OK")
	v.await(`^\+CTXG: 1,0,0,0$`)
	if _, err := peer.WriteToUDP(datagram, v.audioAddress()); err != nil {
		t.Fatal(err)
	}
	v.awaitRadio(handheld, "hears speech", func(r control.SimulatedRadio) bool { return r.FramesHeard > 0 })
	v.ask("AT+CUTXC=1", "OK", "+CDTXC: 1,0")
	encoder := acelp.NewEncoder()
	var want []service.Frame
	for chunk := range slices.Chunk(pcm, acelp.FrameSamples) {
		want = append(want, service.Frame{Bits: encoder.Encode(chunk)})
	}
	appliancetest.Eventually(t, "the handheld has heard every frame", func() bool {
		return slices.EqualFunc(v.World.Frames(handheld), want, func(a, b service.Frame) bool { return slices.Equal(a.Bits, b.Bits) })
	})

	v.act(control.Action{Do: "key", Radio: handheld, Seconds: 1})
	_ = peer.SetReadDeadline(time.Now().Add(time.Minute))
	for loudest := int16(0); loudest < 500; {
		n, err := peer.Read(datagram)
		if err != nil || n != 2*acelp.FrameSamples {
			t.Fatalf("%d bytes: %v", n, err)
		}
		_, _ = binary.Decode(datagram[:n], binary.LittleEndian, pcm[:n/2])
		loudest = slices.Max(pcm[:n/2])
	}
}

func (v vehicle) audioAddress() (address *net.UDPAddr) {
	appliancetest.Eventually(v.t, "the audio port is open", func() bool {
		for _, link := range v.System().Links {
			if text, ok := strings.CutPrefix(link.Name, "udp "); ok {
				address, _ = net.ResolveUDPAddr("udp", text)
			}
		}
		return address != nil
	})
	return address
}

func TestPositionIsReportedOverTheAir(t *testing.T) {
	v := newVehicle(t, fast, func(c *config.Config) {
		c.Position.Report.To, c.Position.Report.Interval, c.Position.Report.MinInterval = mobile, time.Second, time.Second
	})
	events := v.Subscribe(control.KindMessage, control.KindDelivery)
	defer events.Close()
	report := appliancetest.Await[control.Message](t, events, nil)
	if report.Content != "location" || report.To.SSI != mobile || !strings.HasPrefix(report.Hex, "0a011bbe5aac99") {
		t.Errorf("sent %+v", report)
	}
	appliancetest.Await(t, events, func(d control.Delivery) bool { return d.Message == report.ID && d.State == control.Sent })
	v.ask("AT+GPSPOS?")
	v.match(`\+GPSPOS: ..:..:..,N: 60_10.1940,E: 024_56.3040,0`)
}

func TestFieldFaultResetAndUnknownCommandsLeaveTheBridgeAlone(t *testing.T) {
	v := newVehicle(t, fast, nil)
	v.ask("AT+CTSP=0,0", "OK")
	settings := v.Subscribe(control.KindSetting, control.KindRegistration)
	defer settings.Close()
	v.act(control.Action{Do: "key", Radio: handheld})
	v.awaitRadio(mobile, "hears the handheld", func(r control.SimulatedRadio) bool { return r.FramesHeard > 0 })
	for _, step := range [][2]string{
		{"ATZ", "OK"}, {"AT&F", "OK"}, {"ATR", "OK"}, {"AT+CTOM=0", "OK"}, {"AT+CTOM=1", "OK"}, {"AT+CTOM=2", "OK"}, {"AT+CTOM=3", "OK"},
		{"AT+CTOM=6", refused}, {"AT+MCDNTN=1", "+CME ERROR: 4"}, {"AT?!", "+CME ERROR: 35"},
	} {
		v.send(step[0] + "\r")
		if got := v.await(`^(OK|\+CME ERROR.*)$`)[0]; got != step[1] {
			t.Errorf("%s gave %s", step[0], got)
		}
	}
	before := len(v.World.Frames(mobile))
	v.awaitRadio(mobile, "still hears it", func(r control.SimulatedRadio) bool { return r.FramesHeard > before+30 })
	if state := v.State(); len(settings.Events()) > 0 || state.Mode != "patch" || state.Counters.Calls != 1 {
		t.Errorf("%d settings changed; the state is %+v", len(settings.Events()), state)
	}
}

package position

import (
	"encoding/json"
	"fmt"
	"io"
	"math"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/creack/pty"
	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"go.uber.org/goleak"

	"github.com/tetragate/tetragate/appliance/config"
	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/appliance/internal/hosttest"
	"github.com/tetragate/tetragate/bridge/lip"
	"github.com/tetragate/tetragate/internal/evidence"
	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/service"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func checksummed(body string) string {
	var sum byte
	for _, c := range []byte(body) {
		sum ^= c
	}
	return fmt.Sprintf("$%s*%02X\r\n", body, sum)
}

// epoch is what a receiver sends for one fix.
func epoch(at time.Time) string {
	clock := at.Format("150405.00")
	return checksummed("GPRMC,"+clock+",A,3326.9337,S,07040.1579,W,10.0,84.4,"+at.Format("020106")+",,,A") +
		checksummed("GPGGA,"+clock+",3326.9337,S,07040.1579,W,1,08,0.9,545.4,M,46.9,M,,")
}

var (
	noon     = time.Date(2026, 3, 14, 12, 0, 0, 0, time.UTC)
	santiago = control.Position{
		Latitude: -33.448895, Longitude: -70.669298, AltitudeM: new(592.3), SpeedKmh: new(18.52), HeadingDeg: new(84.4),
	}
	roughly = cmp.Options{
		cmpopts.EquateApprox(1e-4, 0), cmpopts.IgnoreFields(control.Position{}, "Side", "Time", "AccuracyM", "Satellites", "Stale"),
	}
)

func latest(h *hosttest.Host) *control.Position {
	reports := hosttest.Commands[control.ReportPosition](h)
	if len(reports) == 0 {
		return nil
	}
	return reports[len(reports)-1].Position
}

// feed plays a receiver until the appliance has its whole fix.
func feed(t *testing.T, h *hosttest.Host, cable io.Writer) {
	t.Helper()
	at, sent := noon, time.Time{}
	hosttest.Await(t, "the fix", func() bool {
		if time.Since(sent) > 100*time.Millisecond {
			at, sent = at.Add(time.Second), time.Now()
			_, _ = io.WriteString(cable, epoch(at))
		}
		fix := latest(h)
		return fix != nil && !fix.Stale && cmp.Equal(*fix, santiago, roughly)
	})
	if fix := latest(h); math.Abs(fix.Latitude-santiago.Latitude) > 1e-6 || fix.Time.Sub(noon).Abs() > time.Hour {
		t.Errorf("the fix is %+v", fix)
	}
}

func newCable(t *testing.T) (cable *os.File, device string) {
	t.Helper()
	cable, end, err := pty.Open()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _, _ = cable.Close(), end.Close() })
	return cable, end.Name()
}

func TestNMEAReceiverOnAPseudoTerminal(t *testing.T) {
	t.Parallel()
	h, path := hosttest.New(), filepath.Join(t.TempDir(), "gps")
	h.Settings.Position.Source, h.Settings.Position.Device, h.Settings.Position.StaleAfter = "nmea", path, time.Second
	stop := h.Run(t, Adapter())
	for range 2 {
		hosttest.Await(t, "the fault", func() bool { return h.Link(path).Fault })
		cable, device := newCable(t)
		if err := os.Symlink(device, path); err != nil {
			t.Fatal(err)
		}
		hosttest.Await(t, "the device to be opened", func() bool { return h.Link(path).Up })
		_, _ = io.WriteString(cable, strings.Repeat("\xb5b", maxLineBytes))
		feed(t, h, cable)
		_ = os.Remove(path)
		_ = cable.Close()
		hosttest.Await(t, "the fix to go stale", func() bool { return latest(h).Stale })
	}
	if stop(); latest(h) != nil {
		t.Error("the position outlasts its source")
	}
}

// startGPSD listens on loopback only. gpsd makes shared memory for time servers
// and leaves it behind, so it gets an IPC namespace where the system allows one.
func startGPSD(t *testing.T, program, port, device string) {
	t.Helper()
	var err error
	for _, isolation := range []uintptr{syscall.CLONE_NEWIPC, 0} {
		// Short options, because --port takes no value in gpsd 3.22.
		gpsd := exec.CommandContext(t.Context(), program, "-N", "-b", "-n", "-S", port, device)
		gpsd.SysProcAttr = &syscall.SysProcAttr{Cloneflags: isolation}
		gpsd.Env = append(os.Environ(), "GPSD_SHM_KEY=0") // a private segment for its fixes
		gpsd.Cancel = func() error { return gpsd.Process.Signal(os.Interrupt) }
		gpsd.WaitDelay, gpsd.Stderr = 5*time.Second, t.Output()
		if err = gpsd.Start(); err == nil {
			t.Cleanup(func() { _ = gpsd.Wait() })
			return
		}
	}
	t.Fatal(err)
}

func TestGPSD(t *testing.T) {
	t.Parallel()
	program := evidence.Program(t, "gpsd")
	free, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		t.Fatal(err)
	}
	address := free.Addr().String()
	_, port, _ := net.SplitHostPort(address)
	_ = free.Close()
	cable, device := newCable(t)
	if err := os.Chmod(device, 0o666); err != nil { // gpsd gives up root
		t.Fatal(err)
	}
	startGPSD(t, program, port, device)
	h := hosttest.New()
	h.Settings.Position.Source, h.Settings.Position.GPSD = "gpsd", address
	h.Run(t, Adapter())
	hosttest.Await(t, "gpsd", func() bool { return h.Link("gpsd at " + address).Up })
	feed(t, h, cable)
}

func TestFixedPositionNeverGoesStale(t *testing.T) {
	h, settings := hosttest.New(), config.New[config.Position]()
	settings.Source, settings.Latitude, settings.Longitude = "fixed", 60.17, 24.94
	tr := tracker{settings: settings, session: h.Connect("test")}
	for _, now := range []time.Time{noon, noon.Add(time.Hour)} {
		if err := tr.step(t.Context(), now); err != nil || latest(h).Stale || latest(h).Latitude != 60.17 || !latest(h).Time.Equal(now) {
			t.Errorf("got %+v, %v", latest(h), err)
		}
	}
}

func TestNMEASentences(t *testing.T) {
	var p nmeaParser
	for _, line := range []string{
		"", "$*00", strings.Replace(epoch(noon)[:strings.Index(epoch(noon), "\n")], "3326", "3327", 1),
		checksummed("GPRMC,120000,V,3326.9337,S,07040.1579,W,,,140326,,"),
		checksummed("GPRMC,120000,A,3376.9337,S,07040.1579,W,,,140326,,"),
		checksummed("GPRMC,120000,A,NaN,S,07040.1579,W,,,140326,,"),
		checksummed("GPGGA,120000,3326.9337,S,07040.1579,W,0,00,,,M,,M,,"),
		checksummed("GPGGA,120000,3326.9337,,07040.1579,W,1,00,,,M,,M,,"),
		checksummed("PGRMC,120000,A,3326.9337,S,07040.1579,W,,,140326,,"),
	} {
		if fix, ok := p.parse([]byte(line)); ok {
			t.Errorf("%q gave %+v", line, fix)
		}
	}
	p.parse([]byte("noise" + checksummed("GNRMC,235959.5,A,6010.194,N,02456.304,E,,,311226,,,D,V")))
	got, _ := p.parse([]byte(checksummed("GNGGA,000000,6010.194,N,02456.304,E,2,12,1.2,,M,,M,,")))
	want := control.Position{
		Latitude: 60.1699, Longitude: 24.9384, AccuracyM: new(6.0), Satellites: 12, Time: time.Date(2027, 1, 1, 0, 0, 0, 0, time.UTC),
	}
	if diff := cmp.Diff(want, got, cmpopts.EquateApprox(0, 1e-9)); diff != "" {
		t.Error(diff)
	}
}

func TestReportsByTimeAndDistance(t *testing.T) {
	h, settings := hosttest.New(), config.New[config.PositionReport]()
	settings.To, settings.Interval, settings.DistanceM = 9000, time.Minute, 100
	r := reporter{settings: settings, session: h.Connect("test")}
	var got []string
	for second := range 120 {
		fix := control.Position{Latitude: 60, Longitude: 25 + 0.0001*float64(min(second, 40))} // 5.56 m a second, then parked
		if h.Refuse(nil); second == 18 {
			h.Refuse(service.QueueFull)
		}
		_ = r.step(t.Context(), noon.Add(time.Duration(second)*time.Second), fix, time.Duration(max(0, second-40))*time.Second)
		if sent := hosttest.Commands[control.SendData](h); len(sent) > len(got) {
			last := sent[len(got)]
			bits, _ := bitfield.ParseHex(last.Hex, last.Bits)
			pdu, _ := lip.Parse(bits)
			report, _ := pdu.(lip.Report)
			got = append(got, fmt.Sprintf("%d s, %s %d: %v, %.4f, age %d", second, last.Side, last.To, report.Reason, report.Longitude, report.Age))
		}
	}
	want := []string{
		"0 s, tmo 9000: power on, 25.0000, age 0", "28 s, tmo 9000: distance travelled, 25.0028, age 0",
		"88 s, tmo 9000: interval passed, 25.0040, age 1",
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

func FuzzSources(f *testing.F) {
	f.Add("GNRMC,235959.5,A,6010.194,N,02456.304,E,1,2,311226,,,D")
	f.Add("GPGGA,120000,3326.9337,S,07040.1579,W,1,08,0.9,545.4,M,46.9,M,,")
	f.Add(`{"class":"TPV","mode":3,"lat":1,"lon":2,"speed":1e308,"time":"2026-01-01T00:00:00Z"}`)
	f.Fuzz(func(t *testing.T, text string) {
		fromNMEA, _ := new(nmeaParser).parse([]byte(checksummed(text)))
		fromGPSD, _ := new(gpsdParser).parse([]byte(text))
		if _, err := json.Marshal([]control.Position{fromNMEA, fromGPSD}); err != nil {
			t.Errorf("the fix would break the state: %v", err)
		}
	})
}

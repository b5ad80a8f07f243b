package pei

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/creack/pty"
	"go.uber.org/goleak"
	"golang.org/x/sys/unix"

	"github.com/tetragate/tetragate/appliance/config"
	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/appliance/internal/hosttest"
	"github.com/tetragate/tetragate/appliance/internal/serialport"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func (b *bench) awaitNoClient(t *testing.T) {
	t.Helper()
	hosttest.Await(t, "the client to be missed", func() bool { return b.Link(b.links[0]).Detail == "no client" })
}

func TestClientsCloseAndReopen(t *testing.T) {
	b := newBench(t)
	c := b.attach(t, 0)
	c.ask("AT+CTOM=3;+CTSP=1,3,130", "OK")
	c.ask("ATD100", "OK")
	c.send("AT+GMI\rAT+CMGS=1002,16\r\n80")
	_ = c.line.Close()
	b.awaitNoClient(t)
	hosttest.Await(t, "PTT to be released", func() bool { return len(hosttest.Commands[control.ReleasePTT](b.Host)) == 1 })
	if claims := hosttest.Commands[control.Claim](b.Host); b.microphone.open.Load() != 0 || len(claims) != 2 || claims[1].Protocols != nil {
		t.Errorf("%d talks and the claims %v outlast the client", b.microphone.open.Load(), claims)
	}
	for range 30 {
		c = attach(t, b.links[0])
		c.ask("AT+CTOM?", "+CTOM: 3", "OK")
		_ = c.line.Close()
	}
	b.stop()
	if _, err := os.Lstat(b.links[0]); err == nil {
		t.Error("the link outlasts the port")
	}
}

func TestClientThatDiesHoldingTheTerminalLocksNobodyOut(t *testing.T) {
	b := newBench(t)
	b.awaitNoClient(t)
	file, err := os.OpenFile(b.links[0], os.O_RDWR|unix.O_NOCTTY, 0)
	if err != nil {
		t.Fatal(err)
	}
	exclusive := func(fd int) error { return unix.IoctlSetInt(fd, unix.TIOCEXCL, 0) }
	if err := serialport.Control(file, exclusive); err != nil {
		t.Fatal(err)
	}
	(&client{t: t, line: file}).ask("AT", "OK")
	_ = file.Close()
	hosttest.Await(t, "a terminal that anyone may open", func() bool {
		fd, err := unix.Open(b.links[0], unix.O_RDWR|unix.O_NOCTTY, 0)
		if err != nil {
			return false
		}
		defer unix.Close(fd)
		locked, _ := unix.IoctlGetInt(fd, unix.TIOCGEXCL)
		return locked == 0
	})
	b.attach(t, 0)
}

func TestLinkReplacesOnlyAStaleLink(t *testing.T) {
	b := newBench(t,
		func(p *config.PEIPort) { _ = os.Symlink("/dev/pts/99999", p.Link) },
		func(p *config.PEIPort) { _ = os.WriteFile(p.Link, []byte("precious"), 0o600) })
	b.attach(t, 0)
	hosttest.Await(t, "the fault", func() bool { return b.Link(b.links[1]).Fault })
	if content, _ := os.ReadFile(b.links[1]); string(content) != "precious" {
		t.Errorf("the file now holds %q", content)
	}
}

// plugIn makes a device appear at path, and returns the far end of its cable.
func plugIn(t *testing.T, b *bench, path string) (*client, *os.File) {
	t.Helper()
	cable, device, err := pty.Open()
	if err == nil {
		_ = os.Remove(path)
		err = os.Symlink(device.Name(), path)
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _, _ = cable.Close(), device.Close() })
	hosttest.Await(t, "the device to be opened", func() bool { return b.Link(path).Up })
	_ = cable.SetDeadline(time.Now().Add(hosttest.Patience))
	return &client{t: t, line: cable}, device
}

func TestDeviceIsSetUpAndReopenedAfterUnplugging(t *testing.T) {
	path := filepath.Join(t.TempDir(), "ttyUSB0")
	b := newBench(t, func(p *config.PEIPort) { p.Link, p.Device, p.Baud, p.RTSCTS = "", path, 38400, true })
	for range 2 {
		hosttest.Await(t, "the fault", func() bool { return b.Link(path).Fault })
		c, device := plugIn(t, b, path)
		c.ask("AT+IPR?", "+IPR: 38400", "OK")
		c.ask("AT+IPR=9600", "+CME ERROR: 3")
		err := serialport.Control(device, func(fd int) error {
			s, err := unix.IoctlGetTermios(fd, unix.TCGETS)
			if err == nil && (s.Cflag&unix.CRTSCTS == 0 || s.Cflag&unix.CBAUD != unix.B38400) {
				return fmt.Errorf("the control flags are %#o", s.Cflag)
			}
			return err
		})
		if err != nil {
			t.Error(err)
		}
		_ = os.Remove(path)
		_ = c.line.Close()
	}
}

func TestClientThatStopsReadingDisturbsNothing(t *testing.T) {
	b := newBench(t, plain, plain)
	deaf, other := b.attach(t, 0), b.attach(t, 1)
	const count = 6000 // several times what the outbox and the kernel hold
	for value := range uint16(count) {
		b.Emit(status(0x8000 + value))
		other.expect("+CTSDSR: 13,1002,0,1001,0,16", fmt.Sprintf("%04X", 0x8000+value))
	}
	got := 0
	for last := ""; last != fmt.Sprintf("%04X", 0x8000+count-1); got++ {
		deaf.expect("+CTSDSR: 13,1002,0,1001,0,16")
		last = deaf.next()
	}
	if got >= count {
		t.Errorf("all %d results were kept", got)
	}
	deaf.ask("AT", "OK")
	deaf.send(strings.Repeat("ATI\r", 5000))
	b.stop() // with its writer held up
}

func TestBinaryNoiseChangesNothing(t *testing.T) {
	b := newBench(t)
	c := b.attach(t, 0)
	noise := make([]byte, 50_000)
	_, _ = rand.NewChaCha8([32]byte{}).Read(noise)
	c.send(string(noise) + "\x1b\rAT+GMI\r")
	c.await(`^\+GMI: tetragate$`)
	c.expect("OK")
	if got := b.commands(); got != nil {
		t.Errorf("the appliance was told %v", got)
	}
}

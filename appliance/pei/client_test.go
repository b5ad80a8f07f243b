package pei

import (
	"io"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"go.bug.st/serial"

	"github.com/tetragate/tetragate/appliance/config"
	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/appliance/internal/hosttest"
	"github.com/tetragate/tetragate/radio/ident"
)

// client is a TE.
type client struct {
	t       *testing.T
	line    io.ReadWriteCloser
	pending string
}

// attach opens a link with the serial library, as a real client does.
func attach(t *testing.T, link string) *client {
	t.Helper()
	var line serial.Port
	hosttest.Await(t, "the link", func() bool {
		var err error
		line, err = serial.Open(link, &serial.Mode{BaudRate: 38400})
		return err == nil
	})
	t.Cleanup(func() { _ = line.Close() })
	if err := line.SetReadTimeout(hosttest.Patience); err != nil {
		t.Fatal(err)
	}
	return &client{t: t, line: line}
}

func (c *client) send(text string) {
	c.t.Helper()
	if _, err := io.WriteString(c.line, text); err != nil {
		c.t.Fatal(err)
	}
}

func (c *client) fill() {
	c.t.Helper()
	buffer := make([]byte, 4096)
	n, err := c.line.Read(buffer)
	if n == 0 {
		c.t.Fatalf("nothing more came after %q: %v", c.pending, err)
	}
	c.pending += string(buffer[:n])
}

// expectBytes checks the very next bytes.
func (c *client) expectBytes(want string) {
	c.t.Helper()
	for len(c.pending) < len(want) && strings.HasPrefix(want, c.pending) {
		c.fill()
	}
	rest, ok := strings.CutPrefix(c.pending, want)
	if !ok {
		c.t.Fatalf("got %q, want %q", c.pending, want)
	}
	c.pending = rest
}

// next is the next line that is not empty.
func (c *client) next() string {
	c.t.Helper()
	for {
		line, rest, whole := strings.Cut(c.pending, "\r\n")
		if !whole {
			c.fill()
		} else if c.pending = rest; line != "" {
			return line
		}
	}
}

// expect checks the very next lines.
func (c *client) expect(lines ...string) {
	c.t.Helper()
	for _, want := range lines {
		if got := c.next(); got != want {
			c.t.Fatalf("got %q, want %q", got, want)
		}
	}
}

// ask sends a command line and checks the lines that follow.
func (c *client) ask(command string, lines ...string) {
	c.t.Helper()
	c.send(command + "\r")
	c.expect(lines...)
}

// await skips lines until one matches, and returns its groups.
func (c *client) await(pattern string) []string {
	c.t.Helper()
	for start, re := time.Now(), regexp.MustCompile(pattern); time.Since(start) < hosttest.Patience; {
		if match := re.FindStringSubmatch(c.next()); match != nil {
			return match
		}
	}
	c.t.Fatalf("no line matches %s", pattern)
	return nil
}

// microphone counts the talks in progress.
type microphone struct{ open atomic.Int32 }

func (m *microphone) Talk(control.Session) func() {
	m.open.Add(1)
	return func() { m.open.Add(-1) }
}

// bench is the adapter on a stand-in for the appliance: radio 1001 in direct
// mode and 2001 on the network.
type bench struct {
	*hosttest.Host
	microphone microphone
	links      []string
	stop       func()
}

func newHost() *hosttest.Host {
	h := hosttest.New()
	h.Names = []control.Entry{
		{Kind: control.GroupEntry, Number: 100, Name: "Ops"}, {Kind: control.GroupEntry, Number: 101, Name: "Zug \"Süd\"\r\nOK"},
	}
	h.Change(func(s *control.State) {
		s.Mode = "radio"
		s.DMO.SideState = control.SideState{
			Enabled: true, ISSI: 1001, Network: ident.NewMNI(901, 9999), CarrierHz: 433_450_000, Groups: []ident.SSI{100, 101},
		}
		s.TMO.SideState = control.SideState{Enabled: true, ISSI: 2001, Network: ident.NewMNI(262, 1), Groups: []ident.SSI{500}}
	})
	return h
}

// newBench has a pseudo-terminal for each edit, and one if there is none.
func newBench(t *testing.T, edits ...func(*config.PEIPort)) *bench {
	t.Helper()
	t.Parallel()
	b := &bench{Host: newHost()}
	if edits == nil {
		edits = append(edits, plain)
	}
	for _, edit := range edits {
		port := config.New[config.PEIPort]()
		port.Link = filepath.Join(t.TempDir(), "pei")
		edit(&port)
		b.Settings.PEI.Ports, b.links = append(b.Settings.PEI.Ports, port), append(b.links, port.Path())
	}
	b.stop = b.Run(t, Adapter(&b.microphone))
	return b
}

func plain(*config.PEIPort) {}

// attach returns once the port knows of its client.
func (b *bench) attach(t *testing.T, port int) *client {
	t.Helper()
	c := attach(t, b.links[port])
	c.ask("AT", "OK")
	return c
}

func (b *bench) commands() []control.Command { return hosttest.Commands[control.Command](b.Host) }

// last is the latest command, and the number that it was given.
func (b *bench) last() (control.Command, uint64) {
	all := slices.Insert(b.commands(), 0, nil)
	return all[len(all)-1], uint64(len(all) - 1)
}

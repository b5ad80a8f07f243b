package pei

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/user"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/creack/pty"
	"golang.org/x/sys/unix"
	"golang.org/x/term"

	"github.com/tetragate/tetragate/appliance/internal/serialport"
)

// lookEvery is how often a pseudo-terminal is checked for a new client, of
// which the kernel gives no notice.
const lookEvery = 20 * time.Millisecond

// pseudoTerminal does not hold its client's end open, so that it can tell when
// the client goes.
type pseudoTerminal struct {
	master *os.File
	name   string // of the client's end
}

// servePseudoTerminal serves client after client. It returns nil when the
// pseudo-terminal must be replaced.
func (l line) servePseudoTerminal(ctx context.Context) error {
	t, err := openPseudoTerminal()
	if err != nil {
		return fmt.Errorf("making a pseudo-terminal: %w", err)
	}
	defer func() { _ = t.master.Close() }()
	if err := t.link(l.settings.Link); err != nil {
		return err
	}
	defer t.unlink(l.settings.Link)
	for {
		l.up("no client")
		conn, err := t.accept(ctx)
		if err != nil {
			return err
		}
		l.up("a client is attached")
		_ = l.converse(ctx, conn) // ends when the client closes
		if !t.tidy() {
			return nil
		}
	}
}

func openPseudoTerminal() (pseudoTerminal, error) {
	master, client, err := pty.Open()
	if err != nil {
		return pseudoTerminal{}, err
	}
	err = serialport.Control(client, func(fd int) error {
		_, err := term.MakeRaw(fd)
		return err
	})
	share(client)
	if err := errors.Join(err, client.Close()); err != nil {
		return pseudoTerminal{}, errors.Join(err, master.Close())
	}
	return pseudoTerminal{master, client.Name()}, nil
}

// share lets in those who may use serial devices, where this process may grant that.
func share(client *os.File) {
	group, err := user.LookupGroup("dialout")
	if err != nil {
		return
	}
	if gid, err := strconv.Atoi(group.Gid); err == nil && client.Chown(-1, gid) == nil {
		_ = client.Chmod(0o660)
	}
}

// link replaces nothing but a link to a pseudo-terminal, as a crash leaves behind.
func (t pseudoTerminal) link(path string) error {
	if target, err := os.Readlink(path); err == nil && strings.HasPrefix(target, filepath.Dir(t.name)+"/") {
		_ = os.Remove(path)
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil { //nolint:gosec // clients run as other users
		return err
	}
	err := os.Symlink(t.name, path)
	if errors.Is(err, os.ErrExist) {
		return errors.New("something else has that name: remove it or choose another link")
	}
	return err
}

func (t pseudoTerminal) unlink(path string) {
	if target, _ := os.Readlink(path); target == t.name {
		_ = os.Remove(path)
	}
}

// accept waits for a client, or for what one wrote before it went. Closing the
// result ends its reads and writes, and leaves the pseudo-terminal open.
func (t pseudoTerminal) accept(ctx context.Context) (conn *os.File, err error) {
	for ctx.Err() == nil && !t.hasClient() {
		pause(ctx, lookEvery)
	}
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	err = serialport.Control(t.master, func(fd int) error {
		if err := unix.SetNonblock(fd, true); err != nil {
			return err
		}
		copied, err := unix.FcntlInt(uintptr(fd), unix.F_DUPFD_CLOEXEC, 0)
		if err == nil {
			conn = os.NewFile(uintptr(copied), t.name)
		}
		return err
	})
	return conn, err
}

func (t pseudoTerminal) hasClient() bool {
	state := []unix.PollFd{{Events: unix.POLLIN}}
	err := serialport.Control(t.master, func(fd int) error {
		state[0].Fd = int32(fd)
		_, err := unix.Poll(state, 0)
		return err
	})
	return err == nil && state[0].Revents&(unix.POLLHUP|unix.POLLIN) != unix.POLLHUP
}

// tidy discards what the last client left unread. It is false if that client
// died holding the terminal for itself, which would keep every other out.
func (t pseudoTerminal) tidy() bool {
	fd, err := unix.Open(t.name, unix.O_RDWR|unix.O_NOCTTY|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
	locked := errors.Is(err, unix.EBUSY)
	if err == nil {
		exclusive, _ := unix.IoctlGetInt(fd, unix.TIOCGEXCL) // which does not keep root out
		locked = exclusive != 0
		_ = unix.IoctlSetInt(fd, unix.TCFLSH, unix.TCIFLUSH)
		_ = unix.Close(fd)
	}
	return !locked || t.hasClient()
}

// Package serialport opens serial devices.
package serialport

import (
	"errors"
	"fmt"
	"io"
	"os"

	"go.bug.st/serial"
	"golang.org/x/sys/unix"
)

// Open opens a device for this process alone, raw and 8N1. Close ends any Read
// or Write in progress, even one that flow control holds up.
//
// The serial library sets the line up. Its own Write cannot be interrupted and
// it has no RTS/CTS, so data goes through a second descriptor.
func Open(device string, baud int, rtsCTS bool) (io.ReadWriteCloser, error) {
	file, err := os.OpenFile(device, os.O_RDWR|unix.O_NOCTTY|unix.O_NONBLOCK, 0) //nolint:gosec // the configured device
	if err != nil {
		return nil, err
	}
	line, err := serial.Open(device, &serial.Mode{BaudRate: baud})
	if err == nil {
		err = errors.Join(line.Close(), Control(file, func(fd int) error { return claim(fd, rtsCTS) }))
	}
	if err != nil {
		_ = file.Close()
		return nil, fmt.Errorf("setting up %s: %w", device, err)
	}
	return port{file}, nil
}

func claim(fd int, rtsCTS bool) error {
	settings, err := unix.IoctlGetTermios(fd, unix.TCGETS)
	if err != nil {
		return err
	}
	if rtsCTS {
		settings.Cflag |= unix.CRTSCTS
	}
	return errors.Join(unix.IoctlSetTermios(fd, unix.TCSETS, settings), unix.IoctlSetInt(fd, unix.TIOCEXCL, 0))
}

type port struct{ *os.File }

// Close discards unsent output, which the kernel would otherwise wait for.
func (p port) Close() error {
	_ = Control(p.File, func(fd int) error { // fails if the device is gone
		return errors.Join(unix.IoctlSetInt(fd, unix.TCFLSH, unix.TCOFLUSH), unix.IoctlSetInt(fd, unix.TIOCNXCL, 0))
	})
	return p.File.Close()
}

// Control runs do on a file's descriptor. Unlike File.Fd, it never makes the
// file blocking.
func Control(file *os.File, do func(fd int) error) error {
	raw, err := file.SyscallConn()
	if err != nil {
		return err
	}
	var result error
	if err := raw.Control(func(fd uintptr) { result = do(int(fd)) }); err != nil {
		return err
	}
	return result
}

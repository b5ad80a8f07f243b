package position

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"net"
	"time"

	"github.com/tetragate/tetragate/appliance/config"
	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/appliance/internal/serialport"
)

const (
	retryEvery  = time.Second
	dialTimeout = 5 * time.Second
	// maxLineBytes holds gpsd's longest reports. A longer line is skipped.
	maxLineBytes = 32 << 10
)

// receiver is a source of lines, some of which are fixes.
type receiver struct {
	name  string
	open  func(ctx context.Context) (io.ReadCloser, error)
	parse func(line []byte) (control.Position, bool)
}

func newReceiver(s config.Position) receiver {
	if s.Source == "gpsd" {
		return receiver{
			name: "gpsd at " + s.GPSD, parse: new(gpsdParser).parse,
			open: func(ctx context.Context) (io.ReadCloser, error) { return watchGPSD(ctx, s.GPSD) },
		}
	}
	return receiver{
		name: s.Device, parse: new(nmeaParser).parse,
		open: func(context.Context) (io.ReadCloser, error) { return serialport.Open(s.Device, s.Baud, false) },
	}
}

func watchGPSD(ctx context.Context, address string) (io.ReadCloser, error) {
	conn, err := (&net.Dialer{Timeout: dialTimeout}).DialContext(ctx, "tcp", address)
	if err != nil {
		return nil, err
	}
	if _, err := io.WriteString(conn, `?WATCH={"enable":true,"json":true};`+"\n"); err != nil {
		return nil, errors.Join(err, conn.Close())
	}
	return conn, nil
}

// follow delivers fixes until ctx ends, opening the source again whenever it fails.
func (r receiver) follow(ctx context.Context, report func(control.Link), fixes chan<- control.Position) {
	for {
		source, err := r.open(ctx)
		if err == nil {
			report(control.Link{Name: r.name, Up: true})
			err = r.read(ctx, source, fixes)
		}
		if ctx.Err() != nil {
			return
		}
		report(control.Link{Name: r.name, Fault: true, Detail: fmt.Sprintf("no position from %s: %v", r.name, err)})
		select {
		case <-ctx.Done():
		case <-time.After(retryEvery):
		}
	}
}

func (r receiver) read(ctx context.Context, source io.ReadCloser, fixes chan<- control.Position) error {
	defer context.AfterFunc(ctx, func() { _ = source.Close() })()
	defer func() { _ = source.Close() }()
	lines := bufio.NewReaderSize(source, maxLineBytes)
	for {
		line, err := lines.ReadSlice('\n')
		if errors.Is(err, bufio.ErrBufferFull) {
			continue
		} else if err != nil {
			return fmt.Errorf("the connection ended: %w", err)
		}
		if fix, ok := r.parse(line); ok && onEarth(fix) {
			select {
			case fixes <- fix:
			case <-ctx.Done():
			}
		}
	}
}

func onEarth(p control.Position) bool {
	return math.Abs(p.Latitude) <= 90 && math.Abs(p.Longitude) <= 180
}

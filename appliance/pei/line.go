package pei

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"sync"
	"time"

	"github.com/tetragate/tetragate/appliance/config"
	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/appliance/internal/serialport"
)

// input is what a line tells its port: that a client came (out is set), sent
// something (data is set), or went (neither).
type input struct {
	out  *outbox
	data []byte
}

const reopenEvery = time.Second

// serveLine keeps a port's device or pseudo-terminal open until ctx ends.
func serveLine(ctx context.Context, s config.PEIPort, report func(control.Link), inputs chan<- input) {
	l := line{settings: s, report: report, inputs: inputs}
	serve := l.serveDevice
	if s.Link != "" {
		serve = l.servePseudoTerminal
	}
	for ctx.Err() == nil {
		if err := serve(ctx); err != nil && ctx.Err() == nil {
			report(control.Link{Name: s.Path(), Fault: true, Detail: fmt.Sprintf("PEI port %s: %v", s.Path(), err)})
			pause(ctx, reopenEvery)
		}
	}
}

func pause(ctx context.Context, d time.Duration) {
	select {
	case <-ctx.Done():
	case <-time.After(d):
	}
}

type line struct {
	settings config.PEIPort
	report   func(control.Link)
	inputs   chan<- input
}

func (l line) up(detail string) {
	l.report(control.Link{Name: l.settings.Path(), Up: true, Detail: detail})
}

func (l line) serveDevice(ctx context.Context) error {
	device, err := serialport.Open(l.settings.Device, l.settings.Baud, l.settings.RTSCTS)
	if err != nil {
		return err
	}
	l.up(fmt.Sprintf("%d bit/s", l.settings.Baud))
	return fmt.Errorf("the device is gone: %w", l.converse(ctx, device))
}

// converse passes bytes both ways until reading fails, and closes conn.
func (l line) converse(ctx context.Context, conn io.ReadWriteCloser) error {
	tell := func(in input) {
		select {
		case l.inputs <- in:
		case <-ctx.Done():
		}
	}
	out := &outbox{wake: make(chan struct{}, 1)}
	talking, hangUp := context.WithCancel(ctx)
	var workers sync.WaitGroup
	defer workers.Wait()
	defer hangUp()
	workers.Go(func() { out.drain(talking, conn) })
	workers.Go(func() {
		<-talking.Done()
		_ = conn.Close()
	})
	tell(input{out: out})
	defer tell(input{})
	buffer := make([]byte, maxLineBytes)
	for {
		n, err := conn.Read(buffer)
		if n > 0 {
			tell(input{data: bytes.Clone(buffer[:n])})
		}
		if err != nil {
			return err
		}
	}
}

// maxOutboxBytes may wait for a client that is slow to read.
const maxOutboxBytes = 64 << 10

// backlog is a bounded queue of whole replies. When it is full, the oldest go.
type backlog struct {
	replies []string
	bytes   int
}

func (b *backlog) push(reply string) {
	b.replies, b.bytes = append(b.replies, reply), b.bytes+len(reply)
	for b.bytes > maxOutboxBytes && len(b.replies) > 1 {
		b.pop()
	}
}

func (b *backlog) pop() (reply string, ok bool) {
	if len(b.replies) == 0 {
		return "", false
	}
	reply = b.replies[0]
	b.replies, b.bytes = b.replies[1:], b.bytes-len(reply)
	return reply, true
}

// outbox keeps a client that stops reading from holding up its port.
type outbox struct {
	mu      sync.Mutex
	waiting backlog
	wake    chan struct{}
}

func (o *outbox) send(reply string) {
	o.mu.Lock()
	o.waiting.push(reply)
	o.mu.Unlock()
	select {
	case o.wake <- struct{}{}:
	default:
	}
}

func (o *outbox) next() (string, bool) {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.waiting.pop()
}

func (o *outbox) drain(ctx context.Context, to io.Writer) {
	for ctx.Err() == nil {
		if reply, ok := o.next(); ok {
			_, _ = io.WriteString(to, reply) // the reader learns of a failed line
			continue
		}
		select {
		case <-o.wake:
		case <-ctx.Done():
		}
	}
}

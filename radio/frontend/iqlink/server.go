package iqlink

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"net"
	"os"
	"sync"
	"syscall"
	"time"

	"github.com/tetragate/tetragate/radio/frontend"
	"github.com/tetragate/tetragate/radio/tdma"
)

// maxPPM is the largest correction that a client may ask for.
const maxPPM = 1000

// Options say how a radio is offered.
type Options struct {
	// LockStep reads the radio only when the client asks for more. Otherwise
	// samples are sent as fast as the radio gives them.
	LockStep bool
	// Margin is added to the transmit latency that the client is told, to cover
	// the round trip of a link in real time.
	Margin tdma.Time
}

// Listen listens on host:port, or on the path of a Unix socket, where it
// replaces a socket that nobody serves any more.
func Listen(ctx context.Context, address string) (net.Listener, error) {
	family, rest := network(address)
	if stat, err := os.Lstat(rest); family == "unix" && err == nil && stat.Mode()&fs.ModeSocket != 0 {
		conn, err := new(net.Dialer).DialContext(ctx, family, rest)
		if err == nil {
			_ = conn.Close()
		} else if errors.Is(err, syscall.ECONNREFUSED) {
			_ = os.Remove(rest)
		}
	}
	return new(net.ListenConfig).Listen(ctx, family, rest)
}

// Refuse tells a client why it cannot be served, and closes its connection.
func Refuse(conn net.Conn, reason error) {
	_ = conn.SetWriteDeadline(time.Now().Add(farewell))
	_, _ = conn.Write(appendText(nil, kindEnd, reason.Error()))
	_ = conn.Close()
}

type server struct {
	conn     net.Conn
	radio    frontend.Radio
	lockStep bool
	more     chan struct{}
	writing  sync.Mutex
}

// Serve offers a radio to one client, until the client goes, the radio's
// samples end or ctx ends, none of which is an error. It then unkeys and closes
// the radio, which must end a Read in progress, and closes conn.
func Serve(ctx context.Context, conn net.Conn, radio frontend.Radio, options Options) error {
	s := &server{conn: conn, radio: radio, lockStep: options.LockStep, more: make(chan struct{}, 1)}
	latency := radio.Latency()
	latency.Transmit += options.Margin

	serving, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	defer context.AfterFunc(serving, func() { _ = conn.Close() })()
	var streaming sync.WaitGroup
	err := s.send(appendHello(nil, options.LockStep, latency))
	if err == nil {
		streaming.Go(func() { stop(s.stream(serving)) })
		err = s.obey()
	}
	stop(err)
	_ = conn.Close()
	_ = radio.Unkey() // Close reports a radio that is broken
	closeErr := radio.Close()
	streaming.Wait()

	if err = context.Cause(serving); ctx.Err() != nil || peerHasGone(err) {
		err = nil
	}
	return errors.Join(err, closeErr)
}

func peerHasGone(err error) bool {
	return errors.Is(err, io.EOF) || errors.Is(err, io.ErrClosedPipe) || errors.Is(err, syscall.EPIPE) || errors.Is(err, syscall.ECONNRESET)
}

func (s *server) send(message []byte) error {
	s.writing.Lock()
	defer s.writing.Unlock()
	if !s.lockStep {
		_ = s.conn.SetWriteDeadline(time.Now().Add(patience))
	}
	_, err := s.conn.Write(message)
	return err
}

// stream sends what the radio receives.
func (s *server) stream(ctx context.Context) error {
	var message []byte
	samples := make([]complex64, tdma.Subslot)
	for ctx.Err() == nil {
		if s.lockStep {
			select {
			case <-s.more:
			case <-ctx.Done():
				return ctx.Err()
			}
		}
		n, at, err := s.radio.Read(samples)
		message = message[:0]
		if n > 0 || err == nil {
			message = appendSamples(message, at, samples[:n])
		}
		if errors.Is(err, io.EOF) {
			message = appendText(message, kindEnd, "")
		} else if err != nil {
			message = appendText(message, kindEnd, err.Error())
		}
		if err = errors.Join(err, s.send(message)); err != nil {
			return err
		}
	}
	return ctx.Err()
}

// obey carries out the client's messages, in order.
func (s *server) obey() error {
	samples := make([]complex64, 0, maxSamples)
	for in := newDecoder(s.conn); ; {
		k, payload, err := in.next()
		if err != nil {
			return err
		}
		switch err = s.do(k, payload, samples); {
		case err == nil:
		case errors.Is(err, frontend.ErrLate):
			err = s.send(appendWord(nil, kindLate, le.Uint64(payload)))
		default:
			err = s.send(appendText(nil, kindRefused, err.Error()))
		}
		if err != nil {
			return err
		}
	}
}

func (s *server) do(k kind, payload []byte, samples []complex64) error {
	switch k {
	case kindTransmit:
		tx, err := parseTransmit(samples, payload)
		if err != nil {
			return err
		}
		return s.radio.Write(tx)
	case kindTune:
		return s.radio.Tune(tdma.Hz(le.Uint64(payload)))
	case kindCorrect:
		ppm := math.Float64frombits(le.Uint64(payload))
		if !(math.Abs(ppm) <= maxPPM) {
			return fmt.Errorf("a correction of %v ppm is impossible", ppm)
		}
		return s.radio.Correct(ppm)
	case kindUnkey:
		return s.radio.Unkey()
	case kindMore:
		select {
		case s.more <- struct{}{}:
		default:
		}
		return nil
	case kindHello, kindSamples, kindLate, kindRefused, kindEnd:
	}
	return fmt.Errorf("a message of type %q is not known", byte(k))
}

package iqlink

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"net"
	"sync"
	"time"

	"github.com/tetragate/tetragate/radio/frontend"
	"github.com/tetragate/tetragate/radio/tdma"
)

const (
	// maxQueuedBytes is about two seconds of samples waiting for the socket.
	maxQueuedBytes = 1 << 20
	// farewell is how long Close tries to deliver what is queued.
	farewell = 200 * time.Millisecond
)

var errQueueFull = errors.New("iqlink: the server is not taking what is sent to it")

// Client is the radio at the far end of a socket.
type Client struct {
	conn     net.Conn
	lockStep bool
	latency  frontend.Latency

	// These belong to Read.
	in      *decoder
	block   []complex64
	taken   int
	blockAt tdma.Time

	mu       sync.Mutex
	wake     sync.Cond
	queued   []byte
	err      error     // why nothing more can be sent
	now      tdma.Time // the end of the last block
	counters frontend.Counters
	sent     chan struct{} // closed when the sender has finished
}

var _ frontend.Radio = (*Client)(nil)

// Dial connects to host:port, or to the path of a Unix socket.
func Dial(ctx context.Context, address string) (*Client, error) {
	family, rest := network(address)
	conn, err := (&net.Dialer{Timeout: patience}).DialContext(ctx, family, rest)
	if err != nil {
		return nil, fmt.Errorf("iqlink: %w", err)
	}
	defer context.AfterFunc(ctx, func() { _ = conn.Close() })()
	return newClient(conn)
}

func newClient(conn net.Conn) (*Client, error) {
	c := &Client{conn: conn, in: newDecoder(conn), now: -maxTime, sent: make(chan struct{})}
	c.wake.L = &c.mu
	_ = conn.SetReadDeadline(time.Now().Add(patience))
	k, payload, err := c.in.next()
	if err == nil {
		c.lockStep, c.latency, err = parseHello(k, payload)
	}
	if err != nil {
		_ = conn.Close()
		return nil, fmt.Errorf("iqlink: no greeting from %v: %w", conn.RemoteAddr(), err)
	}
	_ = conn.SetReadDeadline(time.Time{})
	go c.send()
	return c, nil
}

// LockStep is true if the server's clock waits for this client.
func (c *Client) LockStep() bool { return c.lockStep }

// Read implements frontend.Radio. In lock-step, a Read that finds no samples
// left tells the server that everything for the last block has been written.
func (c *Client) Read(samples []complex64) (int, tdma.Time, error) {
	for c.taken == len(c.block) {
		if err := c.receive(); err != nil {
			return 0, 0, err
		}
	}
	n := copy(samples, c.block[c.taken:])
	c.taken += n
	return n, c.blockAt + tdma.Time(c.taken-n), nil
}

// receive waits for the next block.
func (c *Client) receive() error {
	if c.lockStep {
		// If the link is broken, the read below finds out why.
		_ = c.enqueue(func(b []byte) []byte { return appendHeader(b, kindMore, 0) })
	} else {
		_ = c.conn.SetReadDeadline(time.Now().Add(patience))
	}
	for {
		k, payload, err := c.in.next()
		switch {
		case errors.Is(err, io.EOF):
			return fmt.Errorf("iqlink: the server has gone: %w", io.ErrUnexpectedEOF)
		case err != nil:
			return fmt.Errorf("iqlink: %w", err)
		case k == kindEnd && len(payload) == 0:
			return io.EOF
		case k == kindEnd:
			return fmt.Errorf("iqlink: the server stopped: %s", parseText(payload))
		case k == kindSamples:
			return c.accept(payload)
		}
		c.mu.Lock()
		c.counters.Late += uint64(flag(k == kindLate))
		c.counters.Refused += uint64(flag(k == kindRefused))
		c.mu.Unlock()
	}
}

func (c *Client) accept(payload []byte) error {
	at, block, err := parseTimedIQ(c.block[:0], payload, 8)
	if err != nil {
		return fmt.Errorf("iqlink: %w", err)
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if at < c.now {
		return fmt.Errorf("iqlink: the server's clock went back from %d to %d", c.now, at)
	}
	if at > c.now && c.now != -maxTime {
		c.counters.Gaps++
		c.counters.LostSamples += uint64(at - c.now)
	}
	c.block, c.taken, c.blockAt, c.now = block, 0, at, at+tdma.Time(len(block))
	return nil
}

// Write implements frontend.Radio. Samples that are late by the time they reach
// the server show in Counters only.
func (c *Client) Write(tx frontend.Transmission) error {
	c.mu.Lock()
	late := tx.At < c.now
	c.counters.Late += uint64(flag(late))
	c.mu.Unlock()
	if late {
		return frontend.ErrLate
	}
	return c.enqueue(func(b []byte) []byte { return appendTransmit(b, tx) })
}

// Tune implements frontend.Radio.
func (c *Client) Tune(carrier tdma.Hz) error {
	return c.enqueue(func(b []byte) []byte { return appendWord(b, kindTune, uint64(carrier)) })
}

// Correct implements frontend.Radio.
func (c *Client) Correct(ppm float64) error {
	return c.enqueue(func(b []byte) []byte { return appendWord(b, kindCorrect, math.Float64bits(ppm)) })
}

// Unkey implements frontend.Radio.
func (c *Client) Unkey() error {
	err := c.enqueue(func(b []byte) []byte { return appendHeader(b, kindUnkey, 0) })
	if errors.Is(err, errQueueFull) {
		// A server also unkeys when its client goes.
		return errors.Join(err, c.conn.Close())
	}
	return err
}

// Latency implements frontend.Radio.
func (c *Client) Latency() frontend.Latency { return c.latency }

// Counters tells what has gone wrong so far.
func (c *Client) Counters() map[string]uint64 {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.counters.Map()
}

// Close ends the link, and any Read.
func (c *Client) Close() error {
	c.fail(net.ErrClosed)
	_ = c.conn.SetWriteDeadline(time.Now().Add(farewell))
	<-c.sent
	if err := c.conn.Close(); !errors.Is(err, net.ErrClosed) {
		return err
	}
	return nil
}

func (c *Client) enqueue(appendMessage func([]byte) []byte) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	switch {
	case c.err != nil:
		return c.err
	case len(c.queued) > maxQueuedBytes:
		return errQueueFull
	}
	c.queued = appendMessage(c.queued)
	c.wake.Signal()
	return nil
}

func (c *Client) fail(err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.err == nil {
		c.err = fmt.Errorf("iqlink: %w", err)
	}
	c.wake.Signal()
}

// send moves the queue to the socket, so that no caller waits for the network.
func (c *Client) send() {
	defer close(c.sent)
	var batch []byte
	for {
		c.mu.Lock()
		for len(c.queued) == 0 && c.err == nil {
			c.wake.Wait()
		}
		batch, c.queued = c.queued, batch[:0]
		c.mu.Unlock()
		if len(batch) == 0 {
			return
		}
		if _, err := c.conn.Write(batch); err != nil {
			c.fail(err)
			return
		}
	}
}

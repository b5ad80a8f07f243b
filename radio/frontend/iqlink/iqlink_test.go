package iqlink

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"go.uber.org/goleak"

	"github.com/tetragate/tetragate/internal/evidence"
	"github.com/tetragate/tetragate/radio/frontend"
	"github.com/tetragate/tetragate/radio/tdma"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// scripted is a radio that gives a block at each of some times, and logs its calls.
type scripted struct {
	mu    sync.Mutex
	times []tdma.Time
	end   error
	log   []string
}

func (s *scripted) note(format string, args ...any) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.log = append(s.log, fmt.Sprintf(format, args...))
	return nil
}

func (s *scripted) Read(samples []complex64) (int, tdma.Time, error) {
	if len(s.times) == 0 {
		return 0, 0, s.end
	}
	at := s.times[0]
	s.times = s.times[1:]
	return copy(samples, []complex64{1, 2i, 3, 4i}), at, s.note("read %d", at)
}

func (s *scripted) Write(tx frontend.Transmission) error {
	if tx.At < 1000 {
		return frontend.ErrLate
	}
	return s.note("write %d %d %v %d %v", tx.At, tx.Carrier, tx.PowerDBm, len(tx.Samples), tx.Last)
}
func (s *scripted) Tune(carrier tdma.Hz) error { return s.note("tune %d", carrier) }
func (s *scripted) Correct(ppm float64) error  { return s.note("correct %v", ppm) }
func (s *scripted) Unkey() error               { return s.note("unkey") }
func (s *scripted) Close() error               { return s.note("close") }
func (s *scripted) Latency() frontend.Latency  { return frontend.Latency{Receive: 144, Transmit: 216} }

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func link(t *testing.T, address string, radio frontend.Radio, options Options) (*Client, <-chan error) {
	t.Helper()
	listener, err := Listen(t.Context(), address)
	check(t, err)
	served := make(chan error, 1)
	go func() {
		conn, err := listener.Accept()
		if err == nil {
			err = Serve(t.Context(), conn, radio, options)
		}
		served <- errors.Join(err, listener.Close())
	}()
	client, err := Dial(t.Context(), listener.Addr().String())
	check(t, err)
	t.Cleanup(func() { check(t, client.Close()) })
	return client, served
}

func expectRead(t *testing.T, client *Client, wantAt tdma.Time, want ...complex64) {
	t.Helper()
	got := make([]complex64, len(want))
	if n, at, err := client.Read(got); err != nil || at != wantAt || !slices.Equal(got[:n], want) {
		t.Fatalf("read %v at %d (%v), want %v at %d", got[:n], at, err, want, wantAt)
	}
}

func TestLockStepKeepsTheOrder(t *testing.T) {
	radio := &scripted{times: []tdma.Time{100, 104, 200}}
	client, served := link(t, filepath.Join(t.TempDir(), "s"), radio, Options{LockStep: true})
	check(t, client.Tune(433_450_000))
	expectRead(t, client, 100, 1, 2i, 3)
	expectRead(t, client, 103, 4i)
	check(t, client.Correct(-1.5))
	check(t, client.Write(frontend.Transmission{At: 2000, Carrier: 380e6, PowerDBm: 30, Samples: make([]complex64, 9000), Last: true}))
	check(t, client.Write(frontend.Transmission{At: 500}))
	check(t, client.Correct(1e6))
	if err := client.Write(frontend.Transmission{At: 50}); !errors.Is(err, frontend.ErrLate) {
		t.Errorf("writing into the past: %v", err)
	}
	expectRead(t, client, 104, 1, 2i, 3, 4i)
	check(t, client.Unkey())
	expectRead(t, client, 200, 1)
	if got, want := client.Counters(), (frontend.Counters{Gaps: 1, LostSamples: 92, Late: 2, Refused: 1}).Map(); !maps.Equal(got, want) {
		t.Errorf("counted %+v, want %+v", got, want)
	}
	check(t, client.Close())
	check(t, <-served)
	want := []string{
		"tune 433450000", "read 100", "correct -1.5", "write 2000 380000000 30 8192 false", "write 10192 380000000 30 808 true",
		"read 104", "unkey", "read 200", "unkey", "close",
	}
	if !slices.Equal(radio.log, want) {
		t.Errorf("the radio saw %q, want %q", radio.log, want)
	}
}

func TestRealTimeStreamsUnaskedAndPassesOnTheEnd(t *testing.T) {
	for end, want := range map[error]string{io.EOF: "EOF", errors.New("unplugged"): "iqlink: the server stopped: unplugged"} {
		client, served := link(t, "127.0.0.1:0", &scripted{times: []tdma.Time{-4, 0}, end: end}, Options{Margin: 72})
		if err := <-served; (err == nil) != errors.Is(end, io.EOF) {
			t.Errorf("Serve returned %v after %v", err, end)
		}
		if client.LockStep() || client.Latency() != (frontend.Latency{Receive: 144, Transmit: 288}) {
			t.Errorf("lock-step %v, latency %v", client.LockStep(), client.Latency())
		}
		expectRead(t, client, -4, 1, 2i, 3, 4i)
		expectRead(t, client, 0, 1, 2i, 3, 4i)
		if _, _, err := client.Read(make([]complex64, 1)); err == nil || err.Error() != want {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestListenReplacesOnlyADeadSocket(t *testing.T) {
	path := filepath.Join(t.TempDir(), "s")
	first, err := net.ListenUnix("unix", &net.UnixAddr{Name: path})
	check(t, err)
	if _, err := Listen(t.Context(), path); err == nil {
		t.Fatal("a live socket was replaced")
	}
	first.SetUnlinkOnClose(false)
	check(t, first.Close())
	second, err := Listen(t.Context(), "unix:"+path)
	check(t, err)
	check(t, second.Close())
}

// talker is a peer that says its bytes and hangs up.
func talker(says []byte) net.Conn {
	near, far := net.Pipe()
	go func() { _, _ = io.Copy(io.Discard, far) }()
	go func() {
		_, _ = far.Write(says)
		_ = far.Close()
	}()
	return near
}

// hear is the error that a client ends with.
func hear(says []byte) error {
	client, err := newClient(talker(says))
	if err != nil {
		return err
	}
	for err == nil {
		_, _, err = client.Read(make([]complex64, 100))
	}
	return errors.Join(err, client.Close())
}

func TestBadServersAreNamed(t *testing.T) {
	hello := slices.Clip(appendHello(nil, false, frontend.Latency{}))
	for want, says := range map[string][]byte{
		"does not speak iqlink": []byte("HTTP/1.1 400 Bad Request\r\n"),
		"refused: busy":         appendText(nil, kindEnd, "busy"),
		"version 2":             bytes.Replace(hello, []byte("K\x01"), []byte("K\x02"), 1),
		"went back":             appendSamples(appendSamples(hello, 10, []complex64{1}), 10, []complex64{1}),
		"not a usable number":   appendSamples(hello, 0, []complex64{1e30}),
		"has gone":              hello,
	} {
		if err := hear(says); !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestWriteNeverWaitsForAStuckServer(t *testing.T) {
	near, far := net.Pipe()
	go func() { _, _ = far.Write(appendHello(nil, true, frontend.Latency{})) }()
	client, err := newClient(near)
	check(t, err)
	for tries := 0; err == nil && tries < 1000; tries++ {
		err = client.Write(frontend.Transmission{Samples: make([]complex64, tdma.Slot)})
	}
	if !errors.Is(err, errQueueFull) {
		t.Errorf("got %v, want a full queue", err)
	}
	check(t, client.Close())
}

func TestDocumentedExamples(t *testing.T) {
	doc, err := os.ReadFile(filepath.Join(evidence.Root(t), "docs", "iqlink.md"))
	check(t, err)
	for _, message := range [][]byte{
		appendHello(nil, true, frontend.Latency{Receive: 144, Transmit: 216}),
		appendWord(nil, kindTune, 433_450_000),
		appendSamples(nil, 1000, []complex64{complex(1, -0.5)}),
		appendTransmit(nil, frontend.Transmission{At: 2000, Carrier: 433_450_000, PowerDBm: 30, Samples: []complex64{1}, Last: true}),
	} {
		if want := fmt.Sprintf("%x", message); !strings.Contains(strings.ReplaceAll(string(doc), " ", ""), want) {
			t.Errorf("docs/iqlink.md lacks %s", want)
		}
	}
}

func FuzzPeer(f *testing.F) {
	f.Add(appendSamples(appendHello(nil, true, frontend.Latency{}), 5, []complex64{1}))
	f.Add(appendWord(appendTransmit(nil, frontend.Transmission{Samples: []complex64{1}}), kindCorrect, 1<<63-1))
	f.Fuzz(func(t *testing.T, says []byte) {
		_ = hear(says)
		radio := &scripted{end: io.EOF}
		_ = Serve(context.Background(), talker(says), radio, Options{LockStep: true})
		if !slices.Equal(radio.log[len(radio.log)-2:], []string{"unkey", "close"}) {
			t.Errorf("the radio was left after %q", radio.log)
		}
	})
}

package bench

import (
	"context"
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/coder/websocket"

	"github.com/tetragate/tetragate/appliance/config"
	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/radio/frontend"
)

// sides are in the order of the subject's sockets, which follow its standard files.
var sides = []control.Side{control.DMO, control.TMO}

// OpenRadio opens a radio of the appliance that Options.Subject runs.
func OpenRadio(_ context.Context, _ config.Config, side control.Side) (frontend.Radio, error) {
	const firstExtraFile = 3
	return newDevice(os.NewFile(uintptr(firstExtraFile+slices.Index(sides, side)), "device")), nil
}

// Greeting is what that appliance prints, as JSON, once its console is up.
type Greeting struct{ URL, Token string }

// subject is the process of the appliance under test.
type subject struct {
	Greeting
	process *exec.Cmd
	input   io.Closer
	log     strings.Builder
}

func startSubject(ctx context.Context, command []string, configPath string, sockets []*os.File) (*subject, error) {
	s := &subject{process: exec.CommandContext(ctx, command[0], append(slices.Clone(command[1:]), configPath)...)}
	s.process.ExtraFiles, s.process.Stderr = sockets, &s.log
	input, err := s.process.StdinPipe()
	if err != nil {
		return nil, err
	}
	output, err := s.process.StdoutPipe()
	if err != nil {
		return nil, err
	}
	if err := s.process.Start(); err != nil {
		return nil, err
	}
	s.input = input
	if err := json.NewDecoder(output).Decode(&s.Greeting); err != nil {
		return nil, errors.Join(fmt.Errorf("the appliance did not start: %w", err), s.stop())
	}
	return s, nil
}

func (s *subject) stop() error {
	_ = s.input.Close()
	if err := s.process.Wait(); err != nil {
		return fmt.Errorf("the appliance: %w\n%s", err, &s.log)
	}
	return nil
}

// scan reads the numbers that follow some words in one of the kernel's files on the process.
func (s *subject) scan(file, after string, skip int, numbers ...any) error {
	text, err := os.ReadFile(fmt.Sprintf("/proc/%d/%s", s.process.Process.Pid, file))
	_, rest, _ := strings.Cut(string(text), after)
	if fields := strings.Fields(rest); err == nil {
		_, err = fmt.Sscan(strings.Join(fields[min(skip, len(fields)):], " "), numbers...)
	}
	return err
}

// processorTime is that of all its threads, in the kernel too.
func (s *subject) processorTime() (time.Duration, error) {
	const tick = 10 * time.Millisecond
	var user, system int64
	err := s.scan("stat", ") ", 11, &user, &system)
	return time.Duration(user+system) * tick, err
}

func (s *subject) peakResidentMB() (float64, error) {
	var kibibytes float64
	err := s.scan("status", "VmHWM:", 0, &kibibytes)
	return kibibytes * 1024 / 1e6, err
}

// console is a client that asks for all that the console can show.
type console struct {
	socket        *websocket.Conn
	reading       sync.WaitGroup
	scopes, audio atomic.Int64
}

func (s *subject) openConsole(ctx context.Context) (*console, error) {
	// The certificate is one that our own child has just made.
	client := &http.Client{Transport: &http.Transport{TLSClientConfig: &tls.Config{InsecureSkipVerify: true}}}
	socket, _, err := websocket.Dial(ctx, s.URL+"/api/v1/live", &websocket.DialOptions{ //nolint:bodyclose // the socket owns it
		HTTPClient: client, HTTPHeader: http.Header{"Authorization": {"Bearer " + s.Token}},
	})
	if err != nil {
		return nil, err
	}
	socket.SetReadLimit(1 << 20)
	c := &console{socket: socket}
	c.reading.Go(func() {
		for {
			switch kind, message, err := socket.Read(ctx); {
			case err != nil:
				return
			case kind == websocket.MessageBinary:
				c.audio.Add(1)
			case strings.HasPrefix(string(message), `{"type":"scope"`):
				c.scopes.Add(1)
			}
		}
	})
	return c, errors.Join(
		socket.Write(ctx, websocket.MessageText, []byte(`{"type":"watch","sides":["dmo","tmo"]}`)),
		socket.Write(ctx, websocket.MessageText, []byte(`{"type":"audio","listen":true}`)))
}

// close fails if the console was not really served.
func (c *console) close() error {
	_ = c.socket.CloseNow()
	c.reading.Wait()
	if c.scopes.Load() == 0 || c.audio.Load() == 0 {
		return fmt.Errorf("the console got %d scopes and %d frames of audio", c.scopes.Load(), c.audio.Load())
	}
	return nil
}

package daemon

import (
	"context"
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/appliance/internal/atomicfile"
	"github.com/tetragate/tetragate/appliance/internal/engine"
	"github.com/tetragate/tetragate/radio/service"
)

const (
	// storeWait is how long an accepted message's answer waits for the disk.
	storeWait      = 10 * time.Second
	maxAuditDetail = 2000
	// inhibitMarker is a file in the data folder. It keeps a restart from lifting transmit inhibit.
	inhibitMarker = "inhibited"
)

type session struct {
	d      *Daemon
	client control.Client
	closed bool // belongs to the engine's goroutine
}

// Connect implements control.Live.
func (d *Daemon) Connect(name string) control.Session {
	return &session{d: d, client: control.Client{ID: d.clients.Add(1), Name: name}}
}

func (s *session) Client() control.Client { return s.client }

func (s *session) Close() {
	s.d.inEngine(func(e *engine.Engine) {
		s.closed = true
		e.Disconnect(s.client)
	})
}

func (s *session) Do(ctx context.Context, command control.Command) (result control.Result, err error) {
	if err := ctx.Err(); err != nil {
		return result, service.Cancelled
	}
	switch c := command.(type) {
	case nil:
		return result, service.Invalid.Because("there is no command")
	case control.Speak, control.ReleasePTT, control.ReportPosition, control.Claim:
		return s.do(command, nil) // too frequent to audit
	case control.SetMode, control.SetChannel, control.SelectGroups, control.SelectPath:
		err = s.changeSetting(command)
	case control.Inhibit:
		err = s.inhibit(c)
	default:
		result, err = s.do(command, nil)
	}
	s.d.store.Note(s.client.Name, command.Name(), auditDetail(command, err))
	if result.Message != 0 {
		// A disk that fails has raised its alarm, and the message goes out all the same.
		wait, cancel := context.WithTimeout(context.WithoutCancel(ctx), storeWait)
		defer cancel()
		_ = s.d.store.Sync(wait)
	}
	return result, err
}

// do runs a command, and then after if it succeeded, before its events go out.
func (s *session) do(command control.Command, after func(*engine.Engine)) (result control.Result, err error) {
	err = service.ShuttingDown
	s.d.inEngine(func(e *engine.Engine) {
		if s.closed {
			err = service.Cancelled.Because("the session is closed")
		} else if result, err = e.Do(s.client, command); err == nil && after != nil {
			after(e)
		}
	})
	return result, err
}

func (s *session) changeSetting(command control.Command) error {
	settings := &s.d.settings
	settings.changing.Lock()
	defer settings.changing.Unlock()
	before := s.d.Config()
	if _, err := s.do(command, func(e *engine.Engine) { settings.publish(e.Config()) }); err != nil {
		return err
	}
	// A broken file waits for its owner. A failure to save raises its own alarm.
	if !settings.broken && len(changedKeys(before, s.d.Config())) > 0 {
		_ = s.d.saveSettings()
	}
	return nil
}

func (s *session) inhibit(command control.Inhibit) error {
	d := s.d
	if _, err := s.do(command, nil); err != nil {
		return err
	}
	if command.On {
		d.unkey()
	}
	d.settings.changing.Lock()
	defer d.settings.changing.Unlock()
	marker := filepath.Join(d.options.DataDir, inhibitMarker)
	if !d.State().Inhibited {
		_ = os.Remove(marker)
	} else if err := atomicfile.Write(marker, nil); err != nil {
		d.log.Error("transmit inhibit will not outlast a restart", "error", err)
	}
	return nil
}

func (d *Daemon) wasInhibited() bool {
	_, err := os.Stat(filepath.Join(d.options.DataDir, inhibitMarker))
	return err == nil
}

// compactJSON is a value as the audit log shows it.
func compactJSON(value any) string {
	var out strings.Builder
	encoder := json.NewEncoder(&out)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(value)
	text := strings.TrimSpace(out.String())
	return strings.ToValidUTF8(text[:min(len(text), maxAuditDetail)], "")
}

func auditDetail(command control.Command, err error) string {
	if err != nil {
		return compactJSON(command) + " refused: " + err.Error()
	}
	return compactJSON(command)
}

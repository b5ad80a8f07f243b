package daemon

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"
	"unicode"

	"github.com/tetragate/tetragate/appliance/control"
)

const (
	logLines     = 2000
	maxLineBytes = 4000
)

// logbook keeps the latest lines, and copies them to an output that may block.
type logbook struct {
	mu      sync.Mutex
	lines   []control.LogLine
	count   uint64
	out     chan control.LogLine
	closed  bool
	drained chan struct{}
}

func newLogbook(out io.Writer) *logbook {
	b := &logbook{out: make(chan control.LogLine, 256), drained: make(chan struct{})}
	if out == nil {
		out = io.Discard
	}
	go func() {
		defer close(b.drained)
		for line := range b.out {
			fmt.Fprintf(out, "%s %-5s %s\n", line.Time.Format(time.DateTime), line.Level, line.Text)
		}
	}()
	return b
}

func (b *logbook) add(line control.LogLine) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.count++
	line.Sequence = b.count
	b.lines = append(b.lines[max(0, len(b.lines)+1-logLines):], line)
	if !b.closed && len(b.out) < cap(b.out) {
		b.out <- line
	}
}

func (b *logbook) close() {
	b.mu.Lock()
	b.closed = true
	close(b.out)
	b.mu.Unlock()
	select {
	case <-b.drained:
	case <-time.After(100 * time.Millisecond):
	}
}

// Log implements control.Maintenance.
func (d *Daemon) Log(after uint64) []control.LogLine {
	b := d.logbook
	b.mu.Lock()
	defer b.mu.Unlock()
	newer := int(min(b.count-min(after, b.count), uint64(len(b.lines))))
	return append([]control.LogLine{}, b.lines[len(b.lines)-newer:]...)
}

// logHandler words each record as one line of a logbook.
type logHandler struct {
	book  *logbook
	attrs []slog.Attr
}

func (logHandler) Enabled(_ context.Context, level slog.Level) bool { return level >= slog.LevelInfo }

func (h logHandler) WithAttrs(attrs []slog.Attr) slog.Handler {
	return logHandler{h.book, slices.Concat(h.attrs, attrs)}
}

func (h logHandler) WithGroup(name string) slog.Handler {
	return h.WithAttrs([]slog.Attr{slog.String("in", name)})
}

func (h logHandler) Handle(_ context.Context, record slog.Record) error {
	record = record.Clone()
	record.AddAttrs(h.attrs...)
	text := record.Message
	for attr := range record.Attrs {
		value := attr.Value.Resolve().String()
		if strings.ContainsAny(value, " \"\n") {
			value = strconv.Quote(value)
		}
		if value != "" {
			text += " " + attr.Key + "=" + value
		}
	}
	// Text from the air or a client must not forge a line, or steer a terminal.
	text = strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, text[:min(len(text), maxLineBytes)])
	h.book.add(control.LogLine{Time: record.Time, Level: record.Level.String(), Text: text})
	return nil
}

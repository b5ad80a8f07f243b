package store

import (
	"context"
	"database/sql"
	"encoding/json"
	"slices"

	"golang.org/x/text/cases"

	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/appliance/internal/textfile"
	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/service"
)

// asJSON is empty for a value that has no JSON form.
func asJSON(value any) string {
	text, _ := json.Marshal(value)
	return string(text)
}

// fold makes text comparable whatever its case.
func fold(text string) string { return cases.Fold().String(textfile.Tidy(text)) }

// Record queues what an event adds to the history. It never waits.
func (s *Store) Record(event control.Event) {
	tick := s.clock.tick()
	switch e := event.Data.(type) {
	case control.Call:
		e.Talker = nil
		s.enqueue("REPLACE INTO calls VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", e.ID, tick, e.Started.UnixMilli(), e.Origin,
			e.From.SSI, e.To.SSI, e.Priority == service.Emergency, !e.NotForwarded.IsZero(), e.State == control.CallEnded, asJSON(e))
	case control.Message:
		s.enqueue("REPLACE INTO messages VALUES (?, ?, ?, ?, ?, ?, ?, 0, ?, ?, ?)", e.ID, tick, event.Time.UnixMilli(), e.Origin,
			e.From.SSI, e.To.SSI, e.Priority == service.Emergency || e.Status != nil && *e.Status == 0, e.Content, fold(e.Text),
			asJSON(control.MessageRecord{Message: e, Time: event.Time}))
		if e.Content == "text" || e.Content == "status" || e.Content == "data" {
			s.queue.hurry()
		}
	case control.Delivery:
		s.enqueue("UPDATE messages SET data = json_set(data, '$.delivery', json(?)) WHERE id = ?", asJSON(e), e.Message)
	case control.NotForwarded:
		if e.Message != 0 {
			s.enqueue("UPDATE messages SET not_forwarded = 1, data = json_set(data, '$.not_forwarded', json(?)) WHERE id = ?", asJSON(e.Reason), e.Message)
		}
	case control.Position:
		if data := asJSON(e); !e.Stale && data != "" {
			s.enqueue("INSERT INTO positions VALUES (NULL, ?, ?, ?, ?, ?)", tick, event.Time.UnixMilli(), e.Side, e.Party.SSI, data)
		}
	}
}

// closeOpenCalls ends the calls that a power cut left open.
func (s *Store) closeOpenCalls() {
	s.enqueue("UPDATE calls SET ended = 1, data = json_set(data, '$.state', ?, '$.reason', json(?)) WHERE NOT ended",
		control.CallEnded, asJSON(service.ShuttingDown.Because("the appliance stopped during the call")))
}

// Note queues a line of the audit log. It never waits.
func (s *Store) Note(by, action, detail string) {
	line := s.auditLine(by, action, detail)
	s.enqueue(line.query, line.args...)
}

func (s *Store) auditLine(by, action, detail string) statement {
	record := control.AuditRecord{Time: s.clock.wall(), By: by, Action: action, Detail: detail}
	return statement{"INSERT INTO audit VALUES (NULL, ?, ?, ?, ?)",
		[]any{s.clock.tick(), record.Time.UnixMilli(), fold(by + " " + action + " " + detail), asJSON(record)}}
}

// audited makes a change and its line of the audit log together.
func (s *Store) audited(ctx context.Context, by, action, detail string, change func(*sql.Tx) error) error {
	_ = s.Sync(ctx) // keeps the log in order
	return s.transact(ctx, func(tx *sql.Tx) error {
		if err := change(tx); err != nil {
			return err
		}
		line := s.auditLine(by, action, detail)
		_, err := tx.Exec(line.query, line.args...)
		return err
	})
}

// A recorded frame is its bits from the top of the first byte down, and the
// bad-frame flag in the last bit.
const frameBytes = (service.SpeechBits + 7) / 8

// RecordSpeech queues more frames of a call's recording. It never waits.
func (s *Store) RecordSpeech(call uint64, frames []service.Frame) {
	packed := make([]byte, len(frames)*frameBytes)
	for i, frame := range frames {
		out := packed[i*frameBytes:][:frameBytes]
		for n, bit := range frame.Bits[:min(len(frame.Bits), service.SpeechBits)] {
			out[n/8] |= bit << (7 - n%8)
		}
		if frame.Bad {
			out[frameBytes-1] |= 1
		}
	}
	s.enqueue("INSERT INTO recordings VALUES (NULL, ?, ?, ?)", s.clock.tick(), call, packed)
}

// maxRecordingChunks bounds what one playback reads.
const maxRecordingChunks = 2000

// Recording implements control.History.
func (s *Store) Recording(ctx context.Context, call uint64) ([]service.Frame, error) {
	_ = s.Sync(ctx)
	chunks, err := list(ctx, s, scanValue[[]byte], "SELECT frames FROM recordings WHERE call = ? ORDER BY id LIMIT ?", int64(call), maxRecordingChunks+1)
	if err != nil {
		return nil, err
	}
	if len(chunks) > maxRecordingChunks {
		return nil, service.Unsupported.Because("the recording of call %d is too long to play", call)
	}
	var frames []service.Frame
	for packed := range slices.Chunk(slices.Concat(chunks...), frameBytes) {
		if len(packed) == frameBytes {
			frames = append(frames, unpackFrame(packed))
		}
	}
	if len(frames) == 0 {
		return nil, control.ErrNotFound.Because("call %d has no recording", call)
	}
	return frames, nil
}

func unpackFrame(packed []byte) service.Frame {
	bits := make(bitfield.Bits, service.SpeechBits)
	for n := range bits {
		bits[n] = packed[n/8] >> (7 - n%8) & 1
	}
	return service.Frame{Kind: service.Speech, Bits: bits, Bad: packed[frameBytes-1]&1 == 1}
}

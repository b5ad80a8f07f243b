package control

import (
	"context"
	"time"

	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
)

// History is what has happened. Pages run from the latest back.
type History interface {
	Calls(ctx context.Context, query Query) (Page[CallRecord], error)
	Messages(ctx context.Context, query Query) (Page[MessageRecord], error)
	Positions(ctx context.Context, query Query) (Page[PositionRecord], error)
	// LastPositions is the latest position of each radio, latest first.
	LastPositions(ctx context.Context) ([]PositionRecord, error)
	Audit(ctx context.Context, query Query) (Page[AuditRecord], error)
	// Recording is the speech of a call, or ErrNotFound.
	Recording(ctx context.Context, call uint64) ([]service.Frame, error)
}

// The sizes of a page.
const (
	DefaultPageSize = 50
	MaxPageSize     = 1000
)

// Query picks a page. A zero field does not narrow it, nor does one that the
// records lack.
type Query struct {
	Before uint64 // the Next of the page before
	Limit  int
	IDs    []uint64 // only these records
	Since  time.Time
	Until  time.Time
	Side   Side      // where it started
	Party  ident.SSI // at either end
	// Search is an identity, part of a name in the directory, or part of a text.
	Search       string
	Content      []string // of messages
	Emergency    bool
	NotForwarded bool
}

// Page is part of a list.
type Page[T any] struct {
	Items []T `json:"items"`
	// Next is the Before of the following page; zero on the last.
	Next uint64 `json:"next,omitempty"`
}

// CallRecord is a call as last known.
type CallRecord struct {
	Call
	Recorded bool `json:"recorded"`
}

// MessageRecord is a message and how far it came.
type MessageRecord struct {
	Message
	Time         time.Time      `json:"time"`
	Delivery     *Delivery      `json:"delivery,omitempty"`
	NotForwarded service.Reason `json:"not_forwarded,omitzero"`
}

// PositionRecord is a reported position.
type PositionRecord struct {
	ID uint64 `json:"id"`
	Position
}

// AuditRecord says who changed or sent what.
type AuditRecord struct {
	ID     uint64    `json:"id"`
	Time   time.Time `json:"time"`
	By     string    `json:"by"`
	Action string    `json:"action"`
	Detail string    `json:"detail,omitempty"`
}

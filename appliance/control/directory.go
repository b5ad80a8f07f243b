package control

import "context"

// Directory gives names to radios, groups and status values.
type Directory interface {
	Entries(ctx context.Context) ([]Entry, error)
	Put(ctx context.Context, by string, entry Entry) error
	Delete(ctx context.Context, by string, kind EntryKind, number uint32) error
	// Import reads a CSV file. Nothing changes unless every row is good.
	Import(ctx context.Context, by string, file []byte, options ImportOptions) (ImportReport, error)
}

// EntryKind is what an Entry names.
type EntryKind string

// The kinds of entry.
const (
	RadioEntry  EntryKind = "radio"
	GroupEntry  EntryKind = "group"
	StatusEntry EntryKind = "status"
)

// Entry is one name.
type Entry struct {
	Kind   EntryKind `json:"kind"`
	Number uint32    `json:"number"`
	Name   string    `json:"name"`
}

// ImportOptions steers an import.
type ImportOptions struct {
	Preview bool // only report
	Replace bool // remove the entries that the file lacks
}

// ImportReport is what an import did, or would do.
type ImportReport struct {
	Applied   bool         `json:"applied"`
	Encoding  string       `json:"encoding"`
	Entries   []Entry      `json:"entries"`
	Added     int          `json:"added"`
	Changed   int          `json:"changed"`
	Unchanged int          `json:"unchanged"`
	Removed   int          `json:"removed"`
	Problems  []RowProblem `json:"problems"`
}

// RowProblem is a bad row of a file.
type RowProblem struct {
	Line    int    `json:"line"`
	Message string `json:"message"`
}

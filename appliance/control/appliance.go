package control

import (
	"context"
	"io"
	"time"

	"github.com/tetragate/tetragate/appliance/config"
	"github.com/tetragate/tetragate/radio/service"
)

// Appliance is the whole API: what is live, and what is kept. It is safe for
// concurrent use. A parameter named by says who acts, for the audit log.
type Appliance interface {
	Live
	Settings
	Maintenance
	Diagnostics
	History() History
	Directory() Directory
	Accounts() Accounts
	// Simulation is nil outside the demo.
	Simulation() Simulation
}

// The refusals of everything but commands. Bad input is service.Invalid or
// config.Problems.
var (
	ErrNotFound = service.Reason{Code: "not-found", Text: "there is no such thing"}
	ErrConflict = service.Reason{Code: "conflict", Text: "it clashes with what is there"}
	ErrStorage  = service.Reason{Code: "storage", Text: "it could not be stored"}
)

// Settings is the configuration. A change is validated, saved and applied.
type Settings interface {
	// Config is the configuration in force, secrets included.
	Config() config.Config
	// Configure changes it. Calls take turns, so change sees the latest.
	Configure(by string, change func(config.Config) (config.Config, error)) error
}

// MaxBackupBytes bounds a backup, and each file in it.
const MaxBackupBytes = 4 << 30

// Maintenance is the care of the box.
type Maintenance interface {
	System() System
	// Log returns the latest lines with a sequence above after, oldest first.
	Log(after uint64) []LogLine
	// Backup writes an archive of the configuration and the database.
	Backup(ctx context.Context, by string, to io.Writer) error
	// Restore checks an archive, and then restarts the appliance from it.
	Restore(ctx context.Context, by string, archive io.Reader) error
	// FindRadios lists the attached radios.
	FindRadios(ctx context.Context) ([]FoundRadio, error)
}

// System is the condition of everything around the engine.
type System struct {
	Name    string    `json:"name"`
	Version string    `json:"version"`
	Demo    bool      `json:"demo"`
	Time    time.Time `json:"time"`
	UptimeS float64   `json:"uptime_s"`
	// Healthy says that the engine is making progress.
	Healthy bool          `json:"healthy"`
	Radios  []RadioStatus `json:"radios"`
	Links   []Link        `json:"links"`
	Storage StorageStatus `json:"storage"`
	// EventsMissed counts the events that slow subscribers lost.
	EventsMissed uint64 `json:"events_missed"`
}

// RadioStatus is one side's radio.
type RadioStatus struct {
	Side     Side              `json:"side"`
	Type     string            `json:"type"`
	Up       bool              `json:"up"`
	Error    string            `json:"error,omitempty"`
	LevelDBm float64           `json:"level_dbm"`
	Counters map[string]uint64 `json:"counters"` // since it was opened
}

// FoundRadio is an attached radio.
type FoundRadio struct {
	Label  string `json:"label"`
	Driver string `json:"driver"`
	Serial string `json:"serial"`
	Note   string `json:"note,omitempty"` // such as why it can only listen
}

// StorageStatus is the condition of the database.
type StorageStatus struct {
	Bytes int64 `json:"bytes"`
	// Durable is false while writes fail or go only to memory.
	Durable bool `json:"durable"`
	// Dropped counts the records that could not be kept.
	Dropped uint64 `json:"dropped"`
}

// LogLine is one line of the appliance's log.
type LogLine struct {
	Sequence uint64    `json:"sequence"`
	Time     time.Time `json:"time"`
	Level    string    `json:"level"`
	Text     string    `json:"text"`
}

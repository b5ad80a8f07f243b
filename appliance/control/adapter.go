package control

import (
	"context"
	"log/slog"

	"github.com/tetragate/tetragate/appliance/config"
)

// Adapter joins the appliance to something outside, such as a broker or a port.
type Adapter struct {
	Name string
	// Section picks the settings that the adapter depends on. When they change,
	// Run is ended and called again.
	Section func(config.Config) any
	// Run works until ctx ends, and then returns within a second. If it returns
	// an error sooner, that raises an alarm and it is called again after a pause.
	// With nothing to do it returns nil at once.
	Run func(ctx context.Context, host Host) error
}

// Host is the appliance as an Adapter sees it.
type Host interface {
	Appliance
	// Report tells the state of one of the adapter's connections. It holds until
	// the next report of that name, or until Run returns.
	Report(link Link)
	Logger() *slog.Logger
	// DataDir is the folder for files that outlast a restart.
	DataDir() string
	Outbox() Outbox
}

// Link is the state of one of an adapter's connections.
type Link struct {
	Adapter string `json:"adapter"` // filled in by Report
	Name    string `json:"name"`    // such as a broker's address or a port's path
	Up      bool   `json:"up"`
	Detail  string `json:"detail,omitempty"`
	// Fault raises an alarm with Detail for as long as it is reported.
	Fault bool `json:"fault,omitempty"`
}

// Outbox is a durable queue of what waits for the MQTT broker. Each method
// waits for the disk.
type Outbox interface {
	// Append adds entries, then drops the oldest beyond limit and counts those.
	Append(ctx context.Context, limit int, entries ...OutboxEntry) (dropped int, err error)
	// Oldest returns up to count entries, in order.
	Oldest(ctx context.Context, count int) ([]OutboxEntry, error)
	// RemoveThrough drops the entry with this ID and all before it.
	RemoveThrough(ctx context.Context, id int64) error
	Len(ctx context.Context) (int, error)
}

// OutboxEntry is one waiting publication.
type OutboxEntry struct {
	ID      int64 // given by the Outbox; never reused
	Topic   string
	Payload []byte
}

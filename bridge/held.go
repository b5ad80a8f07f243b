package bridge

import (
	"time"

	"github.com/tetragate/tetragate/radio/service"
)

// Held is a message that the bridge has accepted and not finished with. Its
// fields are what a Store keeps.
type Held struct {
	ID     uint64
	Origin Side
	Side   Side // where it goes
	// Parts is the message as it goes on air: one, or the parts of a long text.
	Parts []service.Message
	// PartsSent counts the parts that have gone. With all gone it waits for
	// its receipt.
	PartsSent int
	// Heard is a forwarded message as it came, to whose sender reports go back.
	Heard *service.Message
	// Remaining is the time to expiry when it was saved. A Store may take off
	// the time that the appliance was down, if it can trust its clock.
	Remaining time.Duration
}

// Store keeps held messages across restarts. Its methods must not block.
type Store interface {
	// Load returns what was saved and not removed, oldest first.
	Load() []Held
	// Save adds a message, or replaces the one with its ID.
	Save(message Held)
	Remove(id uint64)
}

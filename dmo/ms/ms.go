// Package ms is a direct mode mobile station (EN 300 396-3). It calls directly,
// through a type 1 repeater or through a gateway.
//
// Its call control is shared with the gateway, and documented in
// dmo/internal/dmcc.
package ms

import "github.com/tetragate/tetragate/dmo/internal/dmcc"

type (
	// MS is a DM-MS: an air.Station, a service.Terminal and a service.Interrupter.
	MS = dmcc.MS
	// Config sets up an MS. Start from DefaultConfig.
	Config = dmcc.Config
	// Timers is annex A. The tags of its fields give each entry's key, default,
	// unit and range.
	Timers = dmcc.Timers
	// Path says how to reach others.
	Path = dmcc.Path
	// Via is the way that new calls and messages take.
	Via = dmcc.Via
	// Unit is a repeater or gateway whose presence signal is heard.
	Unit = dmcc.Unit
)

// The ways.
const (
	ViaDirect          = dmcc.ViaDirect
	ViaAuto            = dmcc.ViaAuto
	ViaRepeater        = dmcc.ViaRepeater
	ViaGateway         = dmcc.ViaGateway
	ViaRepeaterGateway = dmcc.ViaRepeaterGateway
)

// Limits of a reservation, and of the type 4 data in an acknowledgement.
const (
	MaxReservation = dmcc.MaxReservation
	MaxReplyBits   = dmcc.MaxReplyBits
)

// DefaultConfig lacks only an identity and a carrier.
func DefaultConfig() Config { return dmcc.DefaultConfig() }

// New makes an MS. It listens for 19 frames before it can call.
func New(config Config) (*MS, error) { return dmcc.New(config) }

package control

import (
	"time"

	"github.com/tetragate/tetragate/bridge"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
)

// State is everything about the appliance that holds now.
type State struct {
	Mode string `json:"mode"`
	// Fallback says that a gateway has lost its network and works as a repeater.
	Fallback  bool `json:"fallback"`
	RF        bool `json:"rf"`
	Inhibited bool `json:"inhibited"`
	// Bridge says why nothing can be bridged; zero when it can.
	Bridge service.Reason `json:"bridge,omitzero"`

	DMO DMOState `json:"dmo"`
	TMO TMOState `json:"tmo"`

	Calls       []Call        `json:"calls"`
	PTT         *PTT          `json:"ptt,omitempty"`
	Held        []HeldMessage `json:"held"`
	Emergencies []Emergency   `json:"emergencies"` // not yet acknowledged
	Heard       []Heard       `json:"heard"`       // latest first
	Alarms      []Alarm       `json:"alarms"`
	Position    *Position     `json:"position,omitempty"`
	Counters    Counters      `json:"counters"`
	// UptimeS is air time since the engine started.
	UptimeS float64 `json:"uptime_s"`
}

// SideState is what both sides have.
type SideState struct {
	Enabled     bool           `json:"enabled"`
	State       string         `json:"state"`
	Unavailable service.Reason `json:"unavailable,omitzero"`
	ISSI        ident.SSI      `json:"issi"`
	Network     ident.MNI      `json:"network"`
	CarrierHz   int64          `json:"carrier_hz"`
	Groups      []ident.SSI    `json:"groups"` // the operator's, the selected one first
	Routed      []ident.SSI    `json:"routed"` // groups that routes add
	Signal      *Signal        `json:"signal,omitempty"`
	// Stolen counts the half slots of traffic that our signalling displaced.
	Stolen uint64 `json:"stolen"`
}

// DMOState is the direct mode side.
type DMOState struct {
	SideState
	Path  SelectPath `json:"path"`
	Units []Unit     `json:"units"` // repeaters and gateways heard
}

// Unit is a repeater or gateway whose presence signal we hear.
type Unit struct {
	Kind             string    `json:"kind"` // "repeater", "gateway" or "repeater-gateway"
	Address          uint16    `json:"address"`
	Network          ident.MNI `json:"network"`
	NetworkAvailable bool      `json:"network_available"`
	Repeats          bool      `json:"repeats"`
	Restricted       bool      `json:"restricted"` // we may not use it
}

// TMOState is the trunked side.
type TMOState struct {
	SideState
	Registration Registration `json:"registration"`
	Attached     []ident.SSI  `json:"attached"` // groups that the network has accepted
	ColourCode   uint8        `json:"colour_code"`
	// Services is the cell's 12 bits of BS service details.
	Services    uint16      `json:"services"`
	Neighbours  []Neighbour `json:"neighbours"`
	NetworkTime time.Time   `json:"network_time,omitzero"`
	// Gateway says that the network has accepted us as a gateway.
	Gateway bool `json:"gateway"`
}

// Neighbour is another cell that we know of.
type Neighbour struct {
	CarrierHz int64    `json:"carrier_hz"`
	LevelDBm  *float64 `json:"level_dbm,omitempty"`
}

// HeldMessage is a message that waits to be sent, or for its receipt.
type HeldMessage = bridge.HeldMessage

// Counters count since the engine started.
type Counters = bridge.Counters

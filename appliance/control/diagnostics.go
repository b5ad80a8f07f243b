package control

import (
	"context"
	"io"
	"time"
)

// Diagnostics looks into the radios.
type Diagnostics interface {
	// Watch tells what one side's radio sees, five times a second until ctx ends.
	// A slow reader loses views. Nothing is measured while nobody watches.
	Watch(ctx context.Context, side Side) (<-chan Scope, error)
	// Quality is a side's Signal events of the last ten minutes, oldest first.
	Quality(side Side) []QualitySample
	// WritePcap writes the latest blocks that watchers of the trunked side were shown, as GSMTAP.
	WritePcap(side Side, to io.Writer) error
	// WriteIQ writes the last 30 seconds of a side's receiver as a SigMF archive.
	WriteIQ(side Side, to io.Writer) error
}

// Scope is what a radio has seen since the last Scope.
type Scope struct {
	Side      Side  `json:"side"`
	CarrierHz int64 `json:"carrier_hz"`
	SpanHz    int   `json:"span_hz"`
	// SpectrumDBm is the power in equal bins across the span, lowest frequency first.
	SpectrumDBm []float32 `json:"spectrum_dbm"`
	// Constellation holds phase steps as I and Q; clean ones lie at ±0.707.
	Constellation [][2]float32 `json:"constellation"`
	Bursts        []ScopeBurst `json:"bursts"`
	PDUs          []ScopePDU   `json:"pdus"`
}

// ScopeBurst is a burst received or sent: one cell of a slot grid.
type ScopeBurst struct {
	TimeS float64 `json:"time_s"` // of its start, by the radio's clock
	// Slot counts slots on the timing of the bursts before it. Four make a
	// frame; it is not the slot's number on air.
	Slot     int64    `json:"slot"`
	Sent     bool     `json:"sent"`
	Burst    string   `json:"burst"`
	Channels []string `json:"channels"` // of the blocks sent or decoded
	Bad      bool     `json:"bad,omitempty"`
	LevelDBm float64  `json:"level_dbm"`
	SNRdB    float64  `json:"snr_db"`
	OffsetHz float64  `json:"offset_hz"`
}

// ScopePDU is one line of a protocol trace.
type ScopePDU struct {
	TimeS   float64 `json:"time_s"`
	Sent    bool    `json:"sent"`
	Channel string  `json:"channel"`
	Message string  `json:"message"`
	Detail  string  `json:"detail,omitempty"`
	Hex     string  `json:"hex"` // of the burst's signalling blocks
	// Broadcast marks what a cell repeats all the time, such as SYSINFO. A Scope
	// lists the first of each kind.
	Broadcast bool `json:"broadcast,omitempty"`
}

// QualitySample is a Signal and its time.
type QualitySample struct {
	Time time.Time `json:"time"`
	Signal
}

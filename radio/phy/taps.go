package phy

import (
	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/tdma"
)

// Taps watch a Transceiver. Any may be nil, and then costs nothing. They are
// called from Push, and what they are given is valid only during the call.
type Taps struct {
	// Samples gets everything that is pushed.
	Samples func(samples []complex64, at tdma.Time)
	// Received gets each burst before the station does.
	Received func(rx *air.Rx)
	// Symbols gets each burst's symbols for a constellation: the phase step
	// from one to the next, scaled so that clean ones lie at (±1 ±i)/√2.
	Symbols func(rx *air.Rx, steps []complex64)
	// Decoded gets each block that the station decoded, once.
	Decoded func(rx *air.Rx, half air.Half, block air.Block)
	// Sent gets each burst, with its blocks, that the radio accepted.
	Sent func(tx *air.Tx)
}

// Stats counts what a Transceiver has done since it was made.
type Stats struct {
	BurstsReceived uint64
	// GoodBlocks and BadBlocks count the halves and whole slots that the station
	// tried to decode, each once however many channels it tried. The AACH and
	// unprotected traffic are left out.
	GoodBlocks, BadBlocks uint64
	BurstsSent            uint64
	LateBursts            uint64 // not sent, because their time had passed
	Gaps                  uint64 // breaks in the timestamps
	LostSamples           uint64

	// LevelDBm is the mean power on the carrier during the last step.
	LevelDBm float64
	// Last describes the last burst that held a good block.
	Last Signal
}

// Signal is the quality of one received burst.
type Signal struct {
	At       tdma.Time
	LevelDBm float64
	SNRdB    float64
	OffsetHz float64
}

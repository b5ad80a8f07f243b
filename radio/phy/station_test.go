package phy_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/frontend"
	"github.com/tetragate/tetragate/radio/phy"
	"github.com/tetragate/tetragate/radio/tdma"
)

const (
	testCarrier tdma.Hz    = 430_000_000
	testColour  air.Colour = 0x2468ace
)

// script is a station that sends a list of bursts and reports what it hears.
type script struct {
	link    air.Link
	bursts  []air.Tx
	receive func(*air.Rx)
	step    func(air.Step)
}

func (s *script) Tuning() air.Tuning { return air.Tuning{Carrier: testCarrier, Link: s.link} }

func (s *script) Receive(rx *air.Rx) {
	if s.receive != nil {
		s.receive(rx)
	}
}

func (s *script) Advance(step air.Step) []air.Tx {
	if s.step != nil {
		s.step(step)
	}
	n := 0
	for n < len(s.bursts) && s.bursts[n].Start < step.Until {
		n++
	}
	due := s.bursts[:n]
	s.bursts = s.bursts[n:]
	return due
}

// tape is an Output that keeps what it is given.
type tape struct {
	written []frontend.Transmission
	tuned   []tdma.Hz
}

func (o *tape) Write(tx frontend.Transmission) error {
	tx.Samples = slices.Clone(tx.Samples)
	o.written = append(o.written, tx)
	return nil
}

func (o *tape) Tune(carrier tdma.Hz) error {
	o.tuned = append(o.tuned, carrier)
	return nil
}

func push(t *testing.T, to *phy.Transceiver, samples []complex64, at tdma.Time) {
	t.Helper()
	if err := to.Push(samples, at); err != nil {
		t.Fatal(err)
	}
}

func listen(t *testing.T, link air.Link, samples []complex64, report func(*air.Rx)) {
	t.Helper()
	push(t, phy.New(&script{link: link, receive: report}, new(tape), phy.Config{}), samples, 0)
}

func randomBits(r *rand.Rand, n int) bitfield.Bits {
	bits := make(bitfield.Bits, n)
	for i := range bits {
		bits[i] = byte(r.Uint32() & 1)
	}
	return bits
}

// contents are the channels that each burst can carry.
var contents = [][][]air.Channel{
	air.DSB:               {{air.SCHS, air.SCHH}},
	air.DNB1:              {{air.SCHF}, {air.TCHS}, {air.TCHRaw}},
	air.DNB2:              {{air.STCH, air.STCH}, {air.STCH, air.TCHSHalf}, {air.STCH, air.TCHRawHalf}},
	air.SB:                {{air.AACH, air.BSCH, air.BNCH}},
	air.NDB1:              {{air.AACH, air.SCHF}, {air.AACH, air.TCHS}},
	air.NDB2:              {{air.AACH, air.SCHHD, air.BNCH}, {air.AACH, air.STCH, air.TCHSHalf}},
	air.DiscontinuousSB:   {{air.AACH, air.BSCH, air.SCHHD}},
	air.DiscontinuousNDB1: {{air.AACH, air.SCHF}},
	air.DiscontinuousNDB2: {{air.AACH, air.SCHHD, air.SCHHD}},
	air.NUB1:              {{air.SCHF}, {air.TCHS}},
	air.NUB2:              {{air.STCH, air.TCHSHalf}},
	air.CUB:               {{air.SCHHU}},
}

func randomBurst(r *rand.Rand, kind air.Burst, start tdma.Time) air.Tx {
	tx := air.Tx{Start: start, Burst: kind, Colour: testColour, Carrier: testCarrier}
	for _, c := range contents[kind][r.IntN(len(contents[kind]))] {
		tx.Blocks = append(tx.Blocks, air.Block{Channel: c, Bits: randomBits(r, c.Bits())})
	}
	return tx
}

// carries tells whether rx decodes to the blocks of tx.
func carries(rx *air.Rx, tx air.Tx) bool {
	half := air.First
	for _, want := range tx.Blocks {
		got, ok := rx.Decode(want.Channel, half, tx.Colour)
		if !ok || got.Bad || !slices.Equal(got.Bits, want.Bits) {
			return false
		}
		if want.Channel != air.AACH {
			half = air.Second
		}
	}
	return rx.Burst.String() == tx.Burst.String()
}

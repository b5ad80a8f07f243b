package soapy

import (
	"errors"
	"fmt"
	"slices"

	"github.com/tetragate/tetragate/radio/frontend"
	"github.com/tetragate/tetragate/radio/tdma"
)

// pause is the shortest silence that ends a transmission. The gaps between the
// bursts of a call are shorter.
const pause = 4 * tdma.Frame

// Range is the carriers from Low to High, both included.
type Range struct{ Low, High tdma.Hz }

// guard is the last check before the air. It trusts nothing that the protocol
// stacks decide.
type guard struct {
	allowed []Range
	timeout tdma.Time

	keyed        bool
	since, until tdma.Time // the transmission so far, refused bursts included
}

func (g *guard) admit(tx frontend.Transmission) error {
	if len(g.allowed) == 0 {
		return errors.New("transmitting is switched off")
	}
	if !slices.ContainsFunc(g.allowed, func(r Range) bool { return tx.Carrier >= r.Low && tx.Carrier <= r.High }) {
		return fmt.Errorf("%v is outside the frequencies that this radio may transmit on; if your licence covers it, add it to transmit_ranges", tx.Carrier)
	}
	if !g.keyed || tx.At-g.until >= pause {
		g.keyed, g.since = true, tx.At
	}
	g.until = tx.At + tdma.Time(len(tx.Samples))
	if g.until-g.since > g.timeout {
		return fmt.Errorf("the transmitter has timed out after %v without a pause", g.timeout.Duration())
	}
	return nil
}

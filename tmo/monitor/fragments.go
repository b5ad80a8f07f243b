package monitor

import (
	"slices"

	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/tdma"
	"github.com/tetragate/tetragate/tmo/pdu"
)

const (
	// fragmentPatience is the longest gap within a message. Beside traffic,
	// fragments come a multiframe or two apart.
	fragmentPatience = 4 * tdma.Multiframe
	maxPending       = 32 // half-read messages of one carrier, and grants
	tolerance        = tdma.Subslot / 4
)

// partial is a message, as far as it has been read.
type partial struct {
	first     pdu.MAC
	address   pdu.Address
	encrypted bool
	sdu       bitfield.Bits
	last      tdma.Time // of its latest fragment
	continued bool
}

// grant is when a radio was told to start sending.
type grant struct {
	ssi   ident.SSI
	start tdma.Time
}

func (r *reading) noteGrant(ssi ident.SSI, g *pdu.Grant) {
	if g == nil || g.Delay > pdu.MaxGrantDelay {
		return
	}
	start := r.rx.Start + 2*tdma.Slot + tdma.Time(g.Delay)*tdma.Frame
	if g.Capacity == pdu.SecondSubslot {
		start += tdma.Subslot
	}
	r.grants = append(r.grants[max(0, len(r.grants)+1-maxPending):], grant{ssi, start})
}

// reassemble returns the message that m belongs to. Its sdu is set only once it
// is whole.
func (r *reading) reassemble(m pdu.MAC) partial {
	p := partial{first: m, sdu: pdu.PayloadOf(m).SDU, last: r.rx.Start}
	starts := false
	switch m := m.(type) {
	case *pdu.Resource:
		p.address, p.encrypted, starts = m.Address, m.Encryption != 0, m.Length == pdu.LengthFragment
	case *pdu.Access:
		p.address, p.encrypted, starts = m.Address, m.Encrypted, m.Request != nil && m.Request.Fragmented
	case *pdu.Data:
		p.address, p.encrypted = m.Address, m.Encrypted
		starts = m.Length == pdu.LengthFragment || m.Request != nil && m.Request.Fragmented
	case *pdu.DBlock:
		p.address, p.encrypted = pdu.Address{Type: pdu.ByEventLabel, EventLabel: m.EventLabel}, m.Encryption != 0
	case *pdu.UBlock:
		p.address, p.encrypted = pdu.Address{Type: pdu.ByEventLabel, EventLabel: m.EventLabel}, m.Encrypted
	case *pdu.USignal:
		return partial{}
	default:
		return r.extend(m)
	}
	if !starts {
		return p
	}
	if r.out.Link == air.Downlink {
		r.dropPartial()
	}
	r.partials = slices.DeleteFunc(r.partials, func(o *partial) bool { return o.address == p.address && r.sameTimeslot(o) })
	r.partials = append(r.partials[max(0, len(r.partials)+1-maxPending):], new(p))
	p.sdu = nil
	return p
}

func (r *reading) extend(m pdu.MAC) partial {
	p := r.owner()
	if p == nil {
		return partial{}
	}
	p.sdu, p.last, p.continued = slices.Concat(p.sdu, pdu.PayloadOf(m).SDU), r.rx.Start, true
	_, middle := m.(*pdu.Frag)
	if !middle || len(p.sdu) > pdu.MaxTMSDUBits {
		r.partials = slices.DeleteFunc(r.partials, func(o *partial) bool { return o == p })
	}
	if middle {
		return partial{address: p.address}
	}
	return *p
}

// owner finds the message that a fragment without an address continues. On an
// uplink that is certain only if the grant was heard; else it is the message
// under way, or the one begun last on this timeslot.
func (r *reading) owner() *partial {
	var best *partial
	for _, p := range r.partials {
		if !r.sameTimeslot(p) || r.rx.Start-p.last > fragmentPatience {
			continue
		}
		granted := func(g grant) bool {
			return g.ssi == r.resolve(p.address) && max(g.start-r.rx.Start, r.rx.Start-g.start) < tolerance
		}
		if slices.ContainsFunc(r.grants, granted) {
			return p
		}
		if best == nil || !best.continued {
			best = p
		}
	}
	return best
}

func (r *reading) sameTimeslot(p *partial) bool {
	phase := (r.rx.Start - p.last + tdma.Subslot + tolerance) % tdma.Frame
	return phase < tdma.Slot+2*tolerance
}

// dropPartial forgets the message under way on this downlink timeslot.
func (r *reading) dropPartial() { r.partials = slices.DeleteFunc(r.partials, r.sameTimeslot) }

package ms

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/tetragate/tetragate/dmo/internal/mac"
	"github.com/tetragate/tetragate/dmo/pdu"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
)

// Via is the way that new calls and messages take. Whatever it is, the MS
// receives both direct and repeated calls, and answers them the way they came.
type Via string

// The ways.
const (
	ViaDirect Via = "direct"
	// ViaAuto uses the strongest repeater whose presence signal is heard and
	// allows it, and else calls directly.
	ViaAuto Via = "auto"
	// ViaRepeater uses the repeater at Path.Unit, heard or not.
	ViaRepeater Via = "repeater"
)

var ways = []Via{ViaDirect, ViaAuto, ViaRepeater}

// Path says how to reach others.
type Path struct {
	Via  Via
	Unit uint16
	// Fallback calls directly when the unit does not answer or does not allow it.
	Fallback bool
	// Uplink is where a type 1B repeater listens, if its presence signal does
	// not say.
	Uplink tdma.Hz
}

// Validate says what is wrong with p.
func (p Path) Validate() error {
	switch {
	case !slices.Contains(ways, p.Via):
		return fmt.Errorf("the way to call is %q, not one of %v", p.Via, ways)
	case p.Unit > pdu.MaxUnit:
		return fmt.Errorf("the address of a repeater or gateway is at most %d, not %d", pdu.MaxUnit, p.Unit)
	}
	return nil
}

// Unit is a repeater or gateway whose presence signal is heard.
type Unit struct {
	pdu.Presence
	LevelDBm float64
	// Restricted says that neither our identity nor one of our groups may use it.
	Restricted bool
}

// Repeats reports whether the unit can be used as a plain repeater.
func (u Unit) Repeats() bool {
	return u.Communication == pdu.ViaRepeater || u.Gateway.RepeaterFunction
}

type unit struct {
	Unit
	link  mac.Link // its master link
	until tdma.Time
}

const (
	maxUnits = 16
	// missedPresences is how many presence signals in a row may be lost before
	// their unit is forgotten.
	missedPresences = 3
	// repeaterAttempts is how often a set-up is sent to a repeater.
	repeaterAttempts = 2
)

var errNoRepeater = service.NoService.Because("the repeater did not answer")

// Units lists the repeaters and gateways heard lately, the strongest first.
func (m *MS) Units() []Unit {
	units := make([]Unit, len(m.units))
	addresses := []pdu.Address{{SSI: m.config.Identity.SSI}}
	for _, group := range m.config.Addresses.Groups {
		addresses = append(addresses, pdu.Address{SSI: group})
	}
	for i, u := range m.units {
		units[i] = u.Unit
		units[i].Restricted = !u.Permits(m.network(false), addresses[0]) && !u.Permits(m.network(true), addresses[1:]...)
	}
	return units
}

func (m *MS) hearPresence(h mac.Heard) {
	u := unit{Unit: Unit{Presence: *h.Presence, LevelDBm: h.LevelDBm}, link: h.Link}
	if !h.MasterLink {
		u.link = h.Link.Across()
	}
	life := cmp.Or(h.Presence.Interval.Multiframes()*(missedPresences+1), m.config.Timers.DT204)
	u.until = h.Start() + tdma.Time(life)*tdma.Multiframe
	m.units = append(slices.DeleteFunc(m.units, func(old unit) bool { return old.Route == u.Route }), u)
	slices.SortStableFunc(m.units, func(a, b unit) int { return cmp.Compare(b.LevelDBm, a.LevelDBm) })
	m.units = m.units[:min(len(m.units), maxUnits)]
}

func (m *MS) forgetUnits() {
	m.units = slices.DeleteFunc(m.units, func(u unit) bool { return m.step.Now > u.until })
}

// unitAt is the unit that serves a route, if we hear it.
func (m *MS) unitAt(route pdu.Route) *unit {
	for i, u := range m.units {
		if u.Route == route || u.Unit.Unit == route.Unit && route.Communication == pdu.ViaRepeater && u.Repeats() {
			return &m.units[i]
		}
	}
	return nil
}

// speaks reports whether we can take part in calls on a route.
func (m *MS) speaks(route pdu.Route) bool { return !route.Communication.Gateway() }

// route chooses the way for a new transaction.
func (m *MS) route(h pdu.Header, history attempt) (pdu.Route, error) {
	path := m.config.Path
	switch path.Via {
	case ViaAuto:
		for _, u := range m.units {
			if history.unrepeated < repeaterAttempts && u.Repeats() && u.Permits(h.MNI, h.From, h.To) {
				return pdu.Route{Communication: pdu.ViaRepeater, Unit: u.Unit.Unit}, nil
			}
		}
	case ViaRepeater:
		route := pdu.Route{Communication: pdu.ViaRepeater, Unit: path.Unit}
		if err := m.usable(route, h, history); err == nil || !path.Fallback {
			return route, err
		}
	case ViaDirect:
	}
	return pdu.Route{}, nil
}

func (m *MS) usable(route pdu.Route, h pdu.Header, history attempt) error {
	u := m.unitAt(route)
	switch {
	case u != nil && !u.Permits(h.MNI, h.From, h.To):
		return service.NotPermitted.Because("repeater %d is restricted to others", route.Unit)
	case history.unrepeated >= repeaterAttempts, history.unrepeated > 0 && u == nil && m.config.Path.Fallback:
		return errNoRepeater
	}
	return nil
}

// notRepeated notes that a repeater ignored our set-up. One that does so twice
// is forgotten until its presence signal is heard again.
func (m *MS) notRepeated(history *attempt) {
	if history.unrepeated++; history.unrepeated >= repeaterAttempts {
		gone := m.unitAt(m.master.Link.Route)
		if gone != nil {
			gone.until = m.step.Now - 1
		}
	}
}

// sendingOn is a link that we hear, made fit to transmit on: a slave keeps the
// master's timing and frequency.
func (m *MS) sendingOn(link mac.Link) mac.Link {
	link.Carrier, link.PowerDBm, link.FromGateway = m.config.Carrier, m.config.PowerDBm, false
	if !link.Communication.Repeated() {
		return link
	}
	u := m.unitAt(link.Route)
	switch {
	case u != nil && !u.TwoFrequency:
	case u != nil && u.Spacing.Shift() != 0:
		link.Carrier += u.Spacing.Shift()
	case m.config.Path.Uplink != 0:
		link.Carrier = m.config.Path.Uplink
	}
	link.OffsetHz *= float64(link.Carrier) / float64(m.config.Carrier)
	return link
}

// masterLink is the link on which we are master of a route, with the timing and
// usage of another. A direct master uses its own frequency reference.
func (m *MS) masterLink(route pdu.Route, timing mac.Link) mac.Link {
	link := mac.Link{Grid: timing.Grid, Route: route, Usage: timing.Usage, MasterLink: route.Communication.Repeated()}
	if route.Communication != pdu.Direct {
		link.OffsetHz = timing.OffsetHz
	}
	return m.sendingOn(link)
}

// newLink is the link for a new transaction on a free channel, which starts no
// sooner than earliest. It keeps the timing of the other channel or of the
// repeater, if there is one, and is otherwise numbered so that its opening
// frames end the multiframe.
func (m *MS) newLink(route pdu.Route, beside *mac.Link, earliest tdma.Time, frames int) mac.Link {
	timing := mac.Link{Grid: tdma.Grid{Position: tdma.At(2, m.setupEnds-frames+1, 1), Start: earliest}}
	if u := m.unitAt(route); u != nil {
		timing = u.link
		timing.Usage = pdu.NormalMode
	} else if beside != nil {
		timing = *beside
	}
	return m.masterLink(route, timing)
}

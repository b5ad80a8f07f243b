package dmcc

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
// It takes part in calls through a gateway if its way may lead through one.
type Via string

// The ways.
const (
	ViaDirect Via = "direct"
	// ViaAuto uses, of the units whose presence signal is heard and allows it, the
	// strongest gateway that has its network, else the strongest repeater, and
	// else calls directly.
	ViaAuto Via = "auto"
	// The others use the unit of that kind at Path.Unit, heard or not.
	ViaRepeater        Via = "repeater"
	ViaGateway         Via = "gateway"
	ViaRepeaterGateway Via = "repeater-gateway"
)

// ways lists them in the order of their communication types.
var ways = []Via{ViaDirect, ViaRepeater, ViaGateway, ViaRepeaterGateway, ViaAuto}

// Path says how to reach others.
type Path struct {
	Via  Via
	Unit uint16
	// Fallback calls directly when the unit does not answer or does not allow it. In
	// place of a gateway, which may also have lost its network, it first tries any
	// repeater.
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
	life  tdma.Time
}

const (
	maxUnits = 16
	// missedPresences is how many presence signals in a row may be lost before
	// their unit is forgotten.
	missedPresences = 3
	// unitAttempts is how often a set-up is sent to one unit.
	unitAttempts = 2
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
	u.life = tdma.Time(life) * tdma.Multiframe
	u.until = h.Start() + u.life
	m.units = append(slices.DeleteFunc(m.units, func(old unit) bool { return old.Route == u.Route }), u)
	slices.SortStableFunc(m.units, func(a, b unit) int { return cmp.Compare(b.LevelDBm, a.LevelDBm) })
	m.units = m.units[:min(len(m.units), maxUnits)]
}

// refreshUnit takes whatever a unit sends as a sign that it is still there.
func (m *MS) refreshUnit(h mac.Heard) {
	if u := m.unitAt(h.Route); u != nil && h.FromGateway {
		u.until = h.Start() + u.life
	}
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

func (m *MS) usesGateways() bool {
	return m.gateway == nil && m.config.Path.Via != ViaDirect && m.config.Path.Via != ViaRepeater
}

// behindGateway reports whether on this route we need a gateway's leave to talk.
func (m *MS) behindGateway(route pdu.Route) bool {
	return m.gateway == nil && route.Communication.Gateway()
}

// speaks reports whether we can take part in calls on a route.
func (m *MS) speaks(route pdu.Route) bool {
	if m.gateway != nil {
		return route == m.gateway.route && m.gateway.standby.IsZero()
	}
	return !route.Communication.Gateway() || m.usesGateways()
}

// route chooses the way for a new transaction.
func (m *MS) route(h pdu.Header, history attempt) (pdu.Route, error) {
	route, err := m.preferredRoute(h, history)
	if err == nil && history.external != "" && !route.Communication.Gateway() {
		return route, errNeedsGateway
	}
	return route, err
}

func (m *MS) preferredRoute(h pdu.Header, history attempt) (pdu.Route, error) {
	path := m.config.Path
	if path.Via == ViaDirect {
		return pdu.Route{}, nil
	}
	if path.Via == ViaAuto {
		return m.bestHeard(h, history, true), nil
	}
	route := pdu.Route{Communication: pdu.Communication(slices.Index(ways, path.Via)), Unit: path.Unit}
	switch err := m.usable(route, h, history); {
	case err == nil || !path.Fallback:
		return route, err
	case route.Communication.Gateway():
		return m.bestHeard(h, history, false), nil
	}
	return pdu.Route{}, nil
}

// bestHeard is the route through the best unit heard, or the direct one.
func (m *MS) bestHeard(h pdu.Header, history attempt, gateways bool) pdu.Route {
	var best pdu.Route
	for _, u := range m.units {
		switch {
		case history.unrepeated >= 2*unitAttempts || !u.Permits(h.MNI, h.From, h.To):
		case gateways && u.Gateway.SwMIAvailable:
			return u.Route
		case u.Repeats() && best.Communication == pdu.Direct:
			best = pdu.Route{Communication: pdu.ViaRepeater, Unit: u.Unit.Unit}
		}
	}
	return best
}

func (m *MS) usable(route pdu.Route, h pdu.Header, history attempt) error {
	u, fallback := m.unitAt(route), m.config.Path.Fallback
	switch {
	case u != nil && !u.Permits(h.MNI, h.From, h.To):
		return service.NotPermitted.Because("%s %d is restricted to others", m.config.Path.Via, route.Unit)
	case u != nil && fallback && route.Communication.Gateway() && !u.Gateway.SwMIAvailable:
		return service.NoService
	case history.unrepeated >= unitAttempts, history.unrepeated > 0 && u == nil && fallback:
		return service.NoService.Because("%s %d did not answer", m.config.Path.Via, route.Unit)
	}
	return nil
}

// ignoredBy notes that a unit ignored our set-up. One that does so twice is
// forgotten until its presence signal is heard again. If it has been heard in
// between, the set-ups have more likely collided, and it gets two more.
func (m *MS) ignoredBy(route pdu.Route, history *attempt) {
	u, before := m.unitAt(route), history.ignoredAt
	history.unrepeated, history.ignoredAt = history.unrepeated+1, m.step.Now
	if u == nil || history.unrepeated%unitAttempts != 0 {
		return
	}
	if heardAt := u.until - u.life; heardAt < before || history.unrepeated > unitAttempts {
		u.until = m.step.Now - 1
		m.forgetUnits()
	}
}

// sendingOn is a link that we hear, made fit to transmit on: a slave keeps the
// master's timing and frequency.
func (m *MS) sendingOn(link mac.Link) mac.Link {
	link.Carrier, link.PowerDBm, link.FromGateway = m.config.Carrier, m.config.PowerDBm, false
	if m.gateway != nil && link.Route == m.gateway.route {
		link.FromGateway, link.OffsetHz = true, 0
	}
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

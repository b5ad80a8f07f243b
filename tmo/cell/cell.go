package cell

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/tdma"
	"github.com/tetragate/tetragate/tmo/pdu"
)

// uplinkDelay is how far an uplink slot lags the downlink slot of its number.
const uplinkDelay = 2 * tdma.Slot

// settling is how long after a restart mobiles may still act on what the cell
// has forgotten. It exceeds T.211.
const settling = 4 * tdma.Second

// Cell is one base station.
type Cell struct {
	network  *Network
	number   int
	config   Config
	quirks   map[Quirk]bool
	carriers []*carrier // the main carrier first

	started   bool
	origin    tdma.Time // its clock at network time zero
	horizon   tdma.Time // its clock up to which slots have been built
	grid      tdma.Grid
	settledAt tdma.Time // network time
	broadcast tdma.Time // network time of the next D-NWRK-BROADCAST
	marker    pdu.UsageMarker
}

// Network is the network that the cell belongs to.
func (c *Cell) Network() *Network { return c.network }

// Stations is one station for each carrier, the main carrier first.
func (c *Cell) Stations() []air.Station {
	var stations []air.Station
	for _, k := range c.carriers {
		stations = append(stations, k)
	}
	return stations
}

// Config is the cell's present settings.
func (c *Cell) Config() Config {
	config := c.config
	config.TrafficFrequencies, config.TrafficTimeslots = slices.Clone(config.TrafficFrequencies), slices.Clone(config.TrafficTimeslots)
	config.Subscribers, config.RefusedGroups = slices.Clone(config.Subscribers), slices.Clone(config.RefusedGroups)
	config.RefusedAddresses, config.Telephones = slices.Clone(config.RefusedAddresses), slices.Clone(config.Telephones)
	config.Quirks = slices.Clone(config.Quirks)
	return config
}

// Configure changes the settings at once. The number of carriers is fixed.
func (c *Cell) Configure(config Config) error {
	if err := config.Validate(); err != nil {
		return err
	}
	frequencies := config.frequencies()
	if c.carriers == nil {
		for range frequencies {
			c.carriers = append(c.carriers, newCarrier(c))
		}
	}
	if len(frequencies) != len(c.carriers) {
		return errors.New("traffic_frequencies: a running cell cannot gain or lose a carrier")
	}
	c.config, c.quirks = config, config.quirkSet()
	for i, k := range c.carriers {
		coded, _ := tdma.CarrierAt(frequencies[i]) // validated
		k.number = coded.Number
		k.band = pdu.CarrierExtension{Band: coded.Band, Offset: coded.Offset, Duplex: config.DuplexCode, Reverse: config.Reverse}
	}
	return nil
}

// Allow widens RoundTrip and DopplerHz to cover a path with this one-way delay
// and Doppler shift.
func (c *Cell) Allow(delay time.Duration, dopplerHz float64) {
	c.config.RoundTrip = max(c.config.RoundTrip, 2*delay)
	c.config.DopplerHz = max(c.config.DopplerHz, dopplerHz)
}

func (c *Cell) has(q Quirk) bool { return c.quirks[q] }

func (c *Cell) colour() air.Colour { return air.CellColour(c.config.Network, c.config.ColourCode) }

// mainSlot is a timeslot, 1 to 4, of the main carrier.
func (c *Cell) mainSlot(timeslot int) *channel { return c.carriers[0].channels[timeslot-1] }

// minimumMode reports whether a call has taken the MCCH (clause 23.3.3).
func (c *Cell) minimumMode() bool { return c.mainSlot(1).call != nil }

// commonRoute is the way to idle mobiles whose control channel is this timeslot.
func (c *Cell) commonRoute(timeslot int) route {
	if timeslot == 1 && c.minimumMode() {
		timeslot = c.config.Frame18Timeslot
	}
	return route{c.mainSlot(timeslot), true}
}

// commonRoutes is the ways to every idle mobile.
func (c *Cell) commonRoutes() []route {
	var routes []route
	for i := range int(c.config.SecondaryChannels) + 1 {
		routes = appendNew(routes, c.commonRoute(i+1))
	}
	return routes
}

func (c *Cell) violate(ssi ident.SSI, clause, format string, args ...any) {
	n := c.network
	if n.now >= c.settledAt && len(n.violations) < maxViolations {
		n.violations = append(n.violations, Violation{n.now.Duration(), c.number, ssi, clause, fmt.Sprintf(format, args...)})
	}
}

// forget drops, without a word, all that the cell knows of radios and calls.
func (c *Cell) forget() {
	n := c.network
	for _, call := range slices.Clone(n.calls) {
		if call.caller.radio.cell == c || slices.ContainsFunc(call.legs, func(leg *channel) bool { return leg.cell == c }) {
			n.release(call, pdu.CauseNetworkRequested)
		}
	}
	for _, r := range n.radios {
		if r.cell == c {
			r.registration, r.link, r.access, r.assigned = registration{}, link{}, accessState{}, nil
		}
	}
	for _, k := range c.carriers {
		for _, ch := range k.channels {
			*ch = *newChannel(k, ch.timeslot)
		}
	}
	c.settledAt = n.now + settling
}

// restart forgets, leaves the air for a while, and counts slots afresh.
func (c *Cell) restart(outage tdma.Time) {
	c.forget()
	c.settledAt += outage
	c.grid = tdma.Grid{Start: c.horizon + max(outage, 2*tdma.Slot)}
}

func (c *Cell) offAir() bool { return c.horizon < c.grid.Start }

// carrier is one transmitter and receiver.
type carrier struct {
	cell     *Cell
	number   uint16
	band     pdu.CarrierExtension
	channels [tdma.SlotsPerFrame]*channel
	bursts   []air.Tx
}

func newCarrier(c *Cell) *carrier {
	k := &carrier{cell: c}
	for i := range k.channels {
		k.channels[i] = newChannel(k, i+1)
	}
	return k
}

func (k *carrier) main() bool { return k == k.cell.carriers[0] }

// extension is what a mobile on from needs besides the carrier's number.
func (k *carrier) extension(from *carrier) *pdu.CarrierExtension {
	if k.band == from.band {
		return nil
	}
	return new(k.band)
}

// Tuning implements air.Station.
func (k *carrier) Tuning() air.Tuning {
	uplink, _ := k.band.Uplink(k.number) // validated
	return air.Tuning{Carrier: uplink, Link: air.Uplink}
}

// Advance implements air.Station.
func (k *carrier) Advance(step air.Step) []air.Tx {
	c := k.cell
	if !c.started {
		c.started, c.origin, c.grid = true, step.Now-c.network.now, tdma.Grid{Start: step.Until}
	}
	c.horizon = max(c.horizon, step.Until)
	c.network.advance(step.Now - c.origin)
	k.bursts = k.bursts[:0]
	for p := max(0, c.grid.Containing(step.From-1)+1); c.grid.StartOf(p) < step.Until; p++ {
		if k.main() {
			c.runBroadcast(p)
		}
		burst, blocks := k.channels[p.Slot()-1].slot(p)
		k.bursts = append(k.bursts, air.Tx{
			Start: c.grid.StartOf(p), Burst: burst, Colour: c.colour(), Blocks: blocks,
			Carrier: k.band.Downlink(k.number), PowerDBm: c.config.PowerDBm, Continues: true,
		})
	}
	return k.bursts
}

func appendNew[T comparable](list []T, v T) []T {
	if slices.Contains(list, v) {
		return list
	}
	return append(list, v)
}

package decode

import (
	"fmt"

	dmo "github.com/tetragate/tetragate/dmo/pdu"
	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
	tmo "github.com/tetragate/tetragate/tmo/monitor"
)

// observation is what one burst held, in either mode.
type observation struct {
	start       tdma.Time
	burst       air.Burst
	frame, slot int    // 0 if unknown
	link        string // "master" or "slave" where a repeater is involved
	blocks      []air.Block
	pdus        []record
	speech      []service.Frame // nil, or two halves of which one at least is speech
	data        bool
	trunked     *tmo.Observation
}

// nullPDU is the filler of direct mode.
const nullPDU = "null"

type record struct {
	name                string
	source, destination *ident.SSI
	broadcast           bool
	fields              []bitfield.Field
	err                 error
}

// network is whom a recording belongs to, as far as it says.
type network struct {
	MCC          *uint16     `json:"mcc,omitempty"`
	MNC          *uint16     `json:"mnc,omitempty"`
	ColourCode   *uint8      `json:"colour_code,omitempty"`
	Colour       *air.Colour `json:"colour_code_30,omitempty"`
	LocationArea *uint16     `json:"location_area,omitempty"`
	DownlinkHz   int64       `json:"downlink_hz,omitempty"`
	Source       *ident.SSI  `json:"source,omitempty"`
	Destination  *ident.SSI  `json:"destination,omitempty"`
}

func (n *network) setMNI(mni ident.MNI) { n.MCC, n.MNC = new(mni.MCC()), new(mni.MNC()) }

func (n network) String() (text string) {
	if n.MCC != nil {
		text += fmt.Sprintf(", network %d-%d", *n.MCC, *n.MNC)
	}
	if n.ColourCode != nil {
		text += fmt.Sprintf(", colour code %d", *n.ColourCode)
	}
	if n.LocationArea != nil {
		text += fmt.Sprintf(", location area %d, %v", *n.LocationArea, tdma.Hz(n.DownlinkHz))
	}
	return text
}

// monitor follows one link.
type monitor interface {
	observe(rx *air.Rx) observation
	network() network
	colour() *air.Colour // of a cell, if it is known
}

func newMonitor(link air.Link, colour *air.Colour) monitor {
	if link == air.Direct {
		return new(directMonitor)
	}
	m := &trunkedMonitor{given: colour}
	if colour != nil {
		m.SetColour(*colour)
	}
	return m
}

func speechOf(halves []service.Frame) []service.Frame {
	if len(halves) == 2 && (halves[0].Kind == service.Speech || halves[1].Kind == service.Speech) {
		return halves
	}
	return nil
}

type directMonitor struct {
	dmo.Monitor
	first network // of the first PDU with addresses
}

func (m *directMonitor) network() network  { return m.first }
func (*directMonitor) colour() *air.Colour { return nil }

func (m *directMonitor) observe(rx *air.Rx) observation {
	seen := m.Receive(rx)
	o := observation{
		start: rx.Start, burst: rx.Burst, frame: seen.Frame, slot: seen.Slot, link: seen.Link,
		blocks: seen.Blocks, speech: speechOf(seen.Speech), data: seen.Data,
	}
	address := func(a dmo.Address) *ident.SSI {
		if a == dmo.Absent {
			return nil
		}
		return &a.SSI
	}
	for _, p := range seen.PDUs {
		r := record{name: p.Name, source: address(p.From), destination: address(p.To), fields: p.Fields, err: p.Err}
		if r.name == nullPDU {
			r = record{name: nullPDU}
		}
		o.pdus = append(o.pdus, r)
		if m.first.Source == nil && (r.source != nil || p.Presence != nil) {
			m.first = network{Source: r.source, Destination: r.destination}
			if m.first.setMNI(p.MNI); r.source != nil {
				m.first.Colour = new(p.Route.Colour(dmo.Header{MNI: p.MNI, From: p.From}))
			}
		}
	}
	return o
}

type trunkedMonitor struct {
	tmo.Monitor
	given *air.Colour
}

func (m *trunkedMonitor) colour() *air.Colour {
	if sync, _ := m.Cell(); sync != nil {
		return new(sync.Colour())
	}
	return m.given
}

func (m *trunkedMonitor) network() (n network) {
	if n.Colour = m.colour(); n.Colour != nil {
		n.setMNI(ident.MNI(*n.Colour >> 6))
		n.ColourCode = new(uint8(*n.Colour & 0x3f))
	}
	if _, info := m.Cell(); info != nil {
		n.LocationArea = &info.LocationArea
		n.DownlinkHz = int64(tdma.Carrier{Band: info.Band, Number: info.Carrier, Offset: info.Offset}.Hz())
	}
	return n
}

func (m *trunkedMonitor) observe(rx *air.Rx) observation {
	seen := m.Receive(rx)
	o := observation{start: rx.Start, burst: rx.Burst, blocks: seen.Blocks, speech: speechOf(seen.Speech), data: seen.Data, trunked: &seen}
	if seen.Placed {
		o.frame, o.slot = seen.Position.Frame(), seen.Position.Slot()
	}
	address := func(ssi ident.SSI) *ident.SSI {
		if ssi == 0 {
			return nil
		}
		return new(ssi)
	}
	for _, p := range seen.PDUs {
		o.pdus = append(o.pdus, record{
			name: p.Name, source: address(p.From), destination: address(p.To), broadcast: p.Broadcast, fields: p.Fields(), err: p.Err,
		})
	}
	return o
}

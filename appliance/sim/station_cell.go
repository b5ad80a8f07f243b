package sim

import (
	"cmp"
	"errors"
	"strings"
	"time"

	"github.com/tetragate/tetragate/radio/tdma"
	"github.com/tetragate/tetragate/tmo/cell"
)

// cellSettings is a base station. Cells with the same network share a switch.
type cellSettings struct {
	cell.Config
	radioSettings
	// AllowViolations lets a run pass though mobiles broke the standard.
	AllowViolations bool
}

// cellTolerancePPM is well within what a base station is allowed.
const cellTolerancePPM = 0.1

func init() {
	registerKind(kindCell, func(t table) (stationSettings, error) {
		s := cellSettings{Config: cell.DefaultConfig(), radioSettings: newRadioSettings(cellTolerancePPM, false)}
		s.Frequency, s.Network = defaultDownlink, defaultNetwork
		err := decodeTable(t, &s)
		return s, cmp.Or(err, s.Validate())
	})
	declareEvent("violation", cell.Violation{})
	declareEvent("state", cellState{})

	actionKinds = append(actionKinds, actionKind{"configure", []string{kindCell}, func(_ *Scenario, t table) (action, error) {
		scratch := cell.DefaultConfig()
		return configureCell{t}, decodeTable(t, &scratch)
	}})
	for _, name := range []string{
		cell.Restart, cell.Forget, cell.CommandUpdate, cell.CommandReport, cell.GroupReport, cell.AttachGroups, cell.DetachGroups,
		cell.StopGateway, cell.RemoveAddresses, cell.ChangeLabel, cell.SendPDU, cell.SendStatus, cell.SendData,
		cell.Release, cell.Interrupt, cell.Wait, cell.Continue,
	} {
		registerAction(strings.ReplaceAll(name, "-", "_"), order{cell.Order{Do: name}}, kindCell)
	}
	registerAction("move_call", order{cell.Order{Do: cell.Move}}, kindCell)
}

// baseStation is a running cell.
type baseStation struct {
	*cell.Cell
	station    *station
	lenient    bool
	violations int // told so far
}

type cellState struct{ Calls, Violations int }

func (s cellSettings) start(st *station) (member, error) {
	if before := st.cell(); before != nil {
		return before, before.Do(cell.Order{Do: cell.Restart, Outage: time.Millisecond})
	}
	network, shared := st.stage.networks[s.Network]
	if !shared {
		network = cell.NewNetwork()
		st.stage.networks[s.Network] = network
	}
	c, err := network.AddCell(s.Config)
	if err != nil {
		return nil, err
	}
	hardware := s.hardware(st.random)
	for _, carrier := range c.Stations() {
		st.mount(sideTMO, carrier, hardware)
	}
	return &baseStation{Cell: c, station: st, lenient: s.AllowViolations}, nil
}

// cell is the member of a cell, and nil for other stations.
func (st *station) cell() *baseStation {
	b, _ := st.member.(*baseStation)
	return b
}

// allowFor tells a cell of a path that its mobiles may be on.
func (st *station) allowFor(path pathSettings) {
	if b := st.cell(); b != nil {
		b.Allow(path.Delay, path.Channel.DopplerHz())
	}
}

func (b *baseStation) ready() bool { return true }
func (b *baseStation) busy() bool  { return false }

func (b *baseStation) state() Fields {
	return fieldsOf(cellState{len(b.Network().Calls()), len(b.ownViolations())})
}

// ownViolations leaves out those that the network's other cells found.
func (b *baseStation) ownViolations() (own []cell.Violation) {
	number := 0
	for _, st := range b.station.stage.stations {
		if other := st.cell(); other != nil && other.Network() == b.Network() {
			if number++; other == b {
				break
			}
		}
	}
	for _, v := range b.Network().Violations() {
		if v.Cell == number {
			own = append(own, v)
		}
	}
	return own
}

func (b *baseStation) step() {
	for _, v := range b.ownViolations()[b.violations:] {
		b.violations++
		b.station.tell("violation", v)
		b.station.stage.referee.observe(b.station, v)
	}
}

func (b *baseStation) judge(*run) []Check {
	if b.lenient {
		return nil
	}
	var err error
	if own := b.ownViolations(); len(own) > 0 {
		err = errors.New(own[0].String())
	}
	return []Check{verdict(b.station.name+" finds no fault with its mobiles", "", err)}
}

func (b *baseStation) tracks() (tracks []plannedTrack) {
	c := b.Config()
	network := cellNetwork(c.Network, c.ColourCode)
	for _, downlink := range append([]tdma.Hz{c.Frequency}, c.TrafficFrequencies...) {
		carrier, _ := tdma.CarrierAt(downlink)
		spacing, _ := tdma.DuplexSpacing(carrier.Band, c.DuplexCode)
		if c.Reverse {
			spacing = -spacing
		}
		tracks = append(tracks, plannedTrack{downlink, "tmo-downlink", network}, plannedTrack{downlink - spacing, "tmo-uplink", network})
	}
	return tracks
}

// order is something that the network's operator does once.
type order struct{ cell.Order }

func (o order) check(*Scenario) error { return o.Validate() }

func (o order) do(st *station, _ stationName) error { return st.cell().Do(o.Order) }

// configureCell changes keys of a running cell.
type configureCell struct{ changes table }

func (c configureCell) do(st *station, _ stationName) error {
	settings := st.cell().Config()
	if err := decodeTable(c.changes, &settings); err != nil {
		return err
	}
	return st.cell().Configure(settings)
}

package ms

import (
	"time"

	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
	"github.com/tetragate/tetragate/tmo/pdu"
)

// Snapshot is what a console shows of a mobile. It shares no memory with it.
type Snapshot struct {
	// State is "searching", "registering", "registered", "refused" or "stopped".
	State      string `json:"state"`
	Registered bool   `json:"registered"`
	// Cell is the serving cell, or nil while there is none.
	Cell       *Cell       `json:"cell,omitempty"`
	Neighbours []Neighbour `json:"neighbours,omitempty"`
	// Groups are those that the network has attached.
	Groups []ident.SSI `json:"groups,omitempty"`
	// NetworkTime is the network's clock now, in its zone; zero until broadcast.
	NetworkTime time.Time `json:"network_time,omitzero"`
	// Gateway is "off", "requested", "accepted", "refused" or "ignored".
	Gateway  string   `json:"gateway"`
	Counters Counters `json:"counters"`
}

// Cell describes the serving cell and the link to it.
type Cell struct {
	Network      ident.MNI `json:"network"`
	ColourCode   uint8     `json:"colour_code"`
	LocationArea uint16    `json:"location_area"`
	Downlink     tdma.Hz   `json:"downlink_hz"` // the main carrier
	Uplink       tdma.Hz   `json:"uplink_hz"`
	Timeslot     int       `json:"timeslot"` // that the mobile is on
	LevelDBm     float64   `json:"level_dbm"`
	SNRdB        float64   `json:"snr_db"`
	// OffsetHz is how far above its nominal frequency the cell is received.
	OffsetHz float64 `json:"offset_hz"`
	// C1 is the margin in dB above the least level that the cell accepts.
	C1       float64 `json:"c1_db"`
	PowerDBm float64 `json:"power_dbm"` // that the mobile transmits with
	// Services is the 12 bits of BS service details (clause 18.5.2.1).
	Services uint16 `json:"services"`
	// SystemWide is false while the cell is cut off from its network.
	SystemWide  bool `json:"system_wide"`
	MinimumMode bool `json:"minimum_mode"`
}

// Neighbour is a cell that the serving one announces.
type Neighbour struct {
	Downlink     tdma.Hz `json:"downlink_hz"`
	LocationArea uint16  `json:"location_area"`
	// Measured says that LevelDBm and C2 hold a measurement.
	Measured bool    `json:"measured"`
	LevelDBm float64 `json:"level_dbm"`
	C2       float64 `json:"c2_db"`
}

// Counters count from the mobile's start.
type Counters struct {
	GoodBlocks     uint64 `json:"good_blocks"`
	BadBlocks      uint64 `json:"bad_blocks"`
	Malformed      uint64 `json:"malformed"`   // PDUs that could not be read
	Unsupported    uint64 `json:"unsupported"` // PDUs that ask for what the mobile lacks
	Duplicates     uint64 `json:"duplicates"`
	Bursts         uint64 `json:"bursts"` // sent
	RandomAccesses uint64 `json:"random_accesses"`
	AccessFailures uint64 `json:"access_failures"`
	// LateGrants counts the uplink slots that the radio's latency put out of reach.
	LateGrants      uint64 `json:"late_grants"`
	Retransmissions uint64 `json:"retransmissions"`
	Registrations   uint64 `json:"registrations"`
	Reselections    uint64 `json:"reselections"`
	LinkFailures    uint64 `json:"link_failures"`
}

func (s *Station) state() string {
	why := s.mle.Unavailable()
	if s.mac.Camped() {
		why = s.mm.Unavailable()
	}
	switch {
	case s.mm.Stopped():
		return "stopped"
	case why.IsZero():
		return "registered"
	case !why.Is(service.NoService):
		return "refused"
	case s.mac.Camped():
		return "registering"
	}
	return "searching"
}

// Snapshot is the mobile's present condition in detail.
func (s *Station) Snapshot() Snapshot {
	snapshot := Snapshot{State: s.state(), NetworkTime: s.mle.NetworkTime(), Gateway: string(s.mm.Standing()), Counters: s.counters()}
	if !s.mac.Camped() || s.mm.Stopped() {
		return snapshot
	}
	cell := s.mac.Cell()
	uplink, _ := s.mac.Uplink()
	snapshot.Registered, snapshot.Groups = s.mm.Open(), s.mm.Attached()
	snapshot.Cell = &Cell{
		Network: cell.Sync.MNI, ColourCode: cell.Sync.ColourCode, LocationArea: cell.Info.LocationArea,
		Downlink: cell.Carrier, Uplink: uplink, Timeslot: s.mac.Timeslot(),
		LevelDBm: cell.LevelDBm, SNRdB: cell.SNRdB, OffsetHz: cell.OffsetHz, C1: s.mle.C1(), PowerDBm: s.mac.PowerDBm(),
		Services: uint16(cell.Info.Services), SystemWide: s.mle.Offers(pdu.ServiceSystemWide), MinimumMode: s.mac.MinimumMode(),
	}
	for _, n := range s.mle.Neighbours() {
		snapshot.Neighbours = append(snapshot.Neighbours, Neighbour{n.Carrier, n.Area.Number, n.Measured, n.LevelDBm, n.C2})
	}
	return snapshot
}

func (s *Station) counters() Counters {
	m, l := s.mac.Counters, s.llc.Counters
	return Counters{
		GoodBlocks: m.GoodBlocks, BadBlocks: m.BadBlocks, Malformed: m.Malformed + l.Malformed,
		Unsupported: m.Encrypted + l.Unsupported + s.mm.Counters.Unsupported + s.cmce.Counters.Unsupported + s.unsupported,
		Duplicates:  l.Duplicates + s.cmce.Counters.Duplicates,
		Bursts:      m.Bursts, RandomAccesses: m.RandomAccesses, AccessFailures: m.AccessFailures, LateGrants: m.LateGrants,
		Retransmissions: l.Retransmissions, Registrations: s.mm.Counters.Registrations,
		Reselections: s.mle.Counters.Reselections, LinkFailures: s.mle.Counters.LinkFailures,
	}
}

// RefusedGatewayAddresses is those of the radios given to SetGatewayAddresses that
// the network will not serve.
func (s *Station) RefusedGatewayAddresses() []ident.SSI { return s.mm.RefusedAddresses() }

// Package ms is a trunked mode mobile for pi/4-DQPSK cells (EN 300 392-2).
package ms

import (
	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
)

// Station is a mobile: an air.Station below and a service.Terminal above.
type Station struct{ config Config }

var (
	_ air.Station      = (*Station)(nil)
	_ service.Terminal = (*Station)(nil)
)

// New returns a mobile that starts by searching for a cell.
func New(config Config) (*Station, error) {
	if err := config.Validate(); err != nil {
		return nil, err
	}
	return &Station{config: config}, nil
}

// Snapshot is the mobile's present condition in detail.
func (s *Station) Snapshot() Snapshot { return Snapshot{State: "searching", Gateway: "off"} }

// SetGateway asks the network to accept the mobile as a direct mode gateway, or to stop.
func (s *Station) SetGateway(bool) {}

// SetGatewayAddresses replaces the direct mode radios that the gateway serves.
func (s *Station) SetGatewayAddresses([]ident.SSI) {}

// NextTrafficSlot is when the next uplink traffic slot of the call starts.
func (s *Station) NextTrafficSlot() (start tdma.Time, ok bool) { return 0, false }

func (s *Station) Tuning() air.Tuning {
	return air.Tuning{Carrier: s.config.carriers()[0], Link: air.Downlink}
}
func (s *Station) Receive(*air.Rx)                                 {}
func (s *Station) Advance(air.Step) []air.Tx                       { return nil }
func (s *Station) Call(service.CallSpec) (service.CallID, error)   { return 0, service.NoService }
func (s *Station) Answer(service.CallID) error                     { return service.NoSuchCall }
func (s *Station) Demand(service.CallID, service.Demand) error     { return service.NoSuchCall }
func (s *Station) Send(service.CallID, service.Frame) error        { return service.NoSuchCall }
func (s *Station) Backlog(service.CallID) int                      { return 0 }
func (s *Station) Cease(service.CallID)                            {}
func (s *Station) Release(service.CallID, service.Reason)          {}
func (s *Station) Post(service.Message) (service.MessageID, error) { return 0, service.NoService }
func (s *Station) SetAddresses(service.Addresses)                  {}
func (s *Station) Inhibit(bool)                                    {}
func (s *Station) Shutdown()                                       {}
func (s *Station) Status() service.Status {
	return service.Status{Unavailable: service.NoService, State: "searching"}
}
func (s *Station) Events() []service.Event { return nil }

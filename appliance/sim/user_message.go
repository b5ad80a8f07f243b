package sim

import (
	"github.com/tetragate/tetragate/bridge/lip"
	"github.com/tetragate/tetragate/bridge/sdstl"
	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/service"
)

// What a radio makes of the messages that it receives. Each is an event, after
// the stack's own "received".
type (
	parties struct{ From, To service.Party }

	statusRead struct {
		parties
		Status uint16
	}
	textRead struct {
		parties
		Text      string
		Length    int
		Immediate bool
	}
	reportRead struct {
		parties
		Reference         uint8
		Delivered, Failed bool
		Meaning           string
	}
	locationRead struct {
		parties
		Latitude, Longitude float64
		Emergency           bool
	}
	dataRead struct {
		parties
		Type service.MessageType
		Hex  string
		Bits int
	}
)

func init() {
	declareEvent("status", statusRead{})
	declareEvent("text", textRead{})
	declareEvent("report", reportRead{})
	declareEvent("location", locationRead{})
	declareEvent("location_request", parties{})
	declareEvent("data", dataRead{})
}

func (u *user) read(m service.Message) {
	between := parties{m.From, m.To}
	raw := dataRead{between, m.Type, m.Data.Hex(), len(m.Data)}
	switch m.Type {
	case service.StatusMessage:
		if report, ok := sdstl.ParseShortReport(uint16(m.Data.Uint())); ok {
			u.show(m, report, raw)
		} else {
			u.station.tell("status", statusRead{between, uint16(m.Data.Uint())})
		}
	case service.Type4:
		content, err := sdstl.Parse(m.Data)
		u.acknowledge(m, content, err)
		for _, whole := range u.reassembler.Add(u.station.stage.world.Now().Duration(), m.From, m.To, content) {
			u.show(m, whole.Message, raw)
		}
	default:
		u.station.tell("data", raw)
	}
}

func (u *user) show(m service.Message, content sdstl.Message, raw dataRead) {
	switch between := raw.parties; content.Kind {
	case sdstl.Text:
		u.station.tell("text", textRead{between, content.Text, len([]rune(content.Text)), content.Immediate})
	case sdstl.Report:
		u.station.tell("report", reportRead{between, content.Reference, content.Status.Delivered(), content.Status.Failed(), content.Status.String()})
		if content.WantsAck {
			u.reply(m, service.Type4, content.Ack())
		}
	case sdstl.Location:
		u.station.tell("location", locationRead{between, content.Location.Latitude, content.Location.Longitude, content.Location.Emergency()})
	case sdstl.LocationRequest:
		u.station.tell("location_request", between)
		if data, err := u.location(content.Request.Format, lip.Requested); err == nil {
			u.reply(m, service.Type4, data)
		}
	default:
		u.station.tell("data", raw)
	}
}

// acknowledge sends the reports that EN 300 392-2 clause 29.3.3.4 asks of the
// radio to which a transfer is addressed. Its user reads a text at once.
func (u *user) acknowledge(m service.Message, content sdstl.Message, unreadable error) {
	switch {
	case !content.Transfer || m.Group || u.Reports == "none":
	case unreadable != nil:
		u.report(m, content, sdstl.FailureStatus(unreadable))
	default:
		if content.WantsReceived {
			u.report(m, content, sdstl.Received)
		}
		if content.WantsConsumed {
			u.report(m, content, sdstl.Consumed)
		}
	}
}

func (u *user) report(m service.Message, content sdstl.Message, status sdstl.Status) {
	if value, ok := sdstl.ShortReport(content.Reference, status); ok && u.Reports == "short" && content.ShortReportAllowed {
		u.reply(m, service.StatusMessage, statusBits(value))
	} else {
		u.reply(m, service.Type4, content.Report(status))
	}
}

func (u *user) reply(m service.Message, kind service.MessageType, data bitfield.Bits) {
	u.refused("reply", u.post(service.Message{To: m.From, Type: kind, Data: data, Acknowledged: true}))
}

func (u *user) post(m service.Message) error {
	id, err := u.terminal.Post(m)
	if err == nil {
		u.station.stage.referee.observe(u.station, posted{id, m.Priority})
	}
	return err
}

func (u *user) location(format lip.Format, reason lip.Reason) (bitfield.Bits, error) {
	accuracyM := 10.0
	return lip.Report{
		Format: format, HasFix: true, Latitude: u.Latitude, Longitude: u.Longitude, AccuracyM: &accuracyM,
		Time: lip.FixTimeOf(u.station.stage.wallClock()), Reason: reason,
	}.Encode()
}

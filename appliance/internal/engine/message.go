package engine

import (
	"slices"
	"time"

	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/bridge"
	"github.com/tetragate/tetragate/bridge/lip"
	"github.com/tetragate/tetragate/bridge/sdstl"
	"github.com/tetragate/tetragate/radio/service"
)

// emergencyStatus is the precoded status "emergency" (EN 300 392-2 table 14.72).
const emergencyStatus = 0

// maxPartsKept bounds the long messages whose envelope is remembered.
const maxPartsKept = 64

var contentNames = map[sdstl.Kind]string{
	sdstl.Other: "data", sdstl.Text: "text", sdstl.Part: "part", sdstl.Report: "report", sdstl.Ack: "report",
	sdstl.Location: "location", sdstl.LocationRequest: "location_request",
}

// message announces a message, and acts on what it carries.
func (e *Engine) message(in bridge.Message) {
	m := in.Message
	// What cannot be read is shown as data.
	content, _ := bridge.Content(m)
	event := control.Message{
		ID: in.ID, Origin: in.Side, Side: in.Side, From: m.From, To: m.To, Group: m.Group, Type: m.Type, Priority: m.Priority,
		Content: contentNames[content.Kind], Hex: m.Data.Hex(), Bits: len(m.Data), Local: in.Local,
	}
	switch {
	case in.Text != "":
		event.Content, event.Text = "text", in.Text
	case content.Kind == sdstl.Text:
		event.Text = content.Text
	case m.Type == service.StatusMessage:
		event.Status = new(uint16(m.Data.Uint()))
		if content.Kind != sdstl.Report {
			event.Content = "status"
		}
	}
	if in.Client != nil {
		event.Origin, event.Client = control.Operator, *in.Client
		e.emit(event)
		return
	}
	e.emit(event)
	e.hear(in.Side, m.From)
	switch {
	case content.Kind == sdstl.Part:
		e.addPart(event, content)
	case content.Kind == sdstl.Location:
		e.locate(event, content.Location)
	case content.Kind == sdstl.LocationRequest && e.answers(event):
		e.reply(event, e.locationReport(content.Request.Format))
	case event.Content == "status" && *event.Status == emergencyStatus:
		e.raiseEmergency(control.Emergency{Side: in.Side, Party: m.From, Source: "status"})
	}
}

// addPart gathers a long message. The whole is announced in the envelope of
// its last part, under a number of its own.
func (e *Engine) addPart(envelope control.Message, part sdstl.Message) {
	e.envelopes = slices.DeleteFunc(e.envelopes, func(m control.Message) bool { return m.From == envelope.From && m.To == envelope.To })
	e.envelopes = append(e.envelopes[max(0, len(e.envelopes)+1-maxPartsKept):], envelope)
	e.announceWhole(e.texts.Add(e.now, envelope.From, envelope.To, part))
}

func (e *Engine) announceWhole(wholes []sdstl.Whole) {
	for _, whole := range wholes {
		i := slices.IndexFunc(e.envelopes, func(m control.Message) bool { return m.From == whole.From && m.To == whole.To })
		if i < 0 {
			continue
		}
		event := e.envelopes[i]
		event.Joined = true
		event.ID, event.Content, event.Text, event.Hex, event.Bits = e.bridge.NewID(), contentNames[whole.Kind], whole.Text, "", 0
		if whole.Kind == sdstl.Other {
			event.Hex, event.Bits = whole.Data.Hex(), len(whole.Data)
		}
		e.emit(event)
	}
}

func (e *Engine) locate(m control.Message, report lip.Report) {
	if report.HasFix {
		position := control.Position{
			Side: m.Side, Party: m.From, Latitude: report.Latitude, Longitude: report.Longitude, AltitudeM: report.AltitudeM,
			SpeedKmh: report.SpeedKmh, HeadingDeg: report.HeadingDeg, AccuracyM: report.AccuracyM, Time: e.wall(),
		}
		switch report.Format {
		case lip.LongWithTime:
			if at, ok := report.Time.Before(position.Time); ok {
				position.Time, position.Stale = at, position.Time.Sub(at) > 5*time.Minute
			}
		case lip.Short, lip.LongWithAge:
			position.Stale = report.Age > lip.Under5Minutes
		case lip.Long:
		}
		e.emit(position)
	}
	if report.Emergency() {
		e.raiseEmergency(control.Emergency{Side: m.Side, Party: m.From, Source: "location"})
	}
	if report.AckWanted && !m.Group && e.answers(m) {
		e.reply(m, lip.Ack{})
	}
}

// answers reports whether the appliance itself answers a LIP message.
func (e *Engine) answers(m control.Message) bool {
	return m.Local && !slices.Contains(e.claimed(), lip.ProtocolID)
}

func (e *Engine) locationReport(format lip.Format) lip.Report {
	report := lip.Report{Format: format, Reason: lip.Requested, Age: lip.AgeUnknown, Time: lip.FixTimeOf(e.wall())}
	if p := e.position; p != nil {
		report.HasFix, report.Latitude, report.Longitude = true, p.Latitude, p.Longitude
		report.AccuracyM, report.AltitudeM, report.SpeedKmh, report.HeadingDeg = p.AccuracyM, p.AltitudeM, p.SpeedKmh, p.HeadingDeg
		report.Age, report.Time = lip.AgeOf(e.now-e.fixAt), lip.FixTimeOf(p.Time)
	}
	return report
}

func (e *Engine) reply(to control.Message, pdu lip.PDU) {
	data, err := pdu.Encode()
	if err != nil {
		e.emit(control.Notice{Side: to.Side, Reason: service.Failed.Because("a location request was not answered: %v", err)})
		return
	}
	e.bridge.Reply(to.Side, service.Message{To: to.From, Type: service.Type4, Data: data, Acknowledged: true})
}

package sim

import (
	"fmt"
	"slices"
	"strconv"
	"sync"

	dmopdu "github.com/tetragate/tetragate/dmo/pdu"
	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/ether"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
)

// The names of records on the air that are no PDU.
const (
	speechSlot = "SPEECH"
	dataSlot   = "DATA"
	unreadSlot = "unreadable"
)

// airNames is every name that a record on the air can have.
var airNames = sync.OnceValue(func() []string {
	return slices.Concat([]string{speechSlot, dataSlot, unreadSlot, "encrypted"}, directNames(), trunkedNames())
})

func directNames() []string {
	names := []string{
		"DPRES-SYNC", "DMAC-FRAG", "DMAC-END", "DMAC-U-SIGNAL", "null",
		"DM-GSETUP", "DM-GCONNECT", "DM-GACK", "DM-GRELEASE", "DM-GREJECT", "DM-GTX REQUEST", "DM-GTX ACCEPT", "DM-GPREEMPT", "DM-GPRE ACCEPT",
		"DM-GREGISTER REQUEST", "DM-GREGISTER ACCEPT", "DM-GREGISTER REJECT", "DM-GREGISTER CANCEL", "DM-GCANCEL ACK",
	}
	for t := range dmopdu.MessageType(32) {
		names = append(names, t.String())
	}
	return names
}

// transcriber reads every burst that is sent through the passive monitors.
type transcriber struct {
	stage *stage
	// Each radio has a monitor to itself, so that one's collision with another
	// cannot hide what it sent.
	direct  map[*radio]*dmopdu.Monitor
	trunked trunkedMonitor
}

func newTranscriber(g *stage) *transcriber {
	return &transcriber{stage: g, direct: map[*radio]*dmopdu.Monitor{}}
}

func (t *transcriber) hear(sent ether.Sent) {
	b := burstSeen{by: t.stage.radios[sent.From], at: sent.At, carrier: sent.Tx.Carrier}
	if sent.Tx.Burst.Link() == air.Direct {
		if t.direct[b.by] == nil {
			t.direct[b.by] = &dmopdu.Monitor{}
		}
		b.logDirect(t.direct[b.by].Sent(sent.Tx))
	} else {
		t.trunked.log(&b, sent)
	}
	b.logTraffic(sent.Tx.Blocks)
	if !b.understood {
		b.log(unreadSlot, Field{"burst", sent.Tx.Burst.String()})
	}
}

// burstSeen makes the records of one burst.
type burstSeen struct {
	by         *radio
	at         tdma.Time
	carrier    tdma.Hz
	place      Fields // frame, slot and link
	understood bool
}

func (b *burstSeen) log(name string, fields ...Field) {
	b.understood = true
	where := Fields{{"side", b.by.side}, {"carrier", fieldsOf(b.carrier)[0].Value}}
	b.by.station.stage.log(Record{At: b.at, Kind: Air, Station: b.by.station.name, Name: name, Fields: slices.Concat(b.place, fields, where)})
}

func (b *burstSeen) logTraffic(blocks []air.Block) {
	for _, block := range blocks {
		switch block.Channel {
		case air.TCHS, air.TCHSHalf:
			b.logSpeech(service.SpeechFrames(block))
		case air.TCHRaw, air.TCHRawHalf:
			b.log(dataSlot, number("bits", len(block.Bits)))
		default:
		}
	}
}

func (b *burstSeen) logSpeech(frames []service.Frame) {
	for _, frame := range frames {
		b.by.station.stage.speech.air(b.by, frame.Bits, b.at)
	}
	b.log(speechSlot, number("frames", len(frames)), Field{"bad", strconv.FormatBool(frames[0].Bad)})
}

func (b *burstSeen) logDirect(o dmopdu.Observation) {
	b.place = Fields{number("frame", o.Frame), number("slot", o.Slot), {"link", o.Link}}
	for _, r := range o.PDUs {
		b.logPDU(r.Name, Fields{directAddress("source", r.From), directAddress("destination", r.To)}, r.Fields, r.Err)
	}
}

func directAddress(key string, a dmopdu.Address) Field {
	if a == dmopdu.Absent {
		return Field{Key: key}
	}
	return number(key, int(a.SSI))
}

func (b *burstSeen) logPDU(name string, fields Fields, layout []bitfield.Field, err error) {
	for _, f := range layout {
		field := Field{f.Name, fmt.Sprint(f.Value)}
		if !slices.Contains(fields, field) && !slices.Contains(b.place, field) {
			fields = append(fields, field)
		}
	}
	if err != nil {
		fields = append(fields, Field{"error", err.Error()})
	}
	b.log(name, fields...)
}

func number(key string, n int) Field { return Field{key, strconv.Itoa(n)} }

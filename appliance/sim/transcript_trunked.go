package sim

import (
	"slices"
	"strings"

	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/ether"
	"github.com/tetragate/tetragate/radio/tdma"
	"github.com/tetragate/tetragate/tmo/monitor"
	"github.com/tetragate/tetragate/tmo/pdu"
)

func trunkedNames() []string {
	return append(pdu.Names(), "SYNC", "SYSINFO", "ACCESS-DEFINE", "BL-ADATA", "BL-DATA", "BL-UDATA", "BL-ACK",
		"MAC-RESOURCE", "MAC-FRAG", "MAC-END", "MAC-D-BLCK", "MAC-ACCESS", "MAC-DATA", "MAC-END-HU", "MAC-U-BLCK", "MAC-U-SIGNAL")
}

// trunkedMonitor transcribes every downlink and uplink.
type trunkedMonitor struct {
	monitor monitor.Monitor
	// broadcasts holds what each cell last announced, since only news is recorded.
	broadcasts map[broadcastKey]broadcast
	// downlinks places uplink bursts, by the colour code that they share.
	downlinks map[air.Colour]tdma.Grid
}

type broadcastKey struct {
	by   *radio
	name string
}

type broadcast struct {
	fields []bitfield.Field
	at     tdma.Time
}

// uplinkLag is how far an uplink's slots lie behind the downlink's of the same
// number (EN 300 392-2 clause 9.3.9).
const uplinkLag = 2

func (t *trunkedMonitor) log(b *burstSeen, sent ether.Sent) {
	if t.broadcasts == nil {
		t.broadcasts, t.downlinks = map[broadcastKey]broadcast{}, map[air.Colour]tdma.Grid{}
	}
	sent.Tx.Start = sent.At
	o := t.monitor.Sent(sent.Tx)
	link := "downlink"
	if o.Link == air.Uplink {
		grid, known := t.downlinks[sent.Tx.Colour]
		link, o.Position, o.Placed = "uplink", grid.Containing(sent.At+tdma.Slot/4)-uplinkLag, known
	} else if o.Placed {
		t.downlinks[sent.Tx.Colour] = tdma.Grid{Position: o.Position, Start: sent.At}
	}
	b.place = Fields{{Key: "frame"}, {Key: "slot"}, {"link", link}}
	if o.Placed {
		b.place[0], b.place[1] = number("frame", o.Position.Frame()), number("slot", o.Position.Slot())
	}
	b.understood = len(o.Blocks) > 0
	for _, r := range o.PDUs {
		if !r.Broadcast || t.isNews(b, r) {
			b.logPDU(r.Name, Fields{number("source", int(r.From)), number("destination", int(r.To))}, r.Fields, r.Err)
		}
	}
}

// isNews reports whether a broadcast says more than the time, or follows a silence.
func (t *trunkedMonitor) isNews(b *burstSeen, r monitor.Record) bool {
	now := broadcast{at: b.at, fields: slices.DeleteFunc(slices.Clone(r.Fields), func(f bitfield.Field) bool {
		return strings.HasSuffix(f.Name, "frame_number") || strings.HasSuffix(f.Name, "slot_number")
	})}
	key := broadcastKey{b.by, r.Name}
	last, known := t.broadcasts[key]
	t.broadcasts[key] = now
	return !known || now.at-last.at > 3*tdma.Multiframe/2 || !slices.Equal(last.fields, now.fields)
}

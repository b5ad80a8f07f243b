package sim

import (
	"encoding/binary"
	"strings"

	"github.com/tetragate/tetragate/radio/air"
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
	// announced holds when each was last sent, since only news is recorded.
	announced map[announcement]tdma.Time
	// downlinks places uplink bursts, by the colour code that they share.
	downlinks map[air.Colour]tdma.Grid
}

// announcement is the content of a broadcast, without the time.
type announcement struct {
	by      *radio
	content string
}

// uplinkLag is how far an uplink's slots lie behind the downlink's of the same
// number (EN 300 392-2 clause 9.3.9).
const uplinkLag = 2

func (t *trunkedMonitor) log(b *burstSeen, sent ether.Sent) {
	if t.announced == nil {
		t.announced, t.downlinks = map[announcement]tdma.Time{}, map[air.Colour]tdma.Grid{}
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
			b.logPDU(r.Name, Fields{number("source", int(r.From)), number("destination", int(r.To))}, r.Fields(), r.Err)
		}
	}
}

// isNews reports whether a broadcast says something that its cell has not said lately.
func (t *trunkedMonitor) isNews(b *burstSeen, r monitor.Record) bool {
	content := []byte(r.Name)
	for _, f := range r.Fields() {
		if value, ok := f.Value.(uint64); ok && !strings.HasSuffix(f.Name, "frame_number") && f.Name != "timeslot_number" {
			content = binary.AppendUvarint(content, value)
		}
	}
	key := announcement{b.by, string(content)}
	last, known := t.announced[key]
	t.announced[key] = b.at
	return !known || b.at-last > 3*tdma.Multiframe/2
}

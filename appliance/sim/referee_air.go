package sim

import (
	"slices"

	"github.com/tetragate/tetragate/appliance/control"
	dmopdu "github.com/tetragate/tetragate/dmo/pdu"
	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/ether"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
)

// airReferee checks who transmits when. On the trunked side the cells say who
// is out of turn; in direct mode a witness on each radio does.
type airReferee struct {
	*referee
	inhibited map[*station]bool
	// silentFrom is when each station that may not transmit must have stopped.
	silentFrom map[*station]tdma.Time
	// collisions counts the direct mode bursts that overlapped the last one.
	collisions int
	last       ether.Sent
}

// handedOver is the longest that a burst lies in a radio of a chaos world before
// it is sent: its latency, the modem's and a step.
const handedOver = 14 * tdma.Second / 1000

func newAirReferee(r *referee) airReferee {
	return airReferee{referee: r, inhibited: map[*station]bool{}, silentFrom: map[*station]tdma.Time{}}
}

func (r *airReferee) started(st *station) {
	delete(r.inhibited, st)
	r.acted(st, nil)
}

func (r *airReferee) acted(st *station, a action) {
	switch a := a.(type) {
	case inhibit:
		r.inhibited[st] = a.On
	case command:
		// An appliance that shuts down refuses every command.
		if c, ok := a.Command.(control.Inhibit); ok && !r.stopping {
			r.inhibited[st] = c.On
		}
	}
	_, was := r.silentFrom[st]
	switch silent := r.inhibited[st] || st.appliance() != nil && !st.appliance().Config().RF; {
	case !silent:
		delete(r.silentFrom, st)
	case !was:
		r.count[checkInhibit]++
		r.silentFrom[st] = r.now() + handedOver
	}
}

func (r *airReferee) sent(sent ether.Sent) {
	if sent.Tx.Burst.Link() == air.Downlink {
		return
	}
	r.count[checkTurn]++
	if sent.Tx.Burst.Link() == air.Direct {
		if sent.From != r.last.From && sent.Tx.Carrier == r.last.Tx.Carrier && sent.At-r.last.At < tdma.Slot-dmopdu.SlotTolerance {
			r.collisions++
		}
		r.last = sent
	}
	by := r.stage.radios[sent.From]
	if from, silent := r.silentFrom[by.station]; silent && sent.At > from {
		r.fail(checkInhibit, "%s sent a %v on its %s side", by.station.name, sent.Tx.Burst, by.side)
	}
}

// follow puts a witness between a direct mode stack and its radio.
func (r *referee) follow(st *station, side string, stack air.Station) air.Station {
	if r == nil || side != sideDMO {
		return stack
	}
	return &witness{Station: stack, referee: r, station: st}
}

// witness reads what one direct mode radio receives and sends. A radio is to
// blame only for what it could know, so the witness has no other source.
type witness struct {
	air.Station
	referee    *referee
	station    *station
	heard, own dmopdu.Monitor
	carrier    tdma.Hz

	// claim is the other's hold on the channel, as last heard.
	claim struct {
		by          dmopdu.Record
		from, until tdma.Time
	}
	// emergencyUntil is the end of its own reservation at emergency priority,
	// which it need not give up to another master (EN 300 396-3 clause 8.4.2.3).
	emergencyUntil tdma.Time
	// handedUntil is the end of the time in which to take a channel that its master
	// has handed over, for which it need not be free (clause 8.5.6 b).
	handedUntil tdma.Time
	// sent is the starts of its latest bursts, the newest first.
	sent   [4]tdma.Time
	source dmopdu.Address // under which it last sent
}

// claimLife is how long a master's word is taken to hold the channel. The
// standard's least value of DT207 is a frame more.
const claimLife = 18 * tdma.Frame

// Receive implements air.Station.
func (w *witness) Receive(rx *air.Rx) {
	// No real radio hears another over its own burst, though a simulated one may.
	drowned := slices.ContainsFunc(w.sent[:], func(own tdma.Time) bool {
		return max(own-rx.Start, rx.Start-own) < tdma.Slot-dmopdu.SlotTolerance
	})
	// The stolen blocks that end an over come in bursts with two blocks.
	if !drowned && (rx.Burst == air.DSB || rx.Burst == air.DNB2) {
		o := w.heard.Receive(rx)
		for _, record := range o.PDUs {
			w.hear(record, o, rx.Start)
		}
	}
	w.Station.Receive(rx)
}

func (w *witness) hear(record dmopdu.Record, o dmopdu.Observation, at tdma.Time) {
	if record.From == w.source {
		return // A repeater's copy of our own.
	}
	until := at + claimLife
	switch record.Message.(type) {
	case *dmopdu.PreAccept, *dmopdu.TxAccept:
		const longestCountdown, toBegin = 3, 3 // frames
		if record.To == w.source {
			w.handedUntil = at + (longestCountdown+toBegin)*tdma.Frame
		}
	}
	switch m := record.Message.(type) {
	case *dmopdu.Setup:
		if m.As == dmopdu.TypeSetupPres {
			until = 0
		}
	case *dmopdu.Reserved:
		// The count is of whole units of six frames, the present one included.
		until = min(until, at+tdma.Time(int(m.Remaining)-1)*6*tdma.Frame)
		if record.Route.Communication.Gateway() && w.station.kind == kindAppliance {
			until = 0 // In a call through it, the reservation is the gateway's to take over.
		}
	case *dmopdu.Preempt, *dmopdu.TxRequest, *dmopdu.TimingRequest, *dmopdu.Info:
		return
	default:
		if record.Name == "null" || record.Name == "DMAC-U-SIGNAL" || record.Presence != nil && record.Presence.State != dmopdu.ChannelFree {
			return
		}
		until = 0
	}
	// What a repeater has not repeated yet may come to nothing.
	if o.Link == "master" {
		until = 0
	}
	if at >= w.claim.until {
		w.claim.from = at
	}
	w.claim.by, w.claim.until = record, until
}

// Advance implements air.Station.
func (w *witness) Advance(step air.Step) []air.Tx {
	bursts := w.Station.Advance(step)
	if carrier := w.Tuning().Carrier; carrier != w.carrier {
		w.carrier, w.claim.until = carrier, 0
	}
	for _, tx := range bursts {
		w.judge(tx, w.own.Sent(tx))
		copy(w.sent[1:], w.sent[:])
		w.sent[0] = tx.Start
	}
	return bursts
}

// openings is the PDUs with which a master takes the channel.
var openings = []string{"DM-SETUP", "DM-SETUP PRES", "DM-GSETUP", "DM-SDS UDATA", "DM-SDS DATA"}

func (w *witness) judge(tx air.Tx, o dmopdu.Observation) {
	if o.Link == "slave" && w.station.kind == kindAppliance {
		return // A repeater's copy is in turn if the original was.
	}
	if len(o.PDUs) > 0 && o.PDUs[0].From != dmopdu.Absent {
		w.source = o.PDUs[0].From
	}
	for _, record := range o.PDUs {
		if m, ok := record.Message.(*dmopdu.Reserved); ok && m.Priority == service.Emergency {
			w.emergencyUntil = tx.Start + tdma.Time(m.Remaining+1)*6*tdma.Frame
		}
	}
	if tx.Blocks[len(tx.Blocks)-1].Channel == air.TCHS && o.Speech == nil {
		w.referee.fail(checkTurn, "%s sent speech outside an over of its own", w.station.name)
	}
	// A set-up that has begun goes on, and one that is about to cannot be recalled.
	begins := tx.Start-w.sent[0] > 2*tdma.Frame && tx.Start-w.claim.from > tdma.Frame && tx.Start >= max(w.emergencyUntil, w.handedUntil)
	if tx.Burst == air.DSB && begins && tx.Start < w.claim.until && len(o.PDUs) > 0 && slices.Contains(openings, o.PDUs[0].Name) {
		w.referee.fail(checkTurn, "%s sent %s, though it had heard %s from %d", w.station.name, o.PDUs[0].Name, w.claim.by.Name, w.claim.by.From.SSI)
	}
}

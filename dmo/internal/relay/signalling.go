package relay

import (
	"github.com/tetragate/tetragate/dmo/internal/mac"
	"github.com/tetragate/tetragate/dmo/pdu"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
)

// aliveTime is how long after its last signalling a master is still preferred to
// a newcomer: two of its periodic messages.
const aliveTime = 13 * tdma.Frame

// job is the call being repeated, beyond what its channel state holds.
type job struct {
	master      pdu.Address
	heard       tdma.Time // its latest signalling
	masterUntil tdma.Time // the end of its latest countdown
	copyUntil   tdma.Time // the end of our copy of its set-up
	// fragments is the short data whose fragments we repeat, on the slave link.
	fragments *mac.Heard
	// answer is the slave's latest answer, and answerEnds the last frame of our
	// copy of it on the master link.
	answer     *mac.Heard
	answerEnds mac.Frame
}

// hearMaster repeats a DSB of the master link.
func (r *Relay) hearMaster(h mac.Heard, local bool) {
	_, occupies := h.Occupation()
	switch {
	case h.Start() < r.copyUntil:
		return // another copy of the set-up, or a rival that came second
	case h.Encryption == pdu.Class2C:
		r.refuse(h, service.Encrypted.Because("the repeater cannot carry a call in security class DM-2-C"))
		return
	case h.Message == nil:
		return
	case h.Type == pdu.TypeGateway:
		if !local {
			return
		}
	case h.Opens() || h.From != r.master:
		// A newcomer starts with a set-up, or we enter its call late. One that has
		// been given the channel may also just release it.
		speaks := occupies || h.Type == pdu.TypeReserved || h.Type == pdu.TypeRelease && r.served.A.HandedOver
		if !speaks || !r.admits(h, local) {
			return
		}
		r.master = h.From
	}
	r.heard, r.masterUntil = h.Start(), h.End()
	if h.Opens() {
		r.repeatOpening(h)
		return
	}
	h.Link, h.MasterLink = r.sendingOn(h.Link.Across()), false
	r.served.Hear(h, nil)
	r.script.Sync(h.Link, h.Link.Grid.Position, h.Sync)
}

// admits decides whether a radio becomes the master that we repeat.
func (r *Relay) admits(h mac.Heard, local bool) bool {
	ch := &r.served.A
	priority, _ := h.Occupation()
	continues := ch.State != mac.Free && ch.InCall && h.MNI == ch.Master.MNI && (h.To == ch.Master.To || h.To == ch.Master.From)
	held := ch.Talking() || ch.State == mac.Reserved && !ch.HandedOver && !continues ||
		r.fragments != nil && h.Start() < r.fragments.Link.Start(r.fragments.Final(), 1)
	switch {
	case ch.State == mac.Free && !r.foreign.Known():
		return false
	case held && h.From != r.master && h.Start()-r.heard < aliveTime && !mac.Preempts(priority, ch.Priority):
		return false
	case !local && !continues && !r.presence.Permits(h.MNI, h.From, h.To):
		r.refuse(h, service.NotPermitted.Because("the repeater is restricted, and refused %d calling %d in network %v", h.From.SSI, h.To.SSI, h.MNI))
		return false
	}
	return true
}

// refuse tells of a refusal once, however long the caller goes on.
func (r *Relay) refuse(h mac.Heard, why service.Reason) {
	if h.Start() >= r.refusedUntil {
		r.notify(why)
	}
	r.refusedUntil = h.Start() + aliveTime
}

// repeatOpening sends a set-up or the first part of short data afresh, in every
// slot of its own frames, after the master has finished.
func (r *Relay) repeatOpening(h mac.Heard) {
	series := mac.Series{First: h.Last() + 1, Frames: r.config.DN232, Pattern: mac.AllSlots}
	if r.config.EarlySetup {
		series.First--
	}
	if h.ShortData() {
		series.Frames = r.config.DN233
	}
	if h.Type == pdu.TypeSetupPres || h.Type == pdu.TypeSDSData && h.Fragments == 0 {
		series.Pattern = mac.AllButLast
	}
	r.beacon.Stop(h.Start())
	link := r.sendingOn(h.Link.Across())
	link.Grid = tdma.Grid{Position: series.First.Slot(1), Start: link.Start(series.First, 1)}
	r.script.Repeat(link, series, h.Sync)

	h.Link, h.MasterLink, h.Countdown = link, false, uint8(series.Frames-1)
	r.served.Hear(h, nil)
	r.copyUntil, r.heard, r.fragments, r.answer = h.End()-tdma.Subslot, h.End(), nil, nil
	if h.Fragments > 0 {
		r.fragments = &h
	}
}

// hearSlave carries a request or an answer to the master.
func (r *Relay) hearSlave(h mac.Heard) {
	if h.Message == nil || r.served.A.State == mac.Free || h.To != r.master {
		return
	}
	link := r.served.A.Link.Across()
	link.FromGateway = h.FromGateway
	if h.Type == pdu.TypeTxRequest || h.Type == pdu.TypePreempt || h.Type == pdu.TypeTimingRequest {
		r.forwardRequest(link, h)
		return
	}
	if r.answer != nil && h.Start() < r.answer.End() {
		return
	}
	// The master listens in slots 1 and 3. The last slot 3 is left for it to turn round.
	series := mac.Series{First: max(link.LastFrame(h.End()), link.FirstFrame(r.script.Until())), Frames: max(2, int(h.Countdown)+1), Pattern: mac.OddButLast}
	if h.Fragments > 0 {
		// The copy lasts until the answer's second fragment has had time to come.
		arrives := link.LastFrame(h.Link.Start(h.Final(), 2))
		series.First += max(0, arrives+1-series.Last())
	}
	r.script.Repeat(link, series, h.Sync)
	r.answer, r.answerEnds = &h, series.Last()
}

// forwardRequest uses the first slot 3 in which the master listens.
func (r *Relay) forwardRequest(link mac.Link, h mac.Heard) {
	const choices = 3
	first := link.FrameAt(h.Start()) + 1
	for f := first; f < first+choices; f++ {
		start := link.Start(f, 3)
		if f != f.Boundary() && !f.Linearization() && start >= max(r.script.Until(), r.masterUntil) && !r.script.Planned(start) {
			r.script.Sync(link, f.Slot(3), h.Sync)
			return
		}
	}
}

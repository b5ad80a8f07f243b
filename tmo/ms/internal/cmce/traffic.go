package cmce

import (
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
	"github.com/tetragate/tetragate/tmo/ms/internal/mac"
	"github.com/tetragate/tetragate/tmo/pdu"
)

// The constants of clause 23.8.2.3.2.
const (
	n213 = 3               // marked slots that permit reception by themselves
	t212 = 18 * tdma.Frame // without our usage marker, until reception stops
)

// hearing is another's over.
type hearing struct {
	open bool
	// talker is the one who has the floor, as far as we were told.
	talker  service.Talker
	heardAt tdma.Time
	run     int        // successive slots with traffic while nobody was known to talk
	held    []mac.Slot // those slots
	decoder *dataReceiver
}

// talks starts another's over, or names its talker.
func (e *CMCE) talks(c *call, t service.Talker) {
	h, nobody := &c.hearing, service.Party{}
	if t.Party == nobody && c.individual() {
		t.Party = c.peer
	}
	if h.open {
		sameParty := t.Party == nobody || t.Party == h.talker.Party
		if sameParty && (t.Relayed == nobody || t.Relayed == h.talker.Relayed) {
			return
		}
		if named := h.talker.Party == nobody || sameParty && h.talker.Relayed == nobody; !named {
			e.silence(c, service.Finished)
		}
	}
	t.Call, t.Priority = c.id, max(t.Priority, service.FromCallPriority(c.priority))
	if !h.open {
		h.decoder = newDataReceiver(c.spec.Circuit)
	}
	h.open, h.talker, h.heardAt = true, t, e.mac.Now()
	e.emit(t)
}

// silence ends another's over, if there is one.
func (e *CMCE) silence(c *call, why service.Reason) {
	if c.hearing.open {
		e.emit(service.Silence{Call: c.id, Why: why})
	}
	c.hearing = hearing{}
}

// Heard implements mac.UPlane.
func (e *CMCE) Heard(slot mac.Slot) {
	if e.call != nil {
		e.watchClaim(e.call, slot)
	}
	c := e.call
	// What comes while we talk is our own speech, which the cell repeats.
	if c == nil || c.state != active || c.paused() || !c.onChannel || c.over.granted() && !c.spec.Duplex {
		return
	}
	h := &c.hearing
	switch {
	case e.mac.Now() < c.echoUntil:
	case !h.open && e.mac.Now() < c.tailUntil:
	case !h.open:
		e.listenForTalker(c, slot)
	case slot.Marked:
		h.heardAt = e.mac.Now()
		e.pass(c, slot)
	case e.mac.Now()-h.heardAt > t212:
		talker := h.talker
		e.silence(c, service.SignalLost)
		h.talker = talker // who may yet come back
	}
}

// watchClaim gives back a floor whose grant we may have missed. Some cells
// hold it for us without limit, and leave no room on the channel to say so.
func (e *CMCE) watchClaim(c *call, slot mac.Slot) {
	const limit = 5 * tdma.Second
	switch {
	case !slot.Marked || slot.Soft != nil || slot.Halves[1].Kind != service.Vacant || c.transmitting():
		c.spokenAt = e.mac.Now()
	case e.claim == c.spec.To.SSI && !c.individual() && e.mac.Now()-c.spokenAt > limit:
		e.claim = 0
		e.end(service.SignalLost.Because("the answer to the request to talk was lost"))
		e.link.Send(urgent(&pdu.UTxCeased{Call: c.number}, nil))
	}
}

// tailTime is how long after our over the network may still be repeating it,
// unless D-TX CEASED says sooner that it has finished.
const tailTime = 3 * tdma.Second

// listenForTalker opens an over whose D-TX GRANTED was missed. The cell's usage
// marker vouches for it, never the speech alone.
func (e *CMCE) listenForTalker(c *call, slot mac.Slot) {
	h, last := &c.hearing, slot.Halves[1]
	if !slot.Marked || slot.Soft == nil && (last.Kind == service.Vacant || last.Bad) {
		h.run = 0
		return
	}
	h.held = append(h.held[:h.run], slot)
	if h.run++; h.run < n213 {
		return
	}
	held := h.held
	h.run, h.held = 0, nil
	e.talks(c, service.Talker{Party: h.talker.Party, Relayed: h.talker.Relayed, EndToEnd: c.spec.EndToEnd})
	for _, s := range held {
		e.pass(c, s)
	}
}

func (e *CMCE) pass(c *call, slot mac.Slot) {
	frames := slot.Halves[:]
	if c.hearing.decoder != nil {
		frames = c.hearing.decoder.frames(slot)
	}
	for _, f := range frames {
		if !c.echo.matches(f, e.mac.Now()) {
			e.emit(service.Traffic{Call: c.id, Frame: f})
		}
	}
}

// Send implements service.Terminal.
func (e *CMCE) Send(id service.CallID, frame service.Frame) error {
	c := e.find(id)
	if c == nil {
		return service.NoSuchCall
	}
	o := c.latest()
	if o == nil || o.ceased {
		return service.NoFloor
	}
	want := map[service.FrameKind]int{service.Stolen: pdu.USignalBits, service.Data: dataBits(c.spec.Circuit)}[frame.Kind]
	switch isData := c.spec.Circuit.BitRate != 0; {
	case frame.Kind > service.Data, frame.Kind == service.Speech && isData, frame.Kind == service.Data && !isData:
		return service.Invalid.Because("the frame is not of the call's kind")
	case want != 0 && len(frame.Bits) != want:
		return service.Invalid.Because("the frame must have %d bits, not %d", want, len(frame.Bits))
	}
	return o.queue.Push(frame)
}

// sending is the over whose frames go out, or nil.
func (e *CMCE) sending() *over {
	if c := e.call; c != nil && c.onChannel && c.over != nil && c.over.state == talking {
		return c.over
	}
	return nil
}

func (o *over) drained() bool { return o.queue.Len() == 0 && !o.coder.flushing() }

// FreeToSteal implements mac.UPlane.
func (e *CMCE) FreeToSteal() bool {
	o := e.sending()
	return o == nil || o.queue.FreeToSteal() && !o.coder.flushing()
}

// NextSlot implements mac.UPlane.
func (e *CMCE) NextSlot(steal int) (halves [2]service.Frame) {
	o := e.sending()
	switch {
	case o == nil:
	case e.CarriesData():
		if o.coder == nil {
			o.coder = &dataSender{circuit: e.call.spec.Circuit}
		}
		halves = o.coder.nextSlot(&o.queue, steal)
	default:
		halves = e.call.echo.note(o.queue.NextSlot(steal))
	}
	return halves
}

// CarriesData implements mac.UPlane.
func (e *CMCE) CarriesData() bool { return e.call != nil && e.call.spec.Circuit.BitRate != 0 }

// TrafficStopped implements mac.UPlane.
func (e *CMCE) TrafficStopped() {
	e.clearing.talking = false
	if c := e.call; c != nil && c.transmitting() {
		c.duplexOn = false
		e.loseFloor(c, service.SignalLost.Because("the cell stopped taking our transmission"))
	}
}

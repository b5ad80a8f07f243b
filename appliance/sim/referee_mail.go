package sim

import (
	"maps"
	"slices"
	"time"

	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/bridge"
	"github.com/tetragate/tetragate/bridge/sdstl"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
)

const (
	// messageWait is how long one attempt waits for the channel in a chaos world.
	messageWait = 15 * time.Second
	// attemptLimit is how long a stack may take over a message. The appliance
	// may overstay an expiry by as much, since it lets an attempt end first.
	attemptLimit = 2 * time.Minute
	// textMemory is how long it is remembered that a text has arrived.
	textMemory = 30 * 60 * tdma.Second
)

// mailReferee follows each message that a stack or the appliance has accepted.
type mailReferee struct {
	*referee
	open    map[mailKey]*letter
	arrived map[arrival]tdma.Time
	taken   map[intake]tdma.Time
}

type mailKey struct {
	station *station
	id      uint64
}

// posted says that a handheld's or mobile's stack has accepted a message.
type posted struct {
	id       service.MessageID
	priority service.Priority
}

type letter struct {
	accepted bool
	priority service.Priority
	due      tdma.Time
	// text is set if it is one whole text, and receipt if its addressee is asked to confirm it.
	text    string
	receipt bool
}

// arrival is a text that has reached a radio, on either side: the network may
// send it back through a gateway.
type arrival struct {
	at   ident.SSI
	text string
}

// intake is a text in one part that the appliance has heard since it started,
// and so has shown to the operator or sent across.
type intake struct {
	side control.Side
	text string
}

func newMailReferee(r *referee) mailReferee {
	return mailReferee{referee: r, open: map[mailKey]*letter{}, arrived: map[arrival]tdma.Time{}, taken: map[intake]tdma.Time{}}
}

func (r *mailReferee) pending() bool { return len(r.open) > 0 }

// urgent reports whether a message that may pre-empt a call is on its way.
func (r *mailReferee) urgent() bool {
	for _, l := range r.open {
		if l.priority >= service.Preemptive {
			return true
		}
	}
	return false
}

func (r *mailReferee) deadline(st *station) tdma.Time {
	limit := attemptLimit
	if a := st.appliance(); a != nil {
		limit += a.Config().Bridge.HeldExpiry
	}
	return r.now() + tdma.FromDuration(limit)
}

// started forgives a handheld or mobile what it had in hand. The appliance
// keeps its messages, though not the time for which they have waited.
func (r *mailReferee) started(st *station) {
	if st.kind == kindAppliance {
		clear(r.taken)
	}
	for key, l := range r.open {
		switch {
		case key.station != st:
		case st.kind == kindAppliance:
			l.due = r.deadline(st)
		default:
			delete(r.open, key)
		}
	}
}

func (r *mailReferee) observe(st *station, event any) {
	switch e := event.(type) {
	case posted:
		r.open[mailKey{st, uint64(e.id)}] = &letter{accepted: true, priority: e.priority, due: r.deadline(st)}
	case service.MessageOutcome:
		r.end(mailKey{st, uint64(e.Message)})
	case service.Received:
		if content, _ := bridge.Content(e.Message); content.Kind == sdstl.Text {
			r.arrived[arrival{st.issi[st.radios[0].side], content.Text}] = r.now()
		}
	case control.Message:
		// A message that was only heard is accepted if a Delivery follows at once.
		l := &letter{accepted: e.Origin == control.Operator, priority: e.Priority, due: r.now()}
		if l.accepted {
			l.due, l.receipt = r.deadline(st), e.Content == "text" && !e.Group
		}
		if e.Bits > 0 {
			l.text = e.Text
		}
		r.open[mailKey{st, e.ID}] = l
		r.take(st, e)
	case control.Delivery:
		r.progress(st, e)
	}
}

// take relies on no two texts of a chaos world being the same. It looks back as
// far as a sender may go on trying.
func (r *mailReferee) take(box *station, e control.Message) {
	if e.Origin == control.Operator || e.Joined || e.Content != "text" {
		return
	}
	r.count[checkTextOnce]++
	key := intake{e.Side, e.Text}
	if at, again := r.taken[key]; again {
		r.fail(checkTextOnce, "%s took %q from %v again after %.1f s", box.name, e.Text, e.From, (r.now() - at).Seconds())
	}
	r.taken[key] = r.now()
}

func (r *mailReferee) progress(box *station, e control.Delivery) {
	key := mailKey{box, e.Message}
	l := r.open[key]
	if l != nil && !l.accepted {
		l.accepted, l.due = true, r.deadline(box)
	}
	switch {
	case l == nil:
		r.fail(checkMessages, "%s says that message %d is %s, though it has ended", box.name, e.Message, e.State)
	case !e.Final:
		return
	case e.State == control.Held, e.State == control.Sent && l.receipt && !e.Reason.Is(service.QueueFull):
		r.fail(checkMessages, "%s ended message %d as %s", box.name, e.Message, e.State)
	case e.State == control.Delivered && l.text != "":
		r.count[checkDelivered]++
		if _, arrived := r.arrived[arrival{e.To.SSI, l.text}]; !arrived {
			r.fail(checkDelivered, "%s shows message %d as delivered, but %v never got %q", box.name, e.Message, e.To, l.text)
		}
	}
	r.end(key)
}

func (r *mailReferee) end(key mailKey) {
	if r.open[key] == nil {
		r.fail(checkMessages, "%s ended message %d twice", key.station.name, key.id)
	}
	r.count[checkMessages]++
	delete(r.open, key)
}

func (r *mailReferee) look() {
	maps.DeleteFunc(r.arrived, func(_ arrival, at tdma.Time) bool { return r.now()-at > textMemory })
	maps.DeleteFunc(r.taken, func(_ intake, at tdma.Time) bool { return (r.now() - at).Duration() > attemptLimit })
	maps.DeleteFunc(r.open, func(_ mailKey, l *letter) bool { return !l.accepted })
	for _, st := range r.stage.stations {
		var overdue []uint64
		for key, l := range r.open {
			if key.station == st && !st.off && r.now() > l.due {
				overdue = append(overdue, key.id)
			}
		}
		if len(overdue) > 0 {
			r.fail(checkMessages, "%s has let message %d come to no end", st.name, slices.Min(overdue))
		}
	}
}

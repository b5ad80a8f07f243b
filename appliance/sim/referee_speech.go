package sim

import (
	"fmt"
	"hash/fnv"
	"maps"
	"slices"

	"github.com/tetragate/tetragate/appliance/config"
	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
)

const (
	// A frame begins with the number of its over, its place in it, and a hash of
	// both by which a damaged one is known.
	overBits, placeBits, hashBits = 32, 16, 64
	// overMemory is how long after its last frame an over can still be heard.
	overMemory = 60 * tdma.Second
)

// speechReferee gives talkers frames that say what they are, and checks each
// that anyone hears.
type speechReferee struct {
	*referee
	overs    map[uint64]*spokenOver
	lastOver uint64
	speaking map[*station]*spokenOver
	// newest is the latest over that each listener has heard of a talker to an address.
	newest map[conversation]uint64

	calls map[uint64]*bridgeCall // the appliance's
	// pressed is what the operator has last asked to talk to.
	pressed []endpoint
	// routings is the appliance's present configuration, last, and those that a
	// call in progress may still follow.
	routings []routing
	tally    tally
}

// endpoint is an address on a side.
type endpoint struct {
	side string
	ssi  ident.SSI
}

type conversation struct {
	talker, listener *station
	to               endpoint
}

// spokenOver is an over, and how far each listener has heard it.
type spokenOver struct {
	number uint64
	source *over
	// to is whom it is for. self is how others address its talker in this call:
	// the group, or the talker's own identity.
	to       []endpoint
	self     endpoint
	routings []routing
	frames   int
	lastSaid tdma.Time
	heard    map[*station]map[int]bool
	furthest map[*station]int
}

type bridgeCall struct {
	control.Call
	began tdma.Time
}

type routing struct {
	config.Config
	until tdma.Time // zero while it is in force
}

// tally counts the frames that one listener hears of one talker.
type tally struct {
	talker, listener *station
	frames           int
}

func newSpeechReferee(r *referee) speechReferee {
	return speechReferee{
		referee: r, overs: map[uint64]*spokenOver{}, speaking: map[*station]*spokenOver{},
		newest: map[conversation]uint64{}, calls: map[uint64]*bridgeCall{},
	}
}

func (r *speechReferee) started(box *station) {
	clear(r.calls)
	r.configured(box)
}

func (r *speechReferee) configured(box *station) {
	if len(r.routings) > 0 {
		r.routings[len(r.routings)-1].until = r.now()
	}
	next := routing{Config: box.appliance().Config()}
	r.routings = append(r.routings, next)
	for _, o := range r.overs {
		o.routings = append(o.routings, next)
	}
}

func (r *speechReferee) acted(st *station, a action) {
	switch a := a.(type) {
	case configure:
		r.configured(st)
	case command:
		if _, changes := a.Command.(control.SetMode); changes {
			r.configured(st)
		}
	case operatorTalk:
		r.pressed = r.operatorsAim(a.PressPTT)
	}
}

// operatorsAim is the addresses that a press of PTT is for.
func (r *speechReferee) operatorsAim(press control.PressPTT) (aim []endpoint) {
	call, inCall := r.calls[press.Call]
	switch {
	case inCall:
		aim = []endpoint{{sideDMO, call.DMO}, {sideTMO, call.TMO}, {sideDMO, call.To.SSI}, {sideTMO, call.To.SSI}}
	case press.Side == control.Both:
		aim = []endpoint{{sideDMO, press.To}}
		for _, call := range r.calls {
			if call.DMO == press.To {
				aim = append(aim, endpoint{sideTMO, call.TMO})
			}
		}
	default:
		return []endpoint{{string(press.Side), press.To}}
	}
	for _, near := range aim {
		for _, routing := range r.routings {
			for _, route := range routing.Bridge.Groups {
				if ends := []endpoint{{sideDMO, route.DMO}, {sideTMO, route.TMO}}; slices.Contains(ends, near) {
					aim = append(aim, ends...)
				}
			}
			if inCall && near.side == sideTMO && near.ssi == boxTMO {
				aim = append(aim, endpoint{sideDMO, routing.Bridge.InboundTo})
			}
		}
	}
	return aim
}

func (r *speechReferee) followCall(call control.Call) {
	switch known := r.calls[call.ID]; {
	case call.State == control.CallEnded:
		delete(r.calls, call.ID)
	case known == nil:
		r.calls[call.ID] = &bridgeCall{call, r.now()}
	default:
		known.Call = call
	}
}

func (r *speechReferee) forget() {
	maps.DeleteFunc(r.overs, func(_ uint64, o *spokenOver) bool { return r.now()-o.lastSaid > overMemory })
	maps.DeleteFunc(r.newest, func(_ conversation, over uint64) bool { return r.overs[over] == nil })
	oldest := r.now() - tdma.Second
	for _, call := range r.calls {
		oldest = min(oldest, call.began)
	}
	r.routings = slices.DeleteFunc(r.routings, func(old routing) bool { return old.until != 0 && old.until < oldest })
}

// say is the next frame of an over.
func (r *speechReferee) say(source *over, stolen, bad bool) service.Frame {
	o := r.speaking[source.station]
	if o == nil || o.source != source {
		o = r.begin(source)
	}
	bits := bitfield.Bits{}.AppendUint(o.number, overBits).AppendUint(uint64(o.frames), placeBits)
	bits = bits.AppendUint(hashOf(bits), hashBits)
	o.frames, o.lastSaid = o.frames+1, r.now()
	if stolen && source.station.kind != kindAppliance {
		return service.Frame{Kind: service.Stolen, Bits: bits.AppendUint(0, stolenBits-len(bits))}
	}
	return service.Frame{Kind: service.Speech, Bits: bits.AppendUint(0, service.SpeechBits-len(bits)), Bad: bad}
}

func hashOf(bits bitfield.Bits) uint64 {
	hash := fnv.New64a()
	_, _ = hash.Write(bits)
	return hash.Sum64()
}

func (r *speechReferee) begin(source *over) *spokenOver {
	r.lastOver++
	o := &spokenOver{
		number: r.lastOver, source: source, to: r.pressed, routings: slices.Clone(r.routings),
		heard: map[*station]map[int]bool{}, furthest: map[*station]int{},
	}
	if u := source.station.user(); u != nil {
		other, self := u.ends(u.overCall)
		o.to, o.self = []endpoint{other}, self
	}
	r.overs[o.number], r.speaking[source.station] = o, o
	return o
}

// ends is whom a user talks to in a call, and the address under which it listens.
func (u *user) ends(id service.CallID) (other, self endpoint) {
	side, call := u.station.radios[0].side, u.call(id)
	switch {
	case call == nil:
	case call.spec.Kind == service.IndividualCall:
		other, self = endpoint{side, call.other.SSI}, endpoint{side, u.station.issi[side]}
	default:
		other, self = endpoint{side, call.other.SSI}, endpoint{side, call.other.SSI}
	}
	return other, self
}

// hear checks that a frame is news to its listener, and returns its over. It
// returns nil for a frame that is marked bad or was damaged on the way.
func (r *speechReferee) hear(listener *station, frame service.Frame) *spokenOver {
	const head = overBits + placeBits
	if frame.Bad || len(frame.Bits) < head+hashBits || frame.Bits[head:head+hashBits].Uint() != hashOf(frame.Bits[:head]) {
		return nil
	}
	r.count[checkOnce]++
	o, place := r.overs[frame.Bits[:overBits].Uint()], int(frame.Bits[overBits:head].Uint())
	if o == nil {
		r.fail(checkOrder, "%s heard speech that is more than %v old", listener.name, overMemory.Duration())
		return nil
	}
	if o.heard[listener] == nil {
		o.heard[listener] = map[int]bool{}
	}
	key := conversation{o.source.station, listener, o.to[0]}
	switch {
	case o.heard[listener][place]:
		r.fail(checkOnce, "%s heard frame %d of %v again", listener.name, place, o)
	case place < o.furthest[listener]:
		r.fail(checkOrder, "%s heard frame %d of %v after frame %d", listener.name, place, o, o.furthest[listener])
	case o.number < r.newest[key]:
		r.fail(checkOrder, "%s heard frame %d of %v after a later over", listener.name, place, o)
	}
	o.heard[listener][place], o.furthest[listener], r.newest[key] = true, place, o.number
	if r.tally.talker == o.source.station && r.tally.listener == listener {
		r.tally.frames++
	}
	return o
}

func (o *spokenOver) String() string {
	return fmt.Sprintf("%s's over to %s %d", o.source.station.name, o.to[0].side, o.to[0].ssi)
}

func (r *speechReferee) operatorHears(box *station, e control.Speech) {
	if e.Side == control.Operator {
		return
	}
	o, call := r.hear(box, e.Frame), r.calls[e.Call]
	if o == nil || call == nil || o.self != o.to[0] {
		return
	}
	// The operator hears every individual call that the appliance takes part in.
	if !slices.Contains([]endpoint{{sideDMO, call.DMO}, {sideTMO, call.TMO}}, o.self) {
		r.fail(checkGroup, "%s heard %v in its call %d, of %d and %d", box.name, o, call.ID, call.DMO, call.TMO)
	}
}

func (r *speechReferee) userHears(listener *station, e service.Traffic) {
	o := r.hear(listener, e.Frame)
	if o == nil {
		return
	}
	other, self := listener.user().ends(e.Call)
	talker := o.source.station
	if talker.kind != kindAppliance && talker.kind != listener.kind {
		r.count[checkGroup]++
	}
	// Either the talker has addressed the listener, or it answers the listener's individual call.
	addressed := slices.ContainsFunc(o.to, func(to endpoint) bool { return o.leads(talker, to, self) })
	answers := other != self && o.leads(listener, other, o.self)
	if talker.kind == kindAppliance {
		answers = other != self && slices.Contains(o.to, other)
	}
	if !addressed && !answers {
		r.fail(checkGroup, "%s heard %v in its call with %d", listener.name, o, other.ssi)
	}
}

// leads reports whether what a station sends to one address may come out at another.
func (o *spokenOver) leads(sender *station, from, to endpoint) bool {
	if from.side == to.side || sender.kind == kindAppliance {
		return from == to
	}
	return slices.ContainsFunc(o.routings, func(r routing) bool { return r.leads(sender.issi[from.side], from, to) })
}

// leads restates docs/bridge.md, apart from the bridge's own code.
func (r routing) leads(sender ident.SSI, from, to endpoint) bool {
	if !r.Mode.Bridges() {
		return false
	}
	dmo, tmo, barred := from.ssi, to.ssi, config.TMOToDMO
	if from.side == sideTMO {
		dmo, tmo, barred = to.ssi, from.ssi, config.DMOToTMO
	}
	for _, route := range r.Bridge.Groups {
		if route.DMO == dmo && route.TMO == tmo {
			return route.Direction != barred && (from.side == sideTMO || len(route.Callers) == 0 || slices.Contains(route.Callers, sender))
		}
	}
	if r.Mode.IsGateway() && dmo == tmo {
		return true
	}
	if from.side == sideTMO {
		return tmo == r.TMO.ISSI && dmo == r.Bridge.InboundTo
	}
	return slices.ContainsFunc(r.Bridge.Individuals, func(route config.IndividualRoute) bool { return route.DMO == dmo && route.TMO == tmo })
}

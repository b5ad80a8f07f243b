package ms_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/ether"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
	"github.com/tetragate/tetragate/tmo/cell"
	"github.com/tetragate/tetragate/tmo/monitor"
	"github.com/tetragate/tetragate/tmo/ms"
	"github.com/tetragate/tetragate/tmo/pdu"
)

const (
	second = tdma.Second
	group  = ident.SSI(5001)
	other  = ident.SSI(5002)
)

// bench is a network and its mobiles on the block air. A test fails if the
// cell finds fault with a mobile, or a mobile breaks the order of its events.
type bench struct {
	*testing.T
	world   *ether.World
	network *cell.Network
	sites   []*site
	users   []*user
	// lenient puts up with what the cell reports, for air that garbles bursts.
	lenient bool
	// sent is every PDU on the air but the broadcasts, and log tells of them and
	// of every event, should the test fail.
	sent []monitor.Record
	log  []string
}

type site struct {
	*cell.Cell
	nodes []*ether.Node
}

func newBench(t *testing.T, settings ...func(*cell.Config)) *bench {
	t.Parallel()
	return newSeededBench(t, 1, settings...)
}

func newSeededBench(t *testing.T, seed uint64, settings ...func(*cell.Config)) *bench {
	b := &bench{T: t, world: ether.New(ether.Options{Seed: seed, Path: ether.Path{LossDB: 110}}), network: cell.NewNetwork()}
	b.addCell(settings...)
	b.watchAir()
	t.Cleanup(func() {
		if err := b.world.Err(); err != nil {
			t.Error(err)
		}
		if faults := b.network.Violations(); len(faults) > 0 && !b.lenient {
			t.Errorf("the cell reports %d faults, first %v", len(faults), faults[0])
		}
		if t.Failed() {
			t.Log("\n" + strings.Join(b.log, "\n"))
		}
	})
	return b
}

func (b *bench) note(format string, args ...any) {
	b.log = append(b.log, fmt.Sprintf("%7.3f %.150s", b.world.Now().Seconds(), fmt.Sprintf(format, args...)))
}

func (b *bench) watchAir() {
	m := new(monitor.Monitor)
	b.world.Tap(func(s ether.Sent) {
		if s.Tx.Burst == air.SB && s.Tx.Blocks[2].Channel == air.BNCH && s.At%tdma.Multiframe > tdma.Frame {
			return // reading every broadcast would take half of the tests' time
		}
		s.Tx.Start = s.At
		seen := m.Sent(s.Tx)
		for _, r := range seen.PDUs {
			if !r.Broadcast && (r.From != 0 || r.To != 0) && r.To != ident.AllSSI {
				b.sent = append(b.sent, r)
				b.note("  %s %v %s %d>%d", s.From.Name(), seen.Position, r.Name, r.From, r.To)
			}
		}
	})
}

// onAir lists the PDUs of one type that have been sent.
func onAir[T pdu.PDU](b *bench) (all []T) {
	for _, r := range b.sent {
		if p, ok := r.Message.(T); ok {
			all = append(all, p)
		}
	}
	return all
}

func (b *bench) addCell(settings ...func(*cell.Config)) *site {
	config := cell.DefaultConfig()
	config.Frequency += tdma.Hz(len(b.sites)) * 8 * tdma.Raster
	for _, set := range settings {
		set(&config)
	}
	c, err := b.network.AddCell(config)
	b.must(err)
	s := &site{Cell: c}
	for _, station := range c.Stations() {
		s.nodes = append(s.nodes, b.world.Add("cell", station, ether.Hardware{Origin: tdma.Time(len(b.sites)) * 7777}))
	}
	b.sites = append(b.sites, s)
	return s
}

func (b *bench) must(err error) {
	b.Helper()
	if err != nil {
		b.Fatal(err)
	}
}

func (b *bench) order(o cell.Order) {
	b.Helper()
	b.must(b.sites[0].Do(o))
}

func (b *bench) configure(set func(*cell.Config)) {
	b.Helper()
	config := b.sites[0].Config()
	set(&config)
	b.must(b.sites[0].Configure(config))
}

func (b *bench) path(u *user, s *site, path ether.Path) {
	for _, n := range s.nodes {
		b.world.SetPath(u.node, n, path)
	}
}

// add switches on a mobile whose crystal is a little off.
func (b *bench) add(issi ident.SSI, settings ...func(*ms.Config)) *user {
	return b.addOn(ether.Hardware{Origin: tdma.Time(issi) * 1234, CrystalPPM: float64(issi%5) - 2}, issi, settings...)
}

func (b *bench) addOn(hardware ether.Hardware, issi ident.SSI, settings ...func(*ms.Config)) *user {
	config, site := ms.DefaultConfig(), b.sites[0].Config()
	config.ISSI, config.Network, config.Carriers, config.Groups = issi, site.Network, []tdma.Hz{site.Frequency}, []ident.SSI{group, other}
	for _, set := range settings {
		set(&config)
	}
	station, err := ms.New(config)
	b.must(err)
	u := &user{Station: station, bench: b, issi: issi, calls: map[service.CallID]*callState{}}
	u.node = b.world.Add(fmt.Sprint(issi), station, hardware)
	b.users = append(b.users, u)
	return u
}

// pair registers two mobiles.
func (b *bench) pair(settings ...func(*ms.Config)) (*user, *user) {
	b.Helper()
	first, last := b.add(1001, settings...), b.add(1002, settings...)
	b.registered()
	return first, last
}

func (b *bench) registered() {
	b.Helper()
	b.until(30*second, "registration", func() bool {
		return !slices.ContainsFunc(b.users, func(u *user) bool { return !u.Snapshot().Registered })
	})
	b.run(second / 2)
}

func (b *bench) within(limit tdma.Time, done func() bool) bool {
	b.Helper()
	return b.world.RunUntil(limit, func() bool {
		for _, u := range b.users {
			u.collect()
		}
		return done()
	})
}

func (b *bench) run(length tdma.Time) { b.within(length, func() bool { return false }) }

func (b *bench) until(limit tdma.Time, what string, done func() bool) {
	b.Helper()
	if !b.within(limit, done) {
		b.Fatalf("no %s within %v", what, limit.Duration())
	}
}

// user is a mobile and what it has told.
type user struct {
	*ms.Station
	*bench
	issi   ident.SSI
	node   *ether.Node
	unread []service.Event
	heard  []service.Frame
	calls  map[service.CallID]*callState
}

type callState struct{ ended, hearing, talking bool }

func (u *user) collect() {
	for _, event := range u.Events() {
		if !u.inOrder(event) {
			u.Errorf("%d: %T%+v is out of order", u.issi, event, event)
		}
		if traffic, ok := event.(service.Traffic); !ok {
			u.unread = append(u.unread, event)
			u.note("%d %T%+v", u.issi, event, event)
		} else if traffic.Frame.Kind != service.Vacant {
			u.heard = append(u.heard, traffic.Frame)
		}
	}
}

// inOrder checks an event against the grammar of service.Event.
func (u *user) inOrder(event service.Event) bool {
	live := func(id service.CallID, check func(*callState) bool) bool {
		return u.calls[id] != nil && !u.calls[id].ended && check(u.calls[id])
	}
	turn := func(flag *bool, to bool) bool {
		was := *flag
		*flag = to
		return was != to
	}
	switch e := event.(type) {
	case service.Offered:
		fresh := u.calls[e.Call] == nil
		u.calls[e.Call] = &callState{}
		return fresh
	case service.Talker:
		return live(e.Call, func(c *callState) bool { c.hearing = true; return true })
	case service.Traffic:
		return live(e.Call, func(c *callState) bool { return c.hearing })
	case service.Silence:
		return live(e.Call, func(c *callState) bool { return turn(&c.hearing, false) })
	case service.FloorGranted:
		return live(e.Call, func(c *callState) bool { return turn(&c.talking, true) })
	case service.FloorEnded:
		return live(e.Call, func(c *callState) bool { return turn(&c.talking, false) })
	case service.Ended:
		return live(e.Call, func(c *callState) bool { return turn(&c.ended, true) })
	}
	return true
}

// take removes the first unread event of a type, and all before it.
func take[T service.Event](u *user) (found T, ok bool) {
	for i, event := range u.unread {
		if found, ok = event.(T); ok {
			u.unread = u.unread[i+1:]
			break
		}
	}
	return found, ok
}

// await runs until u has told an event of a type.
func await[T service.Event](u *user, limit tdma.Time) (found T) {
	u.Helper()
	u.until(limit, fmt.Sprintf("%T at %d", found, u.issi), func() (ok bool) {
		found, ok = take[T](u)
		return ok
	})
	return found
}

func never[T service.Event](u *user) {
	u.Helper()
	if found, ok := take[T](u); ok {
		u.Errorf("%d was told %T%+v", u.issi, found, found)
	}
}

func equal[T comparable](t testing.TB, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s is %+v, want %+v", what, got, want)
	}
}

func to(ssi ident.SSI) service.Party { return service.Party{SSI: ssi} }

func (u *user) call(spec service.CallSpec) service.CallID {
	u.Helper()
	id, err := u.Call(spec)
	u.must(err)
	if u.calls[id] == nil {
		u.calls[id] = &callState{}
	}
	return id
}

// callGroup makes a call and waits for the floor.
func (u *user) callGroup(ssi ident.SSI) service.CallID {
	u.Helper()
	id := u.call(service.CallSpec{To: to(ssi)})
	await[service.FloorGranted](u, 4*second)
	return id
}

// numbered is n bits that start with a number and are never all zero.
func numbered(number, n int) bitfield.Bits {
	bits := bitfield.Bits{}.AppendUint(uint64(number), min(n, 16))
	for len(bits) < n {
		bits = append(bits, byte(len(bits)*(number+3)/7&1|len(bits)/(n-1)))
	}
	return bits
}

// speak queues frames of speech, and returns them.
func (u *user) speak(call service.CallID, frames int) (said []service.Frame) {
	u.Helper()
	for i := range frames {
		said = append(said, service.Frame{Kind: service.Speech, Bits: numbered(i, service.SpeechBits)})
		u.must(u.Send(call, said[i]))
	}
	return said
}

// over says a whole over on a floor that u holds, and checks what others hear.
func (u *user) over(call service.CallID, listeners ...*user) {
	u.Helper()
	said := u.speak(call, 40)
	u.Cease(call)
	equal(u, "the end of the over", await[service.FloorEnded](u, 5*second).Why, service.Finished)
	for _, l := range listeners {
		equal(u, "the talker", await[service.Talker](l, second).Party, to(u.issi))
		await[service.Silence](l, 2*second)
		if len(l.heard) == len(said)-2 && u.dropsLoneFrames() {
			said = said[1 : len(said)-1]
		}
		l.hasHeard(said)
	}
}

// dropsLoneFrames reports whether the cell loses speech beside a stolen half
// slot: the first and last frames of an over that began with an acknowledgement.
func (b *bench) dropsLoneFrames() bool {
	config := b.sites[0].Config()
	return config.Like != "" || slices.Contains(config.Quirks, cell.DropStolenSpeech)
}

func sameFrame(a, b service.Frame) bool {
	return a.Kind == b.Kind && a.Bad == b.Bad && slices.Equal(a.Bits, b.Bits)
}

func (u *user) hasHeard(said []service.Frame) {
	u.Helper()
	if !slices.EqualFunc(u.heard, said, sameFrame) {
		var numbers []uint64
		for _, f := range u.heard {
			numbers = append(numbers, f.Bits[:16].Uint())
		}
		u.Errorf("%d heard %d frames, not the %d that were said: %v", u.issi, len(u.heard), len(said), numbers)
	}
	u.heard = nil
}

// exchange posts a message and checks that it arrives unchanged.
func (u *user) exchange(m service.Message, receiver *user, limit tdma.Time) service.Message {
	u.Helper()
	id, err := u.Post(m)
	u.must(err)
	equal(u, "the outcome", fmt.Sprint(await[service.MessageOutcome](u, limit)), fmt.Sprint(service.MessageOutcome{Message: id}))
	got := await[service.Received](receiver, limit).Message
	if got.Type != m.Type || got.Group != m.Group || !slices.Equal(got.Data, m.Data) {
		u.Errorf("received %+v, sent %+v", got, m)
	}
	return got
}

func text(ssi ident.SSI, bits int) service.Message {
	return service.Message{To: to(ssi), Type: service.Type4, Data: numbered(bits, bits)}
}

func only(groups ...ident.SSI) func(*ms.Config) { return func(c *ms.Config) { c.Groups = groups } }

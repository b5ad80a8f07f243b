package bridge

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
)

// script is a terminal that writes down what it is asked, and does only what
// the test tells it. Whole stacks meet the bridge in the simulator's scenarios.
type script struct {
	log     []string
	events  []service.Event
	refusal service.Reason
	status  service.Status
	frames  []uint64
	posts   []service.Message
	lastID  service.CallID
}

func (s *script) note(format string, args ...any) error {
	if !s.refusal.IsZero() {
		return s.refusal
	}
	s.log = append(s.log, fmt.Sprintf(format, args...))
	return nil
}

func (s *script) Call(spec service.CallSpec) (service.CallID, error) {
	if err := s.note("call %v %v %v for %v", spec.Kind, spec.To, spec.Priority, spec.OnBehalfOf); err != nil {
		return 0, err
	}
	s.lastID++
	return s.lastID, nil
}
func (s *script) Answer(service.CallID) error { return s.note("answer") }
func (s *script) Demand(_ service.CallID, d service.Demand) error {
	return s.note("demand %v", d.Priority)
}
func (s *script) Send(_ service.CallID, f service.Frame) error {
	s.frames = append(s.frames, f.Bits.Uint())
	return nil
}
func (s *script) Cease(service.CallID)                         { _ = s.note("cease") }
func (s *script) Release(_ service.CallID, why service.Reason) { _ = s.note("release %s", why.Code) }
func (s *script) Post(m service.Message) (service.MessageID, error) {
	s.posts = append(s.posts, m)
	return service.MessageID(len(s.posts)), nil
}
func (s *script) Withdraw(id service.MessageID)  { _ = s.note("withdraw %d", id) }
func (s *script) SetAddresses(service.Addresses) {}
func (s *script) Inhibit(bool)                   {}
func (s *script) Shutdown()                      {}
func (s *script) Status() service.Status         { return s.status }
func (s *script) Events() []service.Event {
	events := s.events
	s.events = nil
	return events
}
func (s *script) Interrupt(_ service.CallID, why service.Reason) error {
	return s.note("interrupt %s", why.Code)
}

type gateScript struct{ *script }

func (g gateScript) Grant(service.CallID) error                { return g.note("grant") }
func (g gateScript) Deny(_ service.CallID, why service.Reason) { _ = g.note("deny %s", why.Code) }
func (g gateScript) SetNetwork(ident.MNI, bool)                {}

type rig struct {
	*testing.T
	*Bridge
	dmo, tmo *script
	seen     []Event
}

func testConfig() Config {
	return Config{
		Forward: true, DMO: SideConfig{ISSI: 90}, TMO: SideConfig{ISSI: 900},
		Groups:       []GroupRoute{{DMO: 10, TMO: 100}, {DMO: 20, TMO: 200, Policy: Policy{Priority: 1}}},
		Individuals:  []IndividualRoute{{Alias: 55, TMO: 555}},
		SpeechBuffer: 3 * time.Second, PTTLimit: time.Minute, MaxHeld: 3, MessageExpiry: 10 * time.Minute,
	}
}

func newRig(t *testing.T, config Config, store Store) *rig {
	r := &rig{T: t, dmo: &script{}, tmo: &script{}}
	r.Bridge = New(config, Options{Store: store, Wall: func() time.Time { return time.Time{} }})
	r.Attach(DMO, r.dmo, service.Reason{})
	r.Attach(TMO, r.tmo, service.Reason{})
	return r
}

func newGateRig(t *testing.T) *rig {
	r := newRig(t, testConfig(), nil)
	r.Attach(DMO, gateScript{r.dmo}, service.Reason{})
	return r
}

func (r *rig) wait(d time.Duration) {
	for end := r.now + d; ; {
		r.Advance(min(r.now+20*time.Millisecond, end))
		r.seen = append(r.seen, r.Events()...)
		if r.now == end {
			return
		}
	}
}

func (r *rig) on(s *script, events ...service.Event) {
	s.events = append(s.events, events...)
	r.wait(0)
}

// hear starts a group call and an over on s, and returns the call's ID there.
func (r *rig) hear(s *script, from service.Party, group ident.SSI) service.CallID {
	s.lastID++
	r.on(s, service.Offered{Call: s.lastID, From: from, Spec: service.CallSpec{To: radio(group)}}, service.Talker{Call: s.lastID, Party: from})
	return s.lastID
}

func (r *rig) speak(s *script, call service.CallID, numbers ...uint64) {
	for _, n := range numbers {
		r.on(s, service.Traffic{Call: call, Frame: numbered(n)})
	}
}

// asked checks what s has been asked since the last check.
func (r *rig) asked(s *script, want ...string) {
	r.Helper()
	if !slices.Equal(s.log, want) {
		r.Fatalf("the terminal was asked %q, want %q", s.log, want)
	}
	s.log = nil
}

func (r *rig) carried(s *script, want ...uint64) {
	r.Helper()
	if !slices.Equal(s.frames, want) {
		r.Fatalf("frames %v were sent, want %v", s.frames, want)
	}
}

// told checks the events of type T since the last such check, as show spells them.
func told[T Event](r *rig, show func(T) string, want string) {
	r.Helper()
	var got []string
	r.seen = slices.DeleteFunc(r.seen, func(e Event) bool {
		v, ok := e.(T)
		if ok {
			got = append(got, show(v))
		}
		return ok
	})
	if strings.Join(got, " ") != want {
		r.Fatalf("events %q, want %q", got, want)
	}
}

func (r *rig) refused(codes string) {
	r.Helper()
	told(r, func(n NotForwarded) string { return n.Reason.Code }, codes)
}

func radio(ssi ident.SSI) service.Party { return service.Party{SSI: ssi} }

func numbered(n uint64) service.Frame {
	return service.Frame{Kind: service.Speech, Bits: make(bitfield.Bits, service.SpeechBits-64).AppendUint(n, 64)}
}

package dmcc

import (
	"errors"
	"testing"
	"time"

	"github.com/tetragate/tetragate/dmo/internal/dmotest"
	"github.com/tetragate/tetragate/radio/ether"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
)

// radio is a handheld, or an SDR that hears itself, on the test air.
type radio struct {
	*dmotest.User
	ms *MS
}

type world struct {
	*dmotest.Air
	seed     uint64
	hardware ether.Hardware
}

// onBothRadios runs a test with handhelds, and again with SDRs that are 10 ms
// from their antennas and hear their own bursts.
func onBothRadios(t *testing.T, test func(t *testing.T, w *world)) {
	t.Parallel()
	t.Run("handheld", func(t *testing.T) { test(t, newWorld(t, 1, ether.Hardware{Deaf: true})) })
	t.Run("sdr", func(t *testing.T) { test(t, newWorld(t, 2, dmotest.SDR)) })
}

func newWorld(t *testing.T, seed uint64, hardware ether.Hardware) *world {
	return &world{dmotest.New(t, ether.Options{Seed: seed}), seed, hardware}
}

func testConfig(ssi ident.SSI) Config {
	c := DefaultConfig()
	c.Identity, c.Carrier, c.Reservation = ident.TSI{MNI: dmotest.Network, SSI: ssi}, dmotest.Carrier, 2040*time.Millisecond
	c.Addresses.Groups = []ident.SSI{dmotest.Group}
	return c
}

func (w *world) radio(name string, ssi ident.SSI, changes ...func(*Config)) radio {
	w.T.Helper()
	c := testConfig(ssi)
	c.Seed = w.seed
	for _, change := range changes {
		change(&c)
	}
	m, err := New(c)
	if err != nil {
		w.T.Fatal(err)
	}
	hardware := w.hardware
	hardware.Origin, hardware.CrystalPPM = tdma.Time(ssi%1000)*7919, float64(ssi%3)-1
	r := radio{w.Add(name, m, hardware), m}
	if !hardware.Deaf {
		w.SetPath(r.Node, r.Node, ether.Path{LossDB: 60})
	}
	return r
}

// pair is Alice (101) and Bob (102), once they know the channel to be free.
func (w *world) pair(changes ...func(*Config)) (alice, bob radio) {
	alice, bob = w.radio("alice", 101, changes...), w.radio("bob", 102, changes...)
	w.For(1200 * time.Millisecond)
	return alice, bob
}

func inGroups(groups ...ident.SSI) func(*Config) {
	return func(c *Config) { c.Addresses.Groups = groups }
}

func toGroup(group ident.SSI, priority service.Priority) service.CallSpec {
	return service.CallSpec{To: service.Party{SSI: group}, Priority: priority}
}

func toRadio(ssi ident.SSI) service.CallSpec {
	return service.CallSpec{Kind: service.IndividualCall, To: service.Party{SSI: ssi}}
}

var (
	group  = toGroup(dmotest.Group, service.Normal)
	speech = dmotest.Speech
)

func await[E service.Event](r radio) E { return dmotest.Await[E](r.User) }
func all[E service.Event](r radio) []E { return dmotest.All[E](r.User) }

func wantReason(t *testing.T, got error, want service.Reason) {
	t.Helper()
	if !errors.Is(got, want) {
		t.Errorf("the reason is %q (%s), expected %s", got, service.ReasonOf(got).Code, want.Code)
	}
}

func want[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s: %+v, expected %+v", what, got, want)
	}
}

// Package dmotest runs direct mode stacks on the block air for tests. It holds
// every stack to the order of events that service.Terminal promises.
package dmotest

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tetragate/tetragate/dmo/internal/mac"
	"github.com/tetragate/tetragate/dmo/pdu"
	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/ether"
	"github.com/tetragate/tetragate/radio/frontend"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/tdma"
)

// Where the tests take place.
const (
	Carrier tdma.Hz   = 433_450_000
	Network ident.MNI = 1<<14 | 1
	Group   ident.SSI = 1001
)

// SDR is a radio 10 ms from its antenna each way.
var SDR = ether.Hardware{Latency: frontend.Latency{Receive: 720, Transmit: 720}}

// Burst is one burst of the transcript.
type Burst struct {
	ether.Sent
	pdu.Observation
}

// Air is a world and its transcript.
type Air struct {
	*ether.World
	T      testing.TB
	Bursts []Burst
}

// New makes an Air. If the test fails, the end of the transcript is logged.
func New(t testing.TB, options ether.Options) *Air {
	a := &Air{World: ether.New(options), T: t}
	var monitor pdu.Monitor
	a.Tap(func(s ether.Sent) {
		tx := s.Tx
		tx.Start = s.At
		a.Bursts = append(a.Bursts, Burst{s, monitor.Sent(tx)})
	})
	t.Cleanup(func() {
		if err := a.Err(); err != nil {
			t.Error(err)
		}
		if t.Failed() {
			t.Log(a.transcript())
		}
	})
	return a
}

func (a *Air) transcript() string {
	const shown = 120
	var text strings.Builder
	for _, b := range a.Bursts[max(0, len(a.Bursts)-shown):] {
		fmt.Fprintf(&text, "\n%7.3f %-6s %2d/%d %-6s %v", b.At.Seconds(), b.From.Name(), b.Frame, b.Slot, b.Link, b.Tx.Burst)
		for _, r := range b.PDUs {
			fmt.Fprintf(&text, " %s %d>%d", r.Name, r.From.SSI, r.To.SSI)
		}
	}
	return text.String()
}

// For lets time pass.
func (a *Air) For(d time.Duration) { a.Run(tdma.FromDuration(d)) }

// Until runs until done, and fails the test if that takes a minute of air time.
func (a *Air) Until(what string, done func() bool) {
	a.T.Helper()
	if !a.RunUntil(60*tdma.Second, done) {
		a.T.Fatalf("gave up waiting for %s", what)
	}
}

// Sent is the bursts in which a station sent the named PDU; with no name, all
// its bursts.
func (a *Air) Sent(station, name string) []Burst {
	return slices.DeleteFunc(slices.Clone(a.Bursts), func(b Burst) bool {
		named := name == "" || slices.ContainsFunc(b.PDUs, func(r pdu.Record) bool { return r.Name == name })
		return b.From.Name() != station || !named
	})
}

// AwaitSent runs until a station next sends the named PDU.
func (a *Air) AwaitSent(station, name string) Burst {
	a.T.Helper()
	seen := len(a.Bursts)
	a.Until(station+" to send "+name, func() bool {
		for ; seen < len(a.Bursts); seen++ {
			b := a.Bursts[seen]
			if b.From.Name() == station && slices.ContainsFunc(b.PDUs, func(r pdu.Record) bool { return r.Name == name }) {
				return true
			}
		}
		return false
	})
	return a.Bursts[seen]
}

// Puppet is a station that sends whatever a test plans.
type Puppet struct {
	mac.Script
	Node *ether.Node
}

// AddPuppet puts a Puppet on the air. Its clock is the world's.
func (a *Air) AddPuppet(name string) *Puppet {
	p := new(Puppet)
	p.Node = a.World.Add(name, p, ether.Hardware{})
	a.Step()
	return p
}

// Link is a direct link whose frame 1 starts in a moment.
func (p *Puppet) Link() mac.Link {
	return mac.Link{Grid: tdma.Grid{Start: p.Until() + tdma.Slot}, Carrier: Carrier, PowerDBm: 30}
}

// Tuning implements air.Station.
func (*Puppet) Tuning() air.Tuning { return air.Tuning{Carrier: Carrier, Link: air.Direct} }

// Receive implements air.Station.
func (*Puppet) Receive(*air.Rx) {}

// Advance implements air.Station.
func (p *Puppet) Advance(step air.Step) []air.Tx { return p.Due(step) }

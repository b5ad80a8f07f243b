package config

import (
	"time"

	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
)

// Direction says which way a route carries calls and messages.
type Direction string

// The directions.
const (
	BothWays Direction = "both"
	DMOToTMO Direction = "dmo-to-tmo"
	TMOToDMO Direction = "tmo-to-dmo"
)

// Bridge is what crosses between the sides.
type Bridge struct {
	Peers        []ident.SSI   `toml:"peers" min:"1" max:"16777214" items:"32" help:"Identities, on both sides, of other appliances that bridge the same groups on this direct mode channel. Nothing they send is bridged again."`
	SpeechBuffer time.Duration `toml:"speech_buffer" default:"5s" min:"300ms" max:"15s" help:"The most speech kept while the far side sets up."`
	HeldLimit    int           `toml:"held_limit" default:"200" min:"1" max:"10000" unit:"messages" help:"The most messages held for a side that cannot be reached."`
	HeldExpiry   time.Duration `toml:"held_expiry" default:"1h" min:"1s" max:"168h" help:"How long a message is held before it is given up."`

	Fallback       bool          `toml:"fallback" title:"Fall back to repeater" help:"In the gateway modes, works as a repeater while the network is lost."`
	FallbackAfter  time.Duration `toml:"fallback_after" default:"15s" min:"1s" max:"1h" help:"How long the network must be lost before falling back."`
	FallbackReturn time.Duration `toml:"fallback_return" default:"10s" min:"1s" max:"1h" help:"How long the network must be back before returning."`

	InboundTo    ident.SSI `toml:"inbound_to" title:"Our ISSI leads to" help:"The handheld or direct mode group that gets calls and messages sent to tmo.issi. Unset leaves them to the operator."`
	InboundGroup bool      `toml:"inbound_group" title:"Our ISSI leads to a group" help:"Says that inbound_to is a group."`

	Groups      []GroupRoute      `toml:"groups" title:"Group routes" items:"64" help:"Each joins a direct mode group to a trunked one."`
	Individuals []IndividualRoute `toml:"individuals" title:"Individual routes" items:"64" help:"Each gives a trunked subscriber an address in direct mode."`
}

// GroupRoute joins a direct mode group to a trunked one.
type GroupRoute struct {
	Name       string           `toml:"name" help:"A label for the route."`
	DMO        ident.SSI        `toml:"dmo" title:"DMO group" help:"The direct mode group."`
	TMO        ident.SSI        `toml:"tmo" title:"TMO group" max:"16777214" help:"The trunked group."`
	Direction  Direction        `toml:"direction" default:"both" choices:"both,dmo-to-tmo,tmo-to-dmo" help:"Which way calls and messages cross."`
	Priority   service.Priority `toml:"priority" default:"normal" choices:"normal,high,preemptive,emergency" help:"Decides between routes that want the one direct channel."`
	Callers    []ident.SSI      `toml:"callers" title:"Allowed handhelds" min:"1" max:"16777214" items:"256" help:"The only direct mode radios whose calls and messages cross. Empty allows all."`
	TMOCallers []ident.SSI      `toml:"tmo_callers" title:"Allowed trunked radios" advanced:"true" min:"1" max:"16777214" items:"256" help:"The only trunked radios whose calls and messages cross. Empty allows all."`
}

// IndividualRoute gives a trunked subscriber an address in direct mode.
type IndividualRoute struct {
	Name    string      `toml:"name" help:"A label for the route."`
	DMO     ident.SSI   `toml:"dmo" title:"DMO alias" max:"16777214" help:"The address that handhelds call."`
	TMO     ident.SSI   `toml:"tmo" title:"TMO subscriber" max:"16777214" help:"The subscriber it leads to."`
	Callers []ident.SSI `toml:"callers" title:"Allowed handhelds" min:"1" max:"16777214" items:"256" help:"The only direct mode radios that may use the alias. Empty allows all."`
}

func (r GroupRoute) check(k *checker) { k.routeEnds(r.DMO, r.TMO) }

func (r IndividualRoute) check(k *checker) { k.routeEnds(r.DMO, r.TMO) }

func (k *checker) routeEnds(dmo, tmo ident.SSI) {
	if dmo == 0 {
		k.fail("dmo", "a route needs its direct mode address: set it, or remove the route")
	}
	if tmo == 0 {
		k.fail("tmo", "a route needs its trunked address: set it, or remove the route")
	}
}

func (b Bridge) check(k *checker) {
	const ambiguous = "%d is already used in %s: a group can be in one route only, so remove one"
	for i, r := range b.Groups {
		for j, earlier := range b.Groups[:i] {
			if r.DMO == earlier.DMO {
				k.fail(element("groups", i)+".dmo", ambiguous, r.DMO, element("groups", j))
			} else if r.TMO == earlier.TMO {
				k.fail(element("groups", i)+".tmo", ambiguous, r.TMO, element("groups", j))
			}
		}
	}
	taken := map[ident.SSI]string{}
	for i, r := range b.Groups {
		taken[r.DMO] = element("groups", i)
	}
	for i, r := range b.Individuals {
		if other, ok := taken[r.DMO]; ok {
			k.fail(element("individuals", i)+".dmo", "%d is already used in %s: choose another alias", r.DMO, other)
		}
		taken[r.DMO] = element("individuals", i)
	}
}

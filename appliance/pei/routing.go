package pei

import (
	"cmp"
	"maps"
	"slices"

	"github.com/tetragate/tetragate/appliance/control"
)

// profiles is the settings that Z resets, beyond those of &F.
type profiles struct {
	routes     routes
	subscribed map[string]int    // the mode of each unsolicited result that has one
	listSpans  map[string][2]int // of +CNUMS and +CNUMD
	callSetup  arguments         // the last +CTSDC
	dataSetup  arguments         // the last +CTSDS
}

func defaultProfiles() profiles {
	return profiles{
		routes: routes{
			{layerCalls, wholeLayer}: toBoth, {layerMobility, wholeLayer}: toBoth, {layerMessages, wholeLayer}: toBoth,
		},
		subscribed: map[string]int{}, listSpans: map[string][2]int{}, dataSetup: arguments{"12", "0"},
	}
}

// Service profiles of +CTSP.
const (
	toClientOnly = 1
	toBoth       = 2
	toNeither    = 3
)

// First service layers.
const (
	layerCalls = iota
	layerMobility
	layerMessages
	layerProtocol // the second layer is a protocol identifier
	layerPackets
)

// Second service layers.
const (
	wholeLayer        = -1
	voiceCalls        = 0
	dataCalls         = 1
	registration      = 10
	groupManagement   = 11
	security          = 12
	enabling          = 13
	statusMessages    = 20 // then types 1 to 3
	simpleProtocols   = 24
	transferProtocols = 25
)

var secondLayers = map[int]param{
	layerCalls: upTo(dataCalls), layerMobility: between(registration, 14), layerMessages: between(statusMessages, transferProtocols),
	layerProtocol: upTo(255), layerPackets: between(30, 31),
}

// offeredServices is the layers that +GCAP lists.
var offeredServices = []string{"0,0", "1,10", "1,11", "2", "3"}

type route struct{ layer1, layer2 int }

// routes holds the service profile of each route that has been set.
type routes map[route]int

// profile is that of the most exact entry.
func (r routes) profile(of route) int {
	if profile, set := r[of]; set {
		return profile
	}
	switch {
	case of.layer2 == wholeLayer:
		return toNeither
	case of.layer1 != layerProtocol:
		return r.profile(route{of.layer1, wholeLayer})
	}
	if profile, set := r[route{layerProtocol, wholeLayer}]; set {
		return profile
	}
	return r.profile(route{layerMessages, simpleProtocols + of.layer2/128})
}

func (r routes) toClient(of route) bool {
	profile := r.profile(of)
	return profile == toClientOnly || profile == toBoth
}

func routingCommands() map[string]command {
	return map[string]command{"+CTSP": {
		params: []param{upTo(toNeither).needed(), upTo(layerPackets).needed(), upTo(255), upTo(modeRepeater), upTo(255)},
		set:    (*port).setRoute, read: (*port).readRoutes,
	}}
}

func (p *port) setRoute(a arguments) error {
	profile, r := a.number(0, 0), route{a.number(1, 0), a.number(2, wholeLayer)}
	if err := secondLayers[r.layer1].check(a.text(2)); err != nil {
		return err
	}
	if profile == toClientOnly && r.layer1 == layerMobility && (r.layer2 == security || r.layer2 == enabling) {
		return errNotAllowed
	}
	if r.layer2 == wholeLayer {
		maps.DeleteFunc(p.routes, func(old route, _ int) bool { return old.layer1 == r.layer1 })
	}
	p.routes[r] = profile
	return p.claim()
}

func (p *port) readRoutes() (lines []string, _ error) {
	inOrder := func(a, b route) int { return cmp.Or(a.layer1-b.layer1, a.layer2-b.layer2) }
	for _, r := range slices.SortedFunc(maps.Keys(p.routes), inOrder) {
		line := fields(p.routes[r], r.layer1)
		if r.layer2 != wholeLayer {
			line = fields(line, r.layer2)
		}
		lines = append(lines, line)
	}
	return lines, nil
}

// claim leaves it to the client to answer the protocols routed to it alone, for
// as long as it is attached and may send.
func (p *port) claim() error {
	var protocols []uint8
	for id := range 256 {
		if p.out != nil && !p.config.ReadOnly && p.routes.profile(route{layerProtocol, id}) == toClientOnly {
			protocols = append(protocols, uint8(id))
		}
	}
	if slices.Equal(protocols, p.claimed) {
		return nil
	}
	p.claimed = protocols
	return p.order(control.Claim{Protocols: protocols})
}

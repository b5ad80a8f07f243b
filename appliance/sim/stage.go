package sim

import (
	"fmt"
	"hash/fnv"
	"io"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/tetragate/tetragate/radio/ether"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/tdma"
	"github.com/tetragate/tetragate/tmo/cell"
)

// stage is a world with a scenario's stations on it.
type stage struct {
	world    *ether.World
	seed     uint64
	epoch    time.Time // the wall clock at world time zero
	input    string    // the file that recordings play
	stations []*station
	radios   map[*ether.Node]*radio
	log      func(Record)
	// speech follows every frame; nil where nobody will ask.
	speech *ledger
	// referee judges a chaos run as it goes; nil in any other.
	referee *referee
	// extraTime lengthens the scenario's limit, by that of the recordings played.
	extraTime tdma.Time
	networks  map[ident.MNI]*cell.Network
	closers   []io.Closer
}

func newStage(s *Scenario, seed uint64, fidelity ether.Fidelity, log func(Record)) *stage {
	return &stage{
		world: ether.New(ether.Options{Seed: seed, Fidelity: fidelity, Tick: s.tick, Path: ether.Path(s.header.Air.pathSettings)}),
		seed:  seed, epoch: time.Date(2026, time.January, 1, 12, 0, 0, 0, time.UTC), radios: map[*ether.Node]*radio{}, log: log,
		networks: map[ident.MNI]*cell.Network{},
	}
}

// populate starts the scenario's stations and lays its paths.
func (g *stage) populate(s *Scenario) error {
	for _, entry := range s.stations {
		if err := g.newStation(entry).powerOn(); err != nil {
			return fmt.Errorf("%s.%s: %w", entry.kind, entry.name, err)
		}
	}
	for _, st := range g.stations {
		st.allowFor(s.header.Air.pathSettings)
	}
	for _, path := range s.paths {
		for i, from := range path.Between {
			for _, to := range path.Between[i+1:] {
				g.setPath(from, to, path.pathSettings, path.OneWay)
			}
		}
	}
	return nil
}

func (g *stage) newStation(entry stationEntry) *station {
	st := &station{stationEntry: entry, stage: g, random: g.randomFor(entry.name), voice: &voice{talker: len(g.stations)}, issi: map[string]ident.SSI{}}
	g.stations = append(g.stations, st)
	return st
}

// randomFor is a source that depends only on the seed and a name.
func (g *stage) randomFor(name string) *rand.Rand {
	hash := fnv.New64a()
	_, _ = hash.Write([]byte(name))
	return rand.New(rand.NewPCG(g.seed, hash.Sum64()))
}

func (g *stage) step() {
	g.world.Step()
	for _, st := range g.stations {
		if !st.off {
			st.step()
		}
	}
}

// any reports whether test holds for a station that is switched on.
func (g *stage) any(test func(*station) bool) bool {
	return slices.ContainsFunc(g.stations, func(st *station) bool { return !st.off && test(st) })
}

// station is the one with that name, or nil.
func (g *stage) station(name stationName) *station {
	plain, _ := name.split()
	if i := slices.IndexFunc(g.stations, func(st *station) bool { return st.name == plain }); i >= 0 {
		return g.stations[i]
	}
	return nil
}

func (g *stage) radiosOf(name stationName) []*radio {
	return slices.DeleteFunc(slices.Clone(g.station(name).radios), func(r *radio) bool { return !r.is(name) })
}

func (r *radio) is(name stationName) bool {
	plain, side := name.split()
	return plain == r.station.name && (side == "" || side == r.side)
}

func (g *stage) setPath(from, to stationName, path pathSettings, oneWay bool) {
	g.station(from).allowFor(path)
	g.station(to).allowFor(path)
	for _, a := range g.radiosOf(from) {
		for _, b := range g.radiosOf(to) {
			g.world.SetOneWay(a.Node, b.Node, ether.Path(path))
			if !oneWay {
				g.world.SetOneWay(b.Node, a.Node, ether.Path(path))
			}
		}
	}
}

// close closes the files that stations have read from.
func (g *stage) close() {
	for _, c := range g.closers {
		_ = c.Close()
	}
}

// wallClock is the date and time in the world.
func (g *stage) wallClock() time.Time { return g.epoch.Add(g.world.Now().Duration()) }

package cell_test

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/tetragate/tetragate/radio/ether"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
	"github.com/tetragate/tetragate/tmo/cell"
	"github.com/tetragate/tetragate/tmo/ms"
)

// crew is real mobiles on two cells, used at random.
type crew struct {
	*testing.T
	random  *rand.Rand
	world   *ether.World
	network *cell.Network
	cells   []*cell.Cell
	masts   [][]*ether.Node // the carriers of each cell
	mobiles []*ms.Station
	nodes   []*ether.Node
	calls   []service.CallID // the latest of each mobile
	frames  []int            // heard by each
}

func newCrew(t *testing.T, seed uint64) *crew {
	c := &crew{T: t, random: rand.New(rand.NewPCG(seed, 0)), world: ether.New(ether.Options{Seed: seed}), network: cell.NewNetwork()}
	settings := ms.DefaultConfig()
	for i := range 2 {
		config := cell.DefaultConfig()
		config.Frequency += tdma.Hz(i) * 10 * tdma.Raster
		config.LocationArea += uint16(i) * uint16(seed%2)
		config.TrafficTimeslots = [][]int{{2, 3, 4}, {3}, {4, 1}}[seed%3]
		config.EventLabels, config.SecondaryChannels = seed%4 == 1, uint8(seed%5/4)
		if seed%6 == 4 {
			config.TrafficFrequencies = []tdma.Hz{config.Frequency + 4*tdma.Raster}
		}
		base, err := c.network.AddCell(config)
		if err != nil {
			t.Fatal(err)
		}
		var masts []*ether.Node
		for j, station := range base.Stations() {
			masts = append(masts, c.world.Add(fmt.Sprint("cell", i, j), station, ether.Hardware{Origin: tdma.Time(i) * 777}))
		}
		c.cells, c.masts = append(c.cells, base), append(c.masts, masts)
		settings.Carriers = append(settings.Carriers, config.Frequency)
	}
	for i := range 4 {
		settings.ISSI, settings.Groups, settings.Seed = ident.SSI(i+1), []ident.SSI{group, group + 1}, seed*8+uint64(i)
		mobile, err := ms.New(settings)
		if err != nil {
			t.Fatal(err)
		}
		c.mobiles, c.nodes = append(c.mobiles, mobile), append(c.nodes, c.world.Add(fmt.Sprint(i+1), mobile, ether.Hardware{CrystalPPM: float64(i) / 2}))
		c.calls, c.frames = append(c.calls, 0), append(c.frames, 0)
		c.place(i, i%2, 0)
	}
	return c
}

// place puts a mobile near one cell and far from the other.
func (c *crew) place(mobile, near int, burstLoss float64) {
	for i, masts := range c.masts {
		for _, mast := range masts {
			c.world.SetPath(mast, c.nodes[mobile], ether.Path{LossDB: map[bool]float64{true: 110, false: 146}[i == near], BurstLoss: burstLoss})
		}
	}
}

func (c *crew) run(length tdma.Time) {
	c.world.Run(length)
	for i, mobile := range c.mobiles {
		for _, event := range mobile.Events() {
			switch e := event.(type) {
			case service.Offered:
				c.calls[i] = e.Call
				_ = mobile.Answer(e.Call)
			case service.Traffic:
				if e.Frame.Kind == service.Speech {
					c.frames[i]++
				}
			}
		}
	}
}

func (c *crew) talk(i, frames int) {
	for n := range frames {
		_ = c.mobiles[i].Send(c.calls[i], frame(service.Speech, n))
	}
	c.mobiles[i].Cease(c.calls[i])
}

// act does one thing at random. Many make no sense just then, and are refused.
func (c *crew) act() {
	pick := c.random.IntN
	i, other, priority := pick(4), service.Party{SSI: ident.SSI(1 + pick(4))}, service.Priority(pick(4))
	switch mobile := c.mobiles[i]; pick(9) {
	case 0, 1:
		c.calls[i], _ = mobile.Call(service.CallSpec{To: service.Party{SSI: ident.SSI(group + pick(2))}, Priority: priority})
		c.talk(i, 1+pick(80))
	case 2:
		c.calls[i], _ = mobile.Call(service.CallSpec{Kind: service.IndividualCall, To: other, Confirmed: pick(2) == 0, Duplex: pick(3) == 0, Priority: priority})
		c.talk(i, 1+pick(80))
	case 3, 4:
		_ = mobile.Demand(c.calls[i], service.Demand{Priority: priority})
		c.talk(i, 1+pick(80))
	case 5:
		mobile.Release(c.calls[i], service.Finished)
	case 6:
		_, _ = mobile.Post(service.Message{To: other, Type: service.Type4, Data: text(0, 8+pick(500)).Data.Bits})
	case 7:
		c.place(i, pick(2), float64(pick(3))/20)
	default:
		orders := []string{cell.Release, cell.Interrupt, cell.Move, cell.Wait, cell.Continue, cell.CommandReport, cell.GroupReport}
		_ = c.cells[0].Do(cell.Order{Do: orders[pick(len(orders))], SSI: other.SSI})
	}
}

func TestRandomUseLeavesTheNetworkInOrder(t *testing.T) {
	t.Parallel()
	// In world 136 a call is moved to the same timeslot of another carrier, and in
	// 359 just after the end of an over. In 350 and 455 a mobile leaves a call on
	// the control channel while it holds a grant. In 597 it changes cell while the
	// network still repeats an allocation. In 509 a grant is repeated after its over,
	// and in 575 during a pause.
	for _, seed := range []uint64{4, 5, 6, 7, 8, 9, 136, 350, 359, 455, 509, 575, 597} {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			c := newCrew(t, seed)
			c.run(6 * tdma.Second)
			for range 60 {
				c.act()
				c.run(tdma.Time(c.random.IntN(tdma.SampleRate)))
			}
			for i := range c.mobiles {
				c.place(i, i%2, 0)
			}
			for range 8 {
				_ = c.cells[0].Do(cell.Order{Do: cell.Release})
				c.run(5 * tdma.Second)
			}
			clear(c.frames)
			c.calls[0], _ = c.mobiles[0].Call(service.CallSpec{To: service.Party{SSI: group}})
			c.talk(0, 50)
			c.run(9 * tdma.Second)
			if fmt.Sprint(c.frames) != "[0 50 50 50]" || len(c.network.Calls()) > 0 {
				t.Errorf("afterwards they heard %v frames of 50, and %v remains", c.frames, c.network.Calls())
			}
			for _, v := range c.network.Violations() {
				t.Error(v)
			}
		})
	}
}

package sim

import (
	"math/rand/v2"
	"time"

	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/radio/ether"
	"github.com/tetragate/tetragate/radio/tdma"
)

// firstDemoStatus is the first value that EN 300 392-2 leaves to users.
const firstDemoStatus = 32768

var (
	demoStatuses = []string{"Available", "On the way", "At the scene", "Need assistance"}
	demoTexts    = map[control.Side][]string{
		control.DMO: {"Basement searched, nobody found", "Water is off", "Need two more lamps at the stairs", "Moving to level -2", "Air at 200 bar"},
		control.TMO: {"Second crew arrives in five minutes", "Power company is on its way", "Report when the cellar is clear", "Ambulance waits at the north gate"},
	}
)

// chatter makes the demo's radios take turns to talk, write and move.
type chatter struct {
	demo   *Demo
	on     bool
	random *rand.Rand
	due    tdma.Time
	turn   int
}

// chatterTurns is a round of chatter: each turn, and the pause after it.
var chatterTurns = []struct {
	do    func(*chatter)
	pause tdma.Time
}{
	{(*chatter).call, tdma.Second}, {(*chatter).call, 5 * tdma.Second}, {(*chatter).walk, tdma.Second}, {(*chatter).text, 2 * tdma.Second},
	{(*chatter).walk, tdma.Second}, {(*chatter).status, 2 * tdma.Second}, {(*chatter).walk, 2 * tdma.Second},
}

// makeWay keeps the air free for a while, for someone who has just acted.
func (c *chatter) makeWay() { c.due = max(c.due, c.demo.stage.world.Now()+8*tdma.Second) }

func (c *chatter) step() {
	now := c.demo.stage.world.Now()
	for _, r := range c.demo.radios {
		if r.busy() {
			c.due = max(c.due, now+chatterTurns[(c.turn+len(chatterTurns)-1)%len(chatterTurns)].pause)
		}
	}
	if !c.on || now < max(c.due, 4*tdma.Second) {
		return
	}
	turn := chatterTurns[c.turn]
	turn.do(c)
	c.turn = (c.turn + 1) % len(chatterTurns)
	c.due = now + turn.pause + tdma.Time(c.random.Int64N(int64(tdma.Second)))
}

func (c *chatter) anyone() *demoRadio { return c.demo.radios[c.random.IntN(len(c.demo.radios))] }

// act ignores a refusal, as from a radio with no coverage: the next turn comes.
func (c *chatter) act(r *demoRadio, a action) { _ = a.do(r.station, "") }

// call is a handheld's over, and the next time the network's answer.
func (c *chatter) call() {
	r := c.anyone()
	for (r.view.Side == control.DMO) != (c.turn == 0) {
		r = c.anyone()
	}
	c.act(r, talk{speaking: speaking{For: time.Duration(1500+c.random.IntN(2500)) * time.Millisecond}})
}

func (c *chatter) text() {
	r := c.anyone()
	texts := demoTexts[r.view.Side]
	c.act(r, sendText{Text: texts[c.random.IntN(len(texts))], Repeat: 1})
}

func (c *chatter) status() {
	c.act(c.anyone(), sendStatus{Status: firstDemoStatus + uint16(c.random.IntN(len(demoStatuses)))})
}

// walk moves a radio some tens of metres, which changes its signal, and reports
// where it is.
func (c *chatter) walk() {
	const strideDegrees = 0.0003
	r := c.anyone()
	if r.view.Side == control.DMO {
		c.demo.stage.world.SetPath(r.radios[0].Node, c.demo.nodes[control.DMO], ether.Path{LossDB: 105 + 20*c.random.Float64()})
	}
	c.act(r, sendPosition{
		Latitude:  r.user().Latitude + strideDegrees*c.random.NormFloat64(),
		Longitude: r.user().Longitude + strideDegrees*c.random.NormFloat64(),
	})
}

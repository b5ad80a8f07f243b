package sim

import (
	"fmt"
	"testing"
	"time"

	"github.com/tetragate/tetragate/radio/ether"
	"github.com/tetragate/tetragate/radio/tdma"
)

// BenchmarkCrowd is a cell, two mobiles, a patch and 20 handhelds, with a
// two-second over every ten seconds.
func BenchmarkCrowd(b *testing.B) {
	text := "[cell.cell]\n[mobile]\na.issi=201\nb.issi=202\n[appliance.box]\nmode='patch'\ndmo.issi=100\ntmo.issi=200\n" +
		"bridge.groups=[{dmo=1001,tmo=2001}]\n[handheld]\n"
	for i := range 20 {
		text += fmt.Sprintf("h%d.issi=%d\n", i, 101+i)
	}
	s, err := parse("crowd", []byte(text))
	if err != nil {
		b.Fatal(err)
	}
	for name, fidelity := range map[string]ether.Fidelity{"blocks": ether.Blocks, "iq": ether.IQ} {
		b.Run(name, func(b *testing.B) {
			g := newStage(s, 1, fidelity, func(Record) {})
			if err := g.populate(s); err != nil {
				b.Fatal(err)
			}
			for over := 0; b.Loop(); over++ {
				if err := g.perform(stationName(fmt.Sprint("h", over%20)), "talk", talk{speaking: speaking{For: 2 * time.Second}}); err != nil {
					b.Fatal(err)
				}
				for end := g.world.Now() + 10*tdma.Second; g.world.Now() < end; {
					g.step()
				}
			}
			b.ReportMetric(g.world.Now().Seconds()/b.Elapsed().Seconds(), "x-real-time")
		})
	}
}

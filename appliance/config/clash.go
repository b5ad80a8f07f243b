package config

import "github.com/tetragate/tetragate/radio/tdma"

// checkClashes finds frequencies and addresses that two sections both claim.
func (c Config) checkClashes(k *checker) {
	if c.Repeater.TwoFrequency() && overlap(c.Repeater.Uplink, c.DMO.Frequency) {
		k.fail("repeater.uplink", "%v overlaps dmo.frequency: choose another, or set type = \"1A\"", c.Repeater.Uplink)
	}
	c.checkClearOfCells(k, "dmo.frequency", c.DMO.Frequency)
	if c.Repeater.TwoFrequency() {
		c.checkClearOfCells(k, "repeater.uplink", c.Repeater.Uplink)
	}
	for i, r := range c.Bridge.Individuals {
		if r.DMO == c.DMO.ISSI {
			k.fail(element("bridge.individuals", i)+".dmo", "%d is the appliance's own dmo.issi: choose another alias", r.DMO)
		}
		if r.TMO == c.TMO.ISSI {
			k.fail(element("bridge.individuals", i)+".tmo", "%d is the appliance's own tmo.issi: name another subscriber", r.TMO)
		}
	}
}

func (c Config) checkClearOfCells(k *checker, key string, f tdma.Hz) {
	const clash = "%v overlaps the %s of the cell on %v: choose a frequency at least 25 kHz away"
	for _, downlink := range c.TMO.Frequencies {
		if overlap(f, downlink) {
			k.fail(key, clash, f, "downlink", downlink)
		}
		if spacing := c.TMO.DuplexSpacing.Hz(); spacing != 0 && overlap(f, downlink-spacing) {
			k.fail(key, clash, f, "uplink", downlink)
		}
	}
}

func overlap(a, b tdma.Hz) bool { return a != 0 && b != 0 && max(a-b, b-a) < tdma.Raster }

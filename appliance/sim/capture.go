package sim

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"

	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/ether"
	"github.com/tetragate/tetragate/radio/frontend/iqfile"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/tdma"
)

// fullScaleDBm is the power that fills a recording's range.
const fullScaleDBm = 50

// capture writes each carrier to a file. All files start at world time zero.
type capture struct {
	dir, scenario string
	tracks        []*track
	scaled        []complex64
	err           error
}

// track is one carrier's file. It is named when the first burst shows what the
// carrier is for.
type track struct {
	carrier tdma.Hz
	base    string
	path    string
	writer  *iqfile.Writer
	written tdma.Time
}

func newCapture(g *stage, scenario, dir string) (*capture, error) {
	c := &capture{dir: dir, scenario: scenario}
	if err := g.world.Record(c.write); err != nil {
		return nil, fmt.Errorf("recording: %w", err)
	}
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return nil, err
	}
	for _, st := range g.stations {
		if planner, ok := st.member.(interface{ tracks() []plannedTrack }); ok {
			for _, planned := range planner.tracks() {
				c.open(planned)
			}
		}
	}
	g.world.Tap(c.notice)
	return c, c.err
}

// plannedTrack is a carrier that a station knows it will use.
type plannedTrack struct {
	carrier tdma.Hz
	base    string
	network string
}

func (c *capture) notice(sent ether.Sent) {
	planned := plannedTrack{carrier: sent.Tx.Carrier, base: "dmo"}
	if link := sent.Tx.Burst.Link(); link != air.Direct {
		planned.base = map[air.Link]string{air.Downlink: "tmo-downlink", air.Uplink: "tmo-uplink"}[link]
		planned.network = cellNetwork(ident.MNI(sent.Tx.Colour>>6), uint8(sent.Tx.Colour&0x3f))
	}
	c.open(planned)
}

func cellNetwork(mni ident.MNI, colourCode uint8) string {
	return fmt.Sprintf("%v-%d", mni, colourCode)
}

func (c *capture) find(carrier tdma.Hz) *track {
	if i := slices.IndexFunc(c.tracks, func(t *track) bool { return t.carrier == carrier }); i >= 0 {
		return c.tracks[i]
	}
	return nil
}

func (c *capture) open(planned plannedTrack) {
	if c.err != nil || planned.carrier == 0 || c.find(planned.carrier) != nil {
		return
	}
	name, count := planned.base, 1
	for _, t := range c.tracks {
		if t.base == planned.base {
			count++
			name = fmt.Sprintf("%s-%d", planned.base, count)
		}
	}
	t := &track{carrier: planned.carrier, base: planned.base, path: filepath.Join(c.dir, name+".cs16")}
	t.writer, c.err = iqfile.Create(t.path, iqfile.Meta{
		Carrier: planned.carrier, Network: planned.network,
		Description: fmt.Sprintf("Simulated: %s in the scenario %s. Full scale is %d dBm.", name, filepath.Base(c.scenario), fullScaleDBm),
	})
	if c.err == nil {
		c.tracks = append(c.tracks, t)
	}
}

func (c *capture) write(carrier tdma.Hz, at tdma.Time, samples []complex64) {
	t := c.find(carrier)
	if t == nil {
		return
	}
	c.pad(t, at)
	scale := complex(float32(math.Pow(10, -fullScaleDBm/20.0)), 0)
	c.scaled = c.scaled[:0]
	for _, s := range samples {
		c.scaled = append(c.scaled, s*scale)
	}
	c.append(t, c.scaled)
}

func (c *capture) pad(t *track, until tdma.Time) {
	for t.written < until {
		c.append(t, make([]complex64, min(until-t.written, tdma.Second)))
	}
}

func (c *capture) append(t *track, samples []complex64) {
	t.written += tdma.Time(len(samples))
	if c.err == nil {
		c.err = t.writer.Write(samples)
	}
}

// close brings every file to the same length and returns their paths.
func (c *capture) close(end tdma.Time) (paths []string, err error) {
	for _, t := range c.tracks {
		c.pad(t, end)
		paths, err = append(paths, t.path), errors.Join(err, t.writer.Close())
	}
	return paths, errors.Join(c.err, err)
}

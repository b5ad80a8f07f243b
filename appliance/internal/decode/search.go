package decode

import (
	"context"
	"errors"
	"io"
	"slices"

	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/tdma"
)

// reading is one way to take a recording.
type reading struct {
	link     air.Link
	mirrored bool // I and Q are swapped
}

const (
	// lookBack is how much before the first good block is read again, once the link
	// and the scrambling code are known.
	lookBack = 5 * tdma.Second
	// minBursts is how many bursts show a signal although none of them decodes.
	minBursts = 2
	// proof is the evidence that settles a reading: one block that only its link
	// has, or several slots of speech, whose CRC is short.
	proof = 4
)

// probe tries one reading.
type probe struct {
	reading
	monitor  monitor
	bursts   int
	evidence int
}

func (p *probe) receive(rx *air.Rx) {
	o := p.monitor.observe(rx)
	p.bursts++
	if len(o.speech) == 2 && o.speech[0].Bits != nil && o.speech[1].Bits != nil && !o.speech[1].Bad && p.link == air.Uplink {
		p.evidence++
	}
	for _, block := range o.blocks {
		// The first blocks of a DSB and an SB are alike, and the AACH has no CRC.
		if block.Channel != air.SCHS && block.Channel != air.BSCH && block.Channel != air.AACH {
			p.evidence += proof
		}
	}
}

// busiest is the probe that found most bursts. The uplink is favoured, because its
// bursts pass for direct mode's more easily than the reverse.
func busiest(probes []*probe) *probe {
	weight := [...]int{air.Direct: 4, air.Downlink: 4, air.Uplink: 5}
	return slices.MaxFunc(probes, func(a, b *probe) int { return a.bursts*weight[a.link] - b.bursts*weight[b.link] })
}

// search runs a probe for every reading side by side.
type search[T any] struct {
	probes []*probe
	feeds  []*feed[T]
}

func newSearch[T any](m medium[T], colour *air.Colour) *search[T] {
	s := new(search[T])
	for _, mirrored := range []bool{false, true} {
		for _, link := range []air.Link{air.Direct, air.Downlink, air.Uplink} {
			p := &probe{reading: reading{link, mirrored}, monitor: newMonitor(link, colour)}
			s.probes, s.feeds = append(s.probes, p), append(s.feeds, newFeed(m, p.reading, 0, p.receive))
		}
	}
	return s
}

// push returns the probe whose reading is proved, if there is one yet.
func (s *search[T]) push(values []T, last bool) *probe {
	for _, f := range s.feeds {
		if f.push(values); last {
			f.flush()
		}
	}
	if best := slices.MaxFunc(s.probes, func(a, b *probe) int { return a.evidence - b.evidence }); best.evidence >= proof {
		return best
	}
	return nil
}

// follow finds out how to read the recording, and then decodes it to the end. If it
// never finds out, it returns the probes.
func follow[T any](ctx context.Context, s *session, m medium[T], read func(searching bool) ([]T, error)) ([]*probe, error) {
	var (
		search  = newSearch(m, s.cell.colour())
		recent  []T
		total   int64
		decoder *feed[T]
	)
	for last := false; !last && s.err == nil; {
		values, err := read(decoder == nil)
		if err != nil && !errors.Is(err, io.EOF) {
			s.err = err
		}
		last, total = err != nil || ctx.Err() != nil, total+int64(len(values))
		s.summary.Seconds = (tdma.Time(total) * m.length).Seconds()
		if decoder == nil {
			recent = remember(recent, values, int(lookBack/m.length))
			if p := search.push(values, last); p != nil {
				decoder, values = newFeed(m, p.reading, total-int64(len(recent)), s.start(p)), recent
			}
		}
		if decoder != nil {
			if decoder.push(values); last {
				decoder.flush()
			}
		}
		s.tick()
	}
	if decoder == nil && s.err == nil {
		return search.probes, nil
	}
	return nil, s.err
}

// remember appends values, and keeps at least the last n and at most twice that.
func remember[T any](recent, values []T, n int) []T {
	if len(recent)+len(values) > 2*n && len(recent) > n {
		recent = append(recent[:0], recent[len(recent)-n:]...)
	}
	return append(recent, values...)
}

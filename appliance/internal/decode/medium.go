package decode

import (
	"slices"

	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/frontend"
	"github.com/tetragate/tetragate/radio/phy"
	"github.com/tetragate/tetragate/radio/tdma"
)

// medium is what differs between a recording of bits and one of samples.
type medium[T any] struct {
	length tdma.Time // of one value
	// finder returns functions that take values and end them. Its times count
	// from the first value.
	finder func(link air.Link, report func(*air.Rx)) (push func([]T), flush func())
	// mirror turns values over as swapping I and Q does. The first is number at.
	mirror func(values []T, at int64)
}

var bitMedium = medium[byte]{
	length: tdma.Symbol / 2,
	finder: func(link air.Link, report func(*air.Rx)) (func([]byte), func()) {
		f := phy.NewBurstFinder(link, report)
		return f.Push, f.Flush
	},
	mirror: func(bits []byte, at int64) {
		for i := int(at & 1); i < len(bits); i += 2 {
			bits[i] ^= 1 // the first bit of a symbol is the direction of its step
		}
	},
}

var sampleMedium = medium[complex64]{
	length: 1,
	finder: func(link air.Link, report func(*air.Rx)) (func([]complex64), func()) {
		l := &listener{link, report}
		radio, now := phy.New(l, l, phy.Config{Period: tdma.Subslot}), tdma.Time(0)
		push := func(samples []complex64) {
			_ = radio.Push(samples, now) // only sending and tuning can fail
			now += tdma.Time(len(samples))
		}
		return push, func() { push(make([]complex64, tdma.Slot/8)) }
	},
	mirror: func(samples []complex64, _ int64) {
		for i, v := range samples {
			samples[i] = complex(imag(v), real(v))
		}
	},
}

// listener is a station that only receives, and the radio that it does not use.
type listener struct {
	link   air.Link
	report func(*air.Rx)
}

func (l *listener) Tuning() air.Tuning              { return air.Tuning{Link: l.link} }
func (l *listener) Receive(rx *air.Rx)              { l.report(rx) }
func (*listener) Advance(air.Step) []air.Tx         { return nil }
func (*listener) Write(frontend.Transmission) error { return nil }
func (*listener) Tune(tdma.Hz) error                { return nil }

// feed is a finder for one reading of a recording, from value number at onwards.
type feed[T any] struct {
	medium   medium[T]
	mirrored bool
	at       int64
	scratch  []T
	take     func([]T)
	flush    func()
}

func newFeed[T any](m medium[T], r reading, at int64, report func(*air.Rx)) *feed[T] {
	f := &feed[T]{medium: m, mirrored: r.mirrored, at: at}
	f.take, f.flush = m.finder(r.link, func(rx *air.Rx) {
		rx.Start += tdma.Time(at) * m.length
		report(rx)
	})
	return f
}

func (f *feed[T]) push(values []T) {
	for chunk := range slices.Chunk(values, chunkSize) {
		if f.mirrored {
			f.scratch = append(f.scratch[:0], chunk...)
			chunk = f.scratch
			f.medium.mirror(chunk, f.at)
		}
		f.take(chunk)
		f.at += int64(len(chunk))
	}
}

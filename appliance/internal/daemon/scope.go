package daemon

import (
	"context"
	"io"
	"math"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/frontend/iqfile"
	"github.com/tetragate/tetragate/radio/phy"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
)

const (
	viewInterval = tdma.Second / 5
	maxPoints    = 256
	qualitySpan  = 600 // samples, one a second
)

// scope measures one radio while somebody watches.
type scope struct {
	side    control.Side
	wall    func() time.Time
	watched atomic.Bool
	view    *view // belongs to the radio's goroutine; nil while nobody watches
	capture capture

	mu       sync.Mutex
	watchers []chan control.Scope
	quality  []control.QualitySample
}

// view is the Scope being gathered, and what carries over to the next.
type view struct {
	control.Scope
	began    tdma.Time
	spectrum spectrum
	tracer   tracer

	slot      int64
	slotStart tdma.Time
}

func (s *scope) taps() phy.Taps {
	s.view = nil
	return phy.Taps{
		Samples: func(samples []complex64, _ tdma.Time) {
			if s.view != nil {
				s.view.spectrum.add(samples)
			}
		},
		Symbols: func(_ *air.Rx, steps []complex64) {
			if s.view != nil {
				s.view.takePoints(steps)
			}
		},
		Sent: func(tx *air.Tx) {
			if s.view != nil {
				s.note(tx.Start, control.ScopeBurst{Sent: true, Burst: tx.Burst.String(), LevelDBm: tx.PowerDBm}, s.view.tracer.sent(tx))
			}
		},
	}
}

func (v *view) takePoints(steps []complex64) {
	round := func(x float32) float32 { return float32(finite(float64(x)*10) / 10) }
	for _, step := range steps[:min(len(steps), maxPoints-len(v.Constellation))] {
		v.Constellation = append(v.Constellation, [2]float32{round(real(step)), round(imag(step))})
	}
}

func (s *scope) received(rx *air.Rx) {
	v := s.view
	if v == nil {
		return
	}
	s.note(rx.Start, control.ScopeBurst{
		Burst: rx.Burst.String(), LevelDBm: finite(rx.LevelDBm), SNRdB: finite(rx.SNRdB), OffsetHz: finite(rx.OffsetHz),
	}, v.tracer.received(rx))
}

func (s *scope) note(start tdma.Time, burst control.ScopeBurst, read reading) {
	v := s.view
	// Rounding down from a quarter slot early puts both subslots in their slot.
	slots := int64(math.Floor(float64(start-v.slotStart)/float64(tdma.Slot) + 0.25))
	burst.TimeS, burst.Slot = start.Seconds(), v.slot+slots
	burst.Channels, burst.Bad = read.channels, read.bad
	if !read.bad && burst.Burst != air.CUB.String() {
		v.slot, v.slotStart = burst.Slot, start
	}
	v.Bursts = append(v.Bursts, burst)
	for _, line := range read.pdus {
		line.TimeS, line.Sent = burst.TimeS, burst.Sent
		v.PDUs = append(v.PDUs, line)
	}
	if len(read.trunked.Blocks) > 0 {
		s.capture.add(s.wall(), read.trunked)
	}
}

// advance starts and stops measuring, and sends a view when one is due.
func (s *scope) advance(now tdma.Time, carrier tdma.Hz) {
	switch v := s.view; {
	case !s.watched.Load():
		s.view = nil
		return
	case v == nil:
		s.view = &view{slotStart: now}
	case now-v.began < viewInterval:
		return
	default:
		v.CarrierHz, v.SpectrumDBm = int64(carrier), v.spectrum.take()
		s.send(v.Scope)
	}
	s.view.began, s.view.tracer.listed = now, s.view.tracer.listed[:0]
	s.view.Scope = control.Scope{
		Side: s.side, SpanHz: tdma.SampleRate,
		Constellation: make([][2]float32, 0, len(s.view.Constellation)),
		Bursts:        make([]control.ScopeBurst, 0, len(s.view.Bursts)+1), PDUs: []control.ScopePDU{},
	}
}

func (s *scope) send(view control.Scope) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, watcher := range s.watchers {
		if len(watcher) < cap(watcher) {
			watcher <- view
		}
	}
}

func (s *scope) noteQuality(sample control.QualitySample) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.quality = append(s.quality[max(0, len(s.quality)+1-qualitySpan):], sample)
}

func checkSide(side control.Side) error {
	if side != control.DMO && side != control.TMO {
		return service.Invalid.Because("side: use dmo or tmo, not %q", side)
	}
	return nil
}

// Watch implements control.Diagnostics.
func (d *Daemon) Watch(ctx context.Context, side control.Side) (<-chan control.Scope, error) {
	if err := checkSide(side); err != nil {
		return nil, err
	}
	s, views := d.radio(side).scope, make(chan control.Scope, 4)
	if side == control.TMO {
		s.capture.reserve()
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.watchers = append(s.watchers, views)
	s.watched.Store(true)
	context.AfterFunc(ctx, func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.watchers = slices.DeleteFunc(s.watchers, func(other chan control.Scope) bool { return other == views })
		s.watched.Store(len(s.watchers) > 0)
		close(views)
	})
	return views, nil
}

// Quality implements control.Diagnostics.
func (d *Daemon) Quality(side control.Side) []control.QualitySample {
	s := d.radio(side).scope
	s.mu.Lock()
	defer s.mu.Unlock()
	return append([]control.QualitySample{}, s.quality...)
}

// WritePcap implements control.Diagnostics.
func (d *Daemon) WritePcap(side control.Side, to io.Writer) error {
	if side != control.TMO {
		return service.Unsupported.Because("only the trunked side has a pcap, as Wireshark does not read direct mode: take the IQ to \"tetragate decode\"")
	}
	return d.radio(side).scope.capture.writeTo(to)
}

// WriteIQ implements control.Diagnostics.
func (d *Daemon) WriteIQ(side control.Side, to io.Writer) error {
	if err := checkSide(side); err != nil {
		return err
	}
	r := d.radio(side)
	r.mu.Lock()
	ring := r.ring
	r.mu.Unlock()
	if ring == nil {
		return control.ErrNotFound.Because("the %s radio has received nothing", r.title())
	}
	return ring.WriteArchive(to, string(side), iqfile.Meta{Description: "The " + r.title() + " receiver of " + d.Config().Name})
}

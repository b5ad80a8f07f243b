package daemon

import (
	"bytes"
	"encoding/binary"
	"io"
	"log/slog"
	"math"
	"math/cmplx"
	"slices"
	"testing"
	"time"

	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
	"github.com/tetragate/tetragate/tmo/monitor"
)

func TestSlowSubscriberIsToldWhatItMissed(t *testing.T) {
	var h hub
	slow, other := h.subscribe(nil), h.subscribe([]control.Kind{control.KindAlarm})
	for i := range uint64(subscriptionDepth + 100) {
		h.publish(control.Event{Sequence: i, Kind: control.KindNotice})
		h.publish(control.Event{Kind: control.KindSpeech})
	}
	for i := range uint64(subscriptionDepth) {
		if event := <-slow.Events(); event.Sequence != i {
			t.Fatalf("event %d is %+v", i, event)
		}
	}
	h.tellMissed(time.Time{})
	h.publish(control.Event{Kind: control.KindAlarm})
	if event := <-slow.Events(); event.Data != (control.Missed{Count: 100}) || len(slow.Events()) != 1 || len(other.Events()) != 1 {
		t.Errorf("%+v", event)
	}
}

type chunks map[uint64][]int

func (c chunks) RecordSpeech(call uint64, frames []service.Frame) {
	c[call] = append(c[call], len(frames))
}

func TestOnlyClearSpeechIsRecordedAndOnlyWhenAsked(t *testing.T) {
	var r recorder
	kept := chunks{}
	for call, c := range []struct{ enabled, encrypted bool }{{true, false}, {true, true}, {false, false}} {
		speech := control.Speech{Call: uint64(call), Side: control.DMO, EndToEnd: c.encrypted, Frame: service.Frame{Kind: service.Speech}}
		for range chunkFrames + 7 {
			r.take(control.Event{Data: speech}, c.enabled, kept)
		}
		r.take(control.Event{Data: control.Call{ID: uint64(call), State: control.CallEnded}}, c.enabled, kept)
	}
	if len(kept) != 1 || !slices.Equal(kept[0], []int{chunkFrames, 7}) || len(r.waiting) != 0 {
		t.Errorf("kept %v", kept)
	}
}

func TestSpectrumShowsAToneWhereAndAsStrongAsItIs(t *testing.T) {
	samples := make([]complex64, 1000)
	for i := range samples {
		samples[i] = complex64(cmplx.Rect(1e-3, 2*math.Pi*-9000*float64(i)/tdma.SampleRate))
	}
	var s spectrum
	s.add(samples)
	levels := s.take()
	if bin := slices.Index(levels, slices.Max(levels)); bin != 96 || levels[bin] != -60 || levels[160] > -120 {
		t.Errorf("the peak is %v dBm in bin %d; its mirror %v dBm", levels[bin], bin, levels[160])
	}
}

func TestCaptureKeepsTheLatestWholeRecordsWithoutGrowing(t *testing.T) {
	var c capture
	c.reserve()
	burst := monitor.Observation{Blocks: []air.Block{{Channel: air.SCHF, Bits: make(bitfield.Bits, air.SCHF.Bits())}}}
	const bursts, fileHeader, record = 30_000, 24, 16 + 20 + 8 + 16 + 34
	for i := range int64(bursts) {
		c.add(time.Unix(i, 0), burst)
	}
	var file bytes.Buffer
	if err := c.writeTo(&file); err != nil || file.Len() < capturePart || cap(c.older)+cap(c.newer) != 2*capturePart {
		t.Fatalf("%d bytes from %d: %v", file.Len(), cap(c.older)+cap(c.newer), err)
	}
	second := uint32(bursts - (file.Len()-fileHeader)/record)
	for packet := range slices.Chunk(file.Bytes()[fileHeader:], record) {
		if got := binary.LittleEndian.Uint32(packet); got != second {
			t.Fatalf("second %d where %d belongs", got, second)
		}
		second++
	}
}

func TestTraceListsEachBroadcastOnceInAView(t *testing.T) {
	views := make(chan control.Scope, 2)
	s := &scope{wall: time.Now, watchers: []chan control.Scope{views}}
	s.watched.Store(true)
	for now := tdma.Time(0); len(views) < cap(views); now += tdma.Slot {
		s.advance(now, 0)
		s.note(now, control.ScopeBurst{}, s.view.tracer.readTrunked(monitor.Observation{PDUs: []monitor.Record{
			{Name: "SYNC", Broadcast: true}, {Name: "SYSINFO", Broadcast: true}, {Name: "BL-ACK"},
		}}))
	}
	for range cap(views) {
		if view := <-views; len(view.Bursts) < 10 || len(view.PDUs) != len(view.Bursts)+2 {
			t.Errorf("%d lines for %d bursts", len(view.PDUs), len(view.Bursts))
		}
	}
}

func TestLogIsBoundedAndNeverWaitsForItsReader(t *testing.T) {
	unread, out := io.Pipe()
	d := &Daemon{logbook: newLogbook(out)}
	log := slog.New(logHandler{book: d.logbook}).With("side", "dmo")
	for range logLines + 10 {
		log.Info("two\nlines", "text", "a b")
	}
	if all, last := d.Log(0), d.Log(logLines+9); len(all) != logLines || len(last) != 1 || last[0].Text != `two lines text="a b" side=dmo` {
		t.Errorf("%d lines, then %+v", len(all), last)
	}
	_ = unread.Close()
	d.logbook.close()
}

func TestHungEngineOrModemIsUnhealthy(t *testing.T) {
	d := &Daemon{started: time.Now().Add(-time.Hour), radios: [2]*radio{{}, {}}}
	d.radios[0].d = d
	hung := d.healthy()
	d.loop.beat.Store(int64(2 * time.Hour))
	ticking := d.healthy()
	d.radios[0].pushing.Store(true)
	if hung || !ticking || d.healthy() {
		t.Errorf("healthy with the engine hung: %t; ticking: %t; a modem hung: %t", hung, ticking, d.healthy())
	}
}

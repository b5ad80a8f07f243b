package daemon

import (
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/tetragate/tetragate/appliance/control"
)

// subscriptionDepth is how many events may wait for one reader: 15 seconds of speech.
const subscriptionDepth = 512

// hub passes events to subscribers, and never waits for one.
type hub struct {
	mu          sync.Mutex
	subscribers map[*subscription]bool
	closed      bool
	missed      atomic.Uint64
}

type subscription struct {
	hub    *hub
	kinds  []control.Kind
	events chan control.Event
	missed uint64
}

// Subscribe implements control.Live.
func (d *Daemon) Subscribe(kinds ...control.Kind) control.Subscription { return d.hub.subscribe(kinds) }

func (h *hub) subscribe(kinds []control.Kind) *subscription {
	s := &subscription{hub: h, kinds: slices.Clone(kinds), events: make(chan control.Event, subscriptionDepth)}
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.closed {
		close(s.events)
		return s
	}
	if h.subscribers == nil {
		h.subscribers = map[*subscription]bool{}
	}
	h.subscribers[s] = true
	return s
}

func (s *subscription) Events() <-chan control.Event { return s.events }

func (s *subscription) Close() {
	s.hub.mu.Lock()
	defer s.hub.mu.Unlock()
	if s.hub.subscribers[s] {
		delete(s.hub.subscribers, s)
		close(s.events)
	}
}

func (s *subscription) wants(kind control.Kind) bool {
	return slices.Contains(s.kinds, kind) || len(s.kinds) == 0 && kind != control.KindSpeech
}

// tellMissed waits until the reader has made real room, so that one lapse makes one Missed.
func (s *subscription) tellMissed(now time.Time) {
	if s.missed > 0 && len(s.events) <= subscriptionDepth/2 {
		s.events <- control.Event{Time: now, Kind: control.KindMissed, Data: control.Missed{Count: s.missed}}
		s.missed = 0
	}
}

func (h *hub) publish(event control.Event) {
	h.mu.Lock()
	defer h.mu.Unlock()
	for s := range h.subscribers {
		if !s.wants(event.Kind) {
			continue
		}
		if s.tellMissed(event.Time); s.missed == 0 && len(s.events) < subscriptionDepth {
			s.events <- event
		} else {
			s.missed++
			h.missed.Add(1)
		}
	}
}

func (h *hub) tellMissed(now time.Time) {
	h.mu.Lock()
	defer h.mu.Unlock()
	for s := range h.subscribers {
		s.tellMissed(now)
	}
}

func (h *hub) closeAll() {
	h.mu.Lock()
	defer h.mu.Unlock()
	for s := range h.subscribers {
		close(s.events)
	}
	h.subscribers, h.closed = nil, true
}

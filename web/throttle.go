package web

import (
	"fmt"
	"maps"
	"net/netip"
	"strconv"
	"strings"
	"sync"
	"time"
)

// maxThrottled bounds the addresses and names remembered.
const maxThrottled = 4096

// allowance lets a key fail burst times at once, and then once an interval.
type allowance struct {
	key      string
	burst    int
	interval time.Duration
}

// throttle slows down guessing. It counts by address, so that nobody can lock
// another out by guessing at their name.
type throttle struct {
	mu      sync.Mutex
	clearAt map[string]time.Time // when each key's failures will have been forgotten
}

// attempt runs a check of a password or code, unless its caller has failed too often.
func (s *server) attempt(r *request, name string, check func() error) error {
	from := r.RemoteIP()
	if address, err := netip.ParseAddr(from); err == nil && address.Is6() {
		from = netip.PrefixFrom(address, 64).Masked().String() // one host has a whole prefix
	}
	limits := []allowance{
		{from, 20, 10 * time.Second},
		{fmt.Sprintf("%s %.64s", from, strings.ToLower(strings.TrimSpace(name))), 5, 30 * time.Second},
	}
	// Charged first, so that parallel guesses count too.
	if wait := s.throttle.charge(s.now(), limits); wait > 0 {
		seconds := int(wait/time.Second) + 1
		r.Header("Retry-After", strconv.Itoa(seconds))
		return errThrottled.Because("too many failed attempts: try again in %d seconds", seconds)
	}
	if err := check(); err != nil {
		s.host.Logger().Warn("a sign-in failed", "from", r.RemoteIP())
		return err
	}
	s.throttle.refund(limits)
	return nil
}

// charge counts an attempt, or says how long to wait.
func (t *throttle) charge(now time.Time, limits []allowance) (wait time.Duration) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.clearAt == nil {
		t.clearAt = map[string]time.Time{}
	}
	maps.DeleteFunc(t.clearAt, func(_ string, at time.Time) bool { return at.Before(now) || len(t.clearAt) > maxThrottled })
	for _, limit := range limits {
		if at, ok := t.clearAt[limit.key]; ok {
			wait = max(wait, at.Sub(now)-time.Duration(limit.burst-1)*limit.interval)
		}
	}
	if wait > 0 {
		return wait
	}
	for _, limit := range limits {
		at, ok := t.clearAt[limit.key]
		if !ok {
			at = now
		}
		t.clearAt[limit.key] = at.Add(limit.interval)
	}
	return 0
}

func (t *throttle) refund(limits []allowance) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, limit := range limits {
		t.clearAt[limit.key] = t.clearAt[limit.key].Add(-limit.interval)
	}
}

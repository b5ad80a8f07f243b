package daemon

import (
	"io"
	"slices"
	"sync"
	"time"

	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/tmo/gsmtap"
	"github.com/tetragate/tetragate/tmo/monitor"
)

const (
	// capturePart is a minute of a busy downlink. A capture holds the part that is
	// being filled, and the one before.
	capturePart = 1 << 20
	// burstBytes is more than the records of any burst.
	burstBytes = 1 << 10
)

// capture keeps traced bursts as the records of a pcap file, in which the
// garbage collector has no pointers to follow.
type capture struct {
	reserved     sync.Once
	mu           sync.Mutex
	older, newer []byte
}

// reserve does on a client's goroutine what would hold a radio up for milliseconds.
func (c *capture) reserve() {
	c.reserved.Do(func() {
		older, newer := make([]byte, 0, capturePart), make([]byte, 0, capturePart)
		c.mu.Lock()
		defer c.mu.Unlock()
		c.older, c.newer = older, newer
	})
}

func (c *capture) add(at time.Time, burst monitor.Observation) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if len(c.newer) > capturePart-burstBytes {
		c.older, c.newer = c.newer, c.older[:0]
	}
	c.newer = gsmtap.AppendRecords(c.newer, at, burst)
}

func (c *capture) writeTo(to io.Writer) error {
	c.mu.Lock()
	records := slices.Concat(c.older, c.newer)
	c.mu.Unlock()
	if len(records) == 0 {
		return control.ErrNotFound.Because("nothing has been traced: watch the radio first")
	}
	_, err := gsmtap.NewWriter(to)
	if err == nil {
		_, err = to.Write(records)
	}
	return err
}

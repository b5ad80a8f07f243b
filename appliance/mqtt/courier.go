package mqtt

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/tetragate/tetragate/appliance/control"
)

const (
	// window is how many kept events may await the broker's acknowledgement.
	window = 64
	// trustMemory is how long an event may be in memory only. A broker that
	// answers sooner spares the flash a write.
	trustMemory = 250 * time.Millisecond
	diskLimit   = 5 * time.Second
	diskRetry   = time.Second
)

// parcel is an event that must reach the broker.
type parcel struct {
	control.OutboxEntry
	born         time.Time
	acknowledged chan struct{} // nil until it is sent on the present link
}

func (p *parcel) delivered() bool {
	select {
	case <-p.acknowledged:
		return true
	default:
		return false
	}
}

// courier publishes events. Those that matter later go straight out while the
// broker answers promptly, and otherwise by way of the outbox, in order.
type courier struct {
	*agent
	outbox control.Outbox
	on     *link

	stored  int      // how many the outbox holds; -1 until it has said
	batch   []parcel // the oldest of those, sent
	fresh   []parcel // not in the outbox, and later than all that is
	resting time.Time
	failure error
	lost    uint64 // since the outbox was last empty
	fault   string
}

func newCourier(a *agent) *courier { return &courier{agent: a, outbox: a.host.Outbox(), stored: -1} }

// kept says whether an event waits for an absent broker.
func kept(event control.Event) bool {
	switch data := event.Data.(type) {
	case control.Call:
		return data.State == control.CallEnded
	case control.Message, control.Delivery, control.Emergency, control.NotForwarded, control.Alarm, control.Missed:
		return true
	}
	return false
}

func (c *courier) run(ctx context.Context, events <-chan control.Event) {
	defer c.finish(events)
	timer := time.NewTimer(0)
	defer timer.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case event, open := <-events:
			if !open {
				return
			}
			c.accept(event)
			c.acceptWaiting(events)
		case <-c.nextAcknowledgement():
		case <-c.relinked:
		case <-timer.C:
		}
		c.step()
		if len(c.fresh) > 0 || c.failure != nil || c.on != nil && c.stored > 0 {
			timer.Reset(trustMemory / 4)
		}
	}
}

func (c *courier) acceptWaiting(events <-chan control.Event) {
	for range len(events) {
		c.accept(<-events)
	}
}

func (c *courier) accept(e control.Event) {
	topic, payload := topicEvent+string(e.Kind), encode(event{c.boot, e.Sequence, e.Time, e.Kind, e.Data})
	if e.Kind != control.KindSignal {
		c.changed.raise()
	}
	switch {
	case kept(e):
		c.fresh = append(c.fresh, parcel{OutboxEntry: control.OutboxEntry{Topic: topic, Payload: payload}, born: time.Now()})
		c.followLink()
		c.sendFresh()
	case e.Kind == control.KindSignal:
		c.publish(publication{topic: c.base + topic, payload: payload})
	default:
		c.publish(publication{topic: c.base + topic, payload: payload, qos: 1})
	}
}

// nextAcknowledgement is what the courier waits for, or nil.
func (c *courier) nextAcknowledgement() <-chan struct{} {
	if i := slices.IndexFunc(c.batch, func(p parcel) bool { return !p.delivered() }); i >= 0 {
		return c.batch[i].acknowledged
	}
	if len(c.batch) > 0 && c.failure == nil {
		return c.batch[0].acknowledged
	}
	if len(c.fresh) > 0 {
		return c.fresh[0].acknowledged
	}
	return nil
}

func (c *courier) step() {
	c.fresh = c.fresh[countDelivered(c.fresh):]
	if time.Now().After(c.resting) {
		ctx, cancel := context.WithTimeout(context.Background(), diskLimit)
		defer cancel()
		if c.failure = c.tendOutbox(ctx); c.failure != nil {
			c.resting = time.Now().Add(diskRetry)
		}
	}
	c.followLink()
	c.sendFresh()
	if excess := len(c.fresh) - c.settings.OutboxLimit; excess > 0 {
		c.fresh = c.fresh[excess:]
		c.discard(excess)
	}
	c.waiting.Store(int64(max(c.stored, 0) + len(c.fresh)))
	c.reportOutbox()
}

func countDelivered(parcels []parcel) (n int) {
	for n < len(parcels) && parcels[n].delivered() {
		n++
	}
	return n
}

// followLink forgets what was sent on a link that has ended.
func (c *courier) followLink() {
	if now := c.link.Load(); now != c.on {
		c.on, c.batch, c.fresh = now, c.batch[:countDelivered(c.batch)], c.fresh[countDelivered(c.fresh):]
		for i := range c.fresh {
			c.fresh[i].acknowledged = nil
		}
	}
}

// sendFresh goes ahead of the outbox only if that cannot be read or emptied.
func (c *courier) sendFresh() {
	if c.on != nil && (c.stored == 0 || c.failure != nil && c.stored < 0) {
		c.send(c.fresh[:min(len(c.fresh), window)])
	}
}

func (c *courier) send(parcels []parcel) {
	for i := range parcels {
		if p := &parcels[i]; p.acknowledged == nil {
			p.acknowledged = make(chan struct{})
			c.on.send(publication{topic: c.base + p.Topic, payload: p.Payload, qos: 1, acknowledged: p.acknowledged})
		}
	}
}

// tendOutbox still empties an outbox that takes nothing more, as on a full disk.
func (c *courier) tendOutbox(ctx context.Context) (err error) {
	c.followLink()
	if c.stored < 0 || len(c.batch) > 0 && countDelivered(c.batch) == len(c.batch) {
		if err := c.removeDelivered(ctx); err != nil {
			c.stored = -1
			return err
		}
	}
	if len(c.fresh) > 0 && (c.on == nil || c.stored > 0 || time.Since(c.fresh[0].born) > trustMemory) {
		err = c.store(ctx)
	}
	if c.on == nil || c.stored == 0 || len(c.batch) > 0 || time.Now().Before(c.on.peopled) {
		return err
	}
	batch, readErr := c.oldest(ctx, window)
	if c.batch = batch; readErr != nil {
		c.stored = -1
	} else if len(batch) == 0 {
		c.stored = 0
	}
	c.send(c.batch)
	return cmp.Or(err, readErr)
}

func (c *courier) removeDelivered(ctx context.Context) (err error) {
	if n := countDelivered(c.batch); n > 0 {
		if err := c.outbox.RemoveThrough(ctx, c.batch[n-1].ID); err != nil {
			return err
		}
	}
	c.batch = nil
	c.stored, err = c.outbox.Len(ctx)
	return err
}

func (c *courier) oldest(ctx context.Context, count int) ([]parcel, error) {
	entries, err := c.outbox.Oldest(ctx, count)
	parcels := make([]parcel, len(entries))
	for i, entry := range entries {
		parcels[i].OutboxEntry = entry
	}
	return parcels, err
}

// store moves the fresh parcels to the outbox. Any that are on their way become
// the batch, so that a slow link does not get them twice.
func (c *courier) store(ctx context.Context) error {
	entries, sent := make([]control.OutboxEntry, len(c.fresh)), 0
	for i, p := range c.fresh {
		if entries[i] = p.OutboxEntry; p.acknowledged != nil {
			sent++
		}
	}
	dropped, err := c.outbox.Append(ctx, c.settings.OutboxLimit, entries...)
	if err != nil {
		return err
	}
	moved, wasEmpty := c.fresh, c.stored == 0
	c.fresh, c.stored = nil, max(c.stored, 0)+len(entries)-dropped
	c.discard(dropped)
	if sent == 0 || dropped > 0 || !wasEmpty {
		return nil
	}
	c.batch, err = c.oldest(ctx, sent)
	for i := range c.batch {
		c.batch[i].acknowledged = moved[i].acknowledged
	}
	return err
}

func (c *courier) discard(count int) {
	c.lost += uint64(count)
	c.discarded.Add(uint64(count))
}

func (c *courier) reportOutbox() {
	if c.stored == 0 && len(c.fresh) == 0 {
		c.lost = 0
	}
	var faults []string
	if c.lost > 0 {
		faults = append(faults, fmt.Sprintf("more than %d events are waiting, so the oldest are being dropped", c.settings.OutboxLimit))
	}
	if c.failure != nil && c.on == nil {
		faults = append(faults, "events wait in memory only, since they cannot be stored")
	}
	if fault := strings.Join(faults, "; "); fault != c.fault {
		c.fault = fault
		c.host.Report(control.Link{Name: "outbox", Up: fault == "", Fault: fault != "", Detail: fault})
	}
}

// finish gives the broker a moment, and leaves the rest to the next start.
func (c *courier) finish(events <-chan control.Event) {
	c.acceptWaiting(events)
	patience, cancel := context.WithTimeout(context.Background(), farewell/2)
	defer cancel()
	for _, p := range slices.Concat(c.batch, c.fresh) {
		if p.acknowledged != nil {
			select {
			case <-p.acknowledged:
			case <-patience.Done():
			}
		}
	}
	ctx, cancel := context.WithTimeout(context.Background(), diskLimit)
	defer cancel()
	err := c.removeDelivered(ctx)
	if c.fresh = c.fresh[countDelivered(c.fresh):]; len(c.fresh) > 0 {
		err = c.store(ctx)
	}
	if err != nil {
		c.host.Logger().Error("the outbox cannot be written", "error", err, "events_lost", len(c.fresh))
	}
}

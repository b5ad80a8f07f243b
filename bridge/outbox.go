package bridge

import (
	"cmp"
	"slices"
	"time"

	"github.com/tetragate/tetragate/bridge/sdstl"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
)

const (
	// The bridge's own replies have a queue allowance and a life of their own.
	maxReplies  = 64
	replyExpiry = 2 * time.Minute
	// mailPoll is how often a waiting message is looked at.
	mailPoll = 200 * time.Millisecond
	// A message that got no answer is tried again after retryFirst, then at
	// doubling intervals up to retryLongest, until it expires.
	retryFirst   = 4 * time.Second
	retryLongest = 2 * time.Minute
	// mailPause follows each message in direct mode. It outlasts the rest of the
	// transaction and a radio's longest random delay, so that a waiting call goes
	// before the next message.
	mailPause = time.Second
)

var errExpired = service.Reason{Code: "expired", Text: "the message expired"}

// mailroom is the state of short data.
type mailroom struct {
	store       Store
	letters     []*letter // oldest first
	posted      map[Side]posting
	nextPoll    time.Duration
	pausedUntil time.Duration // in direct mode
	receipts    []*receipt
	reference   uint8
	recent      []*sighting
	told        lastTold
}

// letter is a message on its way out.
type letter struct {
	Held
	reply bool // the bridge's own, neither stored nor announced

	state      DeliveryState
	reason     service.Reason
	done       bool
	expires    time.Duration
	retryAt    time.Duration
	backoff    time.Duration
	unreported int // parts whose receipt is awaited
	confirmed  int // parts that the addressee acknowledged
}

// posting is the one part that a side's terminal is sending.
type posting struct {
	letter *letter
	id     service.MessageID
}

type noStore struct{}

func (noStore) Load() []Held  { return nil }
func (noStore) Save(Held)     {}
func (noStore) Remove(uint64) {}

func (b *Bridge) openMailroom(store Store) {
	// Radios take a reference that they have just seen for a repeat, so the
	// series must not start at the same place after every restart.
	b.mail = mailroom{store: cmp.Or[Store](store, noStore{}), posted: map[Side]posting{}, reference: uint8(b.nextID)}
	for _, held := range b.mail.store.Load() {
		if len(held.Parts) == 0 || held.Side != DMO && held.Side != TMO {
			b.mail.store.Remove(held.ID)
			continue
		}
		b.nextID = max(b.nextID, held.ID+1)
		if l := b.enqueue(held); held.PartsSent >= len(held.Parts) {
			l.state = Sent
		}
	}
}

func (b *Bridge) enqueue(held Held) *letter {
	l := &letter{Held: held, state: Waiting, expires: b.now + held.Remaining}
	for _, part := range held.Parts {
		b.expectReceipt(l, part)
	}
	b.mail.letters = append(b.mail.letters, l)
	b.mail.nextPoll = b.now
	return l
}

// accept takes responsibility for a message: it will end delivered, sent,
// failed or expired.
func (b *Bridge) accept(held Held) error {
	b.supersede(held)
	if waiting, oldestSent := b.countHeld(); waiting >= b.config.MaxHeld {
		if oldestSent == nil {
			return service.QueueFull.Because("%d messages are already held", waiting)
		}
		b.finish(oldestSent, Sent, service.QueueFull.Because("its receipt is no longer waited for"))
	}
	held.Remaining = b.config.MessageExpiry
	l := b.enqueue(held)
	if held.Heard != nil && held.Parts[0].Group && b.yields() {
		l.retryAt = b.now + peerMailLead
	}
	b.mail.store.Save(held)
	b.emit(l.delivery())
	return nil
}

// countHeld also finds the oldest letter that only waits for its receipt, and
// so can give up its place.
func (b *Bridge) countHeld() (count int, oldestSent *letter) {
	for _, l := range b.mail.letters {
		if l.reply || l.done {
			continue
		}
		count++
		if oldestSent == nil && l.PartsSent == len(l.Parts) {
			oldestSent = l
		}
	}
	return count, oldestSent
}

// QueueFull reports whether a further message would be refused.
func (b *Bridge) QueueFull() bool {
	count, oldestSent := b.countHeld()
	return count >= b.config.MaxHeld && oldestSent == nil
}

// supersede drops a routine position that still waits when a newer one comes.
func (b *Bridge) supersede(newer Held) {
	routine := func(h Held) bool {
		content, _ := Content(h.Parts[0])
		return content.Kind == sdstl.Location && !content.Location.Emergency()
	}
	if !routine(newer) {
		return
	}
	for _, l := range b.mail.letters {
		if !l.done && !l.reply && l.Side == newer.Side && l.sender() == newer.sender() &&
			l.Parts[0].To == newer.Parts[0].To && b.mail.posted[l.Side].letter != l && routine(l.Held) {
			b.finish(l, Expired, errExpired.Because("a newer position took its place"))
		}
	}
}

func (h Held) sender() service.Party {
	if h.Heard != nil {
		return h.Heard.From
	}
	return h.Parts[0].From
}

// Reply sends an automatic answer, of which no history is kept. It is dropped
// if too many wait already.
func (b *Bridge) Reply(s Side, parts ...service.Message) {
	replies := 0
	for _, l := range b.mail.letters {
		if l.reply {
			replies++
		}
	}
	if replies < maxReplies && parts[0].To.SSI != 0 {
		b.enqueue(Held{Origin: Operator, Side: s, Parts: parts, Remaining: replyExpiry}).reply = true
	}
}

func (b *Bridge) tendMail() {
	if b.now < b.mail.nextPoll {
		return
	}
	b.mail.nextPoll = b.now + mailPoll
	for _, l := range b.mail.letters {
		if !l.done && b.now >= l.expires && b.mail.posted[l.Side].letter != l {
			b.expire(l)
		}
	}
	for _, s := range radioSides {
		if l := b.nextLetter(s); l != nil {
			b.post(l)
		}
	}
	b.mail.letters = slices.DeleteFunc(b.mail.letters, func(l *letter) bool { return l.done })
}

func (b *Bridge) expire(l *letter) {
	why := errExpired
	switch {
	case l.state == Sent:
		why = errExpired.Because("it was sent, but no receipt came before it expired")
	case !l.reason.IsZero():
		why = errExpired.Because("it expired unsent: %s", l.reason.Text)
	}
	b.finish(l, Expired, why)
}

// nextLetter is the most urgent letter that is due on s. Those for one
// addressee keep their order.
func (b *Bridge) nextLetter(s Side) (next *letter) {
	if b.mail.posted[s].letter != nil {
		return nil
	}
	var waitedFor []ident.SSI
	for _, l := range b.mail.letters {
		if l.Side != s || l.done || l.PartsSent == len(l.Parts) {
			continue
		}
		part := l.Parts[0]
		switch {
		case b.now < l.retryAt:
			waitedFor = appendNew(waitedFor, part.To.SSI)
		case slices.Contains(waitedFor, part.To.SSI) && part.Priority < service.Preemptive:
		case next == nil || part.Priority > next.Parts[0].Priority:
			next = l
		}
	}
	return next
}

func (b *Bridge) post(l *letter) {
	part := l.Parts[l.PartsSent]
	why := b.Unavailable(l.Side)
	if why.IsZero() && part.Priority < service.Preemptive && b.speechOn(l.Side) {
		why = service.ChannelBusy.Because("it waits for the end of an over")
	}
	if !why.IsZero() {
		b.update(l, l.state, why)
		return
	}
	if l.Side == DMO && part.Priority < service.Preemptive && b.now < b.mail.pausedUntil {
		return
	}
	id, err := b.terminals[l.Side].Post(part)
	if err != nil {
		b.postFailed(l, service.ReasonOf(err))
		return
	}
	b.mail.posted[l.Side] = posting{l, id}
}

// speechOn reports whether a message on s would take half slots from an over.
func (b *Bridge) speechOn(s Side) bool {
	return slices.ContainsFunc(b.calls, func(c *call) bool {
		l := c.leg(s)
		return l.feed != nil && !c.Duplex || s == DMO && l.busy()
	})
}

func (b *Bridge) outcome(s Side, e service.MessageOutcome) {
	l := b.mail.posted[s].letter
	if l == nil || b.mail.posted[s].id != e.Message {
		return
	}
	b.recallMessage(s)
	if betweenParts := e.Failure.IsZero() && l.PartsSent+1 < len(l.Parts); s == DMO && !betweenParts {
		b.mail.pausedUntil = b.now + mailPause
	}
	if l.done {
		return
	}
	if !e.Failure.IsZero() {
		b.postFailed(l, e.Failure)
		return
	}
	l.PartsSent++
	l.backoff = 0
	if e.Confirmed {
		l.confirmed++
	}
	if l.PartsSent == len(l.Parts) && l.Heard != nil {
		b.counters.MessagesForwarded++
	}
	if len(e.Reply) > 0 {
		// An SDS-TL report may come this way instead of in a message of its own.
		part := l.Parts[l.PartsSent-1]
		us := cmp.Or(part.From, service.Party{SSI: b.config.side(s).ISSI})
		b.received(s, service.Message{From: part.To, To: us, Type: e.ReplyType, Data: e.Reply})
	}
	switch {
	case l.done || l.PartsSent < len(l.Parts):
	case l.confirmed == len(l.Parts):
		b.finish(l, Delivered, service.Reason{})
	case l.unreported == 0:
		b.finish(l, Sent, service.Reason{})
	default:
		b.update(l, Sent, service.Reason{})
	}
	if !l.done && !l.reply {
		l.Remaining = l.expires - b.now
		b.mail.store.Save(l.Held)
	}
}

func (b *Bridge) postFailed(l *letter, why service.Reason) {
	unanswered := why.Is(service.Unreachable) || why.Is(service.NoResponse)
	switch {
	case unanswered:
		l.backoff = min(max(retryFirst, 2*l.backoff), retryLongest)
		l.retryAt = b.now + l.backoff
	case outage(why), why.Is(service.ChannelBusy), why.Is(service.PartyBusy), why.Is(service.Preempted),
		why.Is(service.QueueFull), why.Is(service.ShuttingDown):
		l.retryAt = b.now + time.Second
	default:
		b.finish(l, Failed, why)
		return
	}
	if unanswered && l.Side == DMO {
		b.update(l, Sent, why) // It went on air, for all that nobody answered.
	} else {
		b.update(l, l.state, why)
	}
}

// recallMessage stops waiting for the part posted on s. If it has not been
// counted as sent, it will be posted again.
func (b *Bridge) recallMessage(s Side) {
	delete(b.mail.posted, s)
	b.mail.nextPoll = b.now
}

// wakeMail tries a radio again at once, now that it has been heard.
func (b *Bridge) wakeMail(s Side, radio ident.SSI) {
	for _, l := range b.mail.letters {
		if l.Side == s && l.backoff > 0 && l.Parts[0].To.SSI == radio {
			l.retryAt = b.now
		}
	}
}

func (b *Bridge) update(l *letter, state DeliveryState, why service.Reason) {
	if l.state == state && l.reason == why {
		return
	}
	l.state, l.reason = state, why
	if !l.reply {
		b.emit(l.delivery())
	}
}

func (b *Bridge) finish(l *letter, state DeliveryState, why service.Reason) {
	wasSent := l.PartsSent == len(l.Parts)
	l.done, l.state, l.reason = true, state, why
	if l.reply {
		return
	}
	b.mail.store.Remove(l.ID)
	b.emit(l.delivery())
	switch {
	case wasSent:
	case state == Expired:
		b.notDelivered(l.Held, why, sdstl.Expired)
	case state == Failed:
		b.notDelivered(l.Held, why, sdstl.DeliveryFailed)
	}
}

func (l *letter) delivery() Delivery {
	return Delivery{Message: l.ID, Side: l.Side, To: l.Parts[0].To, State: l.state, Final: l.done, Reason: l.reason}
}

// HeldMessages lists the messages that wait, oldest first.
func (b *Bridge) HeldMessages() []HeldMessage {
	list := []HeldMessage{}
	for _, l := range b.mail.letters {
		if !l.done && !l.reply {
			list = append(list, HeldMessage{
				Message: l.ID, Side: l.Side, From: l.sender(), To: l.Parts[0].To,
				State: l.state, Reason: l.reason, ExpiresIn: max(0, l.expires-b.now).Seconds(),
			})
		}
	}
	return list
}

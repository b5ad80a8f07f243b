package dmcc

import (
	"github.com/tetragate/tetragate/dmo/internal/mac"
	"github.com/tetragate/tetragate/dmo/pdu"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
)

// bid is a wish for the channel. It is for one of an over, a post, an
// interruption or a farewell.
type bid struct {
	priority service.Priority
	// within says that it continues our call; else it needs a channel of its own.
	within bool

	call         *call
	post         *post
	interruption *interruption
	farewell     *farewell
}

// contention is how far our most urgent bid has got.
type contention struct {
	// startAt is when our back-off on a free channel ends; zero if there is none.
	startAt tdma.Time
	request *request
	// asked is the addresses of our latest request. An acceptance is used even if
	// we have stopped asking.
	asked      pdu.Header
	askedUntil tdma.Time
}

// bids lists our wishes, the most urgent first.
func (m *MS) bids() []bid {
	var bids []bid
	if m.farewell != nil {
		bids = append(bids, bid{farewell: m.farewell})
	}
	if i := m.interruption; i != nil {
		bids = append(bids, bid{priority: i.priority, within: m.joined() == i.channel, interruption: i})
	}
	if c := m.dialling; c != nil {
		bids = append(bids, bid{priority: c.over.priority, call: c})
	}
	if c := m.call; c != nil && c.over != nil && !c.over.onAir {
		bids = append(bids, bid{priority: c.over.priority, within: true, call: c})
	}
	for priority := service.Emergency + 1; priority > 0 && len(m.posts) > 0; priority-- {
		for _, p := range m.posts {
			if p.message.Priority == priority-1 && !p.onAir && p.thief == nil {
				bids = append(bids, bid{priority: priority - 1, within: m.withinCall(p), post: p})
			}
		}
	}
	return bids
}

// pursue presses the first bid that can make headway in this step.
func (m *MS) pursue() {
	m.reviewPlea()
	m.adopt()
	m.reviewDialling()
	m.reviewOver()
	m.reviewPosts()
	m.reviewInterruption()
	startAt, request := m.startAt, m.request
	m.startAt, m.request = 0, nil
	if m.plea != nil || m.gateway != nil && m.gateway.pursue() {
		return
	}
	for _, b := range m.bids() {
		if m.press(b, startAt, request) {
			return
		}
	}
	m.askForTiming(request)
	m.register()
}

func (m *MS) press(b bid, startAt tdma.Time, request *request) bool {
	if m.master.Active() {
		return m.pressAsMaster(b)
	}
	ch := m.joined()
	switch {
	case b.interruption != nil:
		ch = b.interruption.channel
	case b.farewell != nil:
		m.ask(b, b.farewell.channel, pdu.TypeTxRequest, request)
		return true
	case b.within && ch.State == mac.Reserved && !ch.HandedOver:
		m.ask(b, ch, pdu.TypeTxRequest, request)
		return true
	case b.within:
	case m.startOnVacancy(b, startAt):
		return true
	default:
		ch = m.carrier.Preemptible(b.priority)
	}
	if ch == nil || !ch.Preemptible(b.priority) {
		return false
	}
	m.ask(b, ch, pdu.TypePreempt, request)
	return true
}

func (m *MS) pressAsMaster(b bid) bool {
	switch {
	case b.interruption != nil || b.farewell != nil:
		return false
	case b.within && m.master.CanContinue():
		m.use(b)
		return true
	case b.within:
		return b.post != nil && m.steal(b.post)
	case m.master.Phase == mac.Reservation && m.call != nil && (b.call != nil || b.priority >= service.Preemptive):
		m.Release(m.call.id, service.Finished) // Our own reservation need not be waited out.
		return true
	}
	return false
}

// startOnVacancy backs off and then sets up on a free channel (clause
// 8.4.2.2.3). It reports false if there is none.
func (m *MS) startOnVacancy(b bid, startAt tdma.Time) bool {
	header, history := b.addressing()
	route, err := m.route(header, *history)
	if err != nil {
		m.lose(b, service.ReasonOf(err))
		return true
	}
	efficient := m.config.FrequencyEfficient && route.Communication == pdu.Direct
	ch, beside := m.carrier.Vacancy(efficient)
	if ch == nil || b.post != nil && m.call != nil {
		return false
	}
	if m.startAt = startAt; startAt == 0 || startAt < m.carrier.Quiet() {
		m.startAt = m.carrier.Backoff(m.random, m.step.From, history.retry)
	}
	if m.startAt >= m.step.Until || m.script.Busy() {
		return true
	}
	start := max(m.startAt, m.step.From)
	link := m.newLink(route, beside, start, m.openingFrames(b))
	if efficient && beside == nil {
		link.Usage = pdu.ChannelA
	}
	history.retry = false
	m.begin(b, ch, link, link.FirstFrame(start))
	m.master.Alone = beside == nil
	return true
}

func (b bid) addressing() (pdu.Header, *attempt) {
	if b.call != nil {
		return b.call.header, &b.call.attempt
	}
	return b.post.header, &b.post.attempt
}

// openingFrames is how many frames the first part of a transaction takes.
func (m *MS) openingFrames(b bid) int {
	switch t := m.config.Timers; {
	case b.post != nil:
		return t.SDSFrames
	case b.call.confirmed && !b.call.connected:
		return t.SetupPresFrames
	default:
		return t.SetupFrames
	}
}

// begin starts a bid on a channel that is ours to use. A call through a gateway
// must first have the gateway's leave.
func (m *MS) begin(b bid, ch *mac.Channel, link mac.Link, first mac.Frame) {
	if !b.within && m.call != nil {
		m.end(m.call, service.Preempted.Because("we needed the channel for something else"))
	}
	switch {
	case b.call == nil || !m.behindGateway(link.Route):
		m.seize(b, ch, link, first)
	case b.within:
		b.call.over.preempted = true
	default:
		m.sendGatewaySetup(b.call, link, first)
	}
}

// seize makes us master of a channel for a bid.
func (m *MS) seize(b bid, ch *mac.Channel, link mac.Link, first mac.Frame) {
	if b.call != nil {
		if b.call.channel = ch; b.call == m.dialling {
			m.call, m.dialling = b.call, nil
		}
	}
	m.becomeMaster(ch, link, first)
	m.use(b)
}

func (m *MS) becomeMaster(ch *mac.Channel, link mac.Link, first mac.Frame) {
	m.contention, m.timing = contention{}, nil
	m.script.Clear()
	m.master.Policy.TwoFrequency = link.Carrier != m.config.Carrier
	m.master.Begin(ch, link, first)
}

// use starts a bid's transaction on the channel that we hold.
func (m *MS) use(b bid) {
	if b.post != nil {
		m.sendPost(b.post, b.within)
	} else {
		m.talk(b.call)
	}
}

// lose tells the user that a bid has failed.
func (m *MS) lose(b bid, why service.Reason) {
	switch m.request = nil; {
	case b.post != nil:
		m.finish(b.post, service.MessageOutcome{Failure: why})
	case b.farewell != nil:
		m.farewell = nil // The call will lapse.
	case b.interruption != nil:
		m.interruption = nil
		m.emit(service.Notice{Why: why.Because("the talker could not be interrupted: %v", why)})
	case b.call == nil:
		m.timing = nil
		m.emit(service.Notice{Why: why.Because("the timing was not changed: %v", why)})
	case b.within:
		m.dropOver(b.call, why)
	default:
		m.end(b.call, why)
	}
}

// ongoing is the channel on which the call being dialled is already up.
func (m *MS) ongoing(c *call) *mac.Channel {
	for _, ch := range m.carrier.Channels() {
		if ch.State != mac.Free && !ch.Own && ch.InCall && ch.Master.Encryption == pdu.Clear && m.speaks(ch.Link.Route) && c.relates(ch.Master) {
			return ch
		}
	}
	return nil
}

// adopt joins the call being dialled if it turns out to be up (clause 6.2.1.1
// note 4). Its over then waits for the floor like any other.
func (m *MS) adopt() {
	c := m.dialling
	if c == nil || m.master.Active() || m.plea != nil {
		return
	}
	ch := m.ongoing(c)
	if ch == nil || ch.Master.From == c.header.From {
		return
	}
	if m.call != nil {
		m.end(m.call, service.Finished)
	}
	c.channel, m.call, m.dialling = ch, c, nil
	m.connect(c)
	if _, known := ch.Setup.Circuit.Circuit(); known && ch.Talking() {
		m.listen(c)
	}
}

// hasChance reports whether a new call can get a channel by the deadline.
func (m *MS) hasChance(c *call, priority service.Priority, deadline tdma.Time) bool {
	for _, ch := range m.carrier.Channels() {
		if ch.Activity != mac.Opaque && ch.State != mac.Free && mac.Preempts(priority, ch.Priority) {
			return true
		}
	}
	return m.ongoing(c) != nil || m.carrier.FreeBy(deadline, m.config.FrequencyEfficient)
}

// surveyGrace is added to a wait for the channel, to cover the survey of an
// unknown carrier and a back-off.
const surveyGrace = 40 * tdma.Frame

func (m *MS) reviewDialling() {
	c := m.dialling
	if c == nil || m.plea != nil {
		return
	}
	if c.waitUntil == 0 {
		c.waitUntil = m.step.Now + tdma.FromDuration(m.config.CallWait) + 1
	}
	late := m.step.Now > c.waitUntil+surveyGrace && m.request == nil && m.startAt == 0
	if late || !m.hasChance(c, c.over.priority, max(c.waitUntil, m.step.Now)) {
		m.end(c, service.ChannelBusy)
	}
}

// reviewOver queues a demand that must wait, and denies one that another has
// beaten to the changeover (clauses 6.2.4.2 h and 6.2.5.2 a).
func (m *MS) reviewOver() {
	c := m.call
	if c == nil || c.over == nil || c.over.onAir || c.channel.Own || m.plea != nil {
		return
	}
	o, ch := c.over, c.channel
	switch {
	case ch.State == mac.Reserved && !ch.HandedOver || ch.Preemptible(o.priority) || m.interruption != nil:
	case o.contending && o.priority < service.Preemptive && ch.Talking():
		m.dropOver(c, service.ChannelBusy.Because("another radio got the floor first"))
	case !o.held && !o.silent:
		o.held = true
		m.emit(service.FloorQueued{Call: c.id})
	}
}

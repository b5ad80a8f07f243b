// Package mm is a mobile's mobility management (EN 300 392-2 clause 16):
// registration, group attachment and a gateway's standing with the network.
package mm

import (
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
	"github.com/tetragate/tetragate/tmo/ms/internal/llc"
	"github.com/tetragate/tetragate/tmo/ms/internal/mac"
	"github.com/tetragate/tetragate/tmo/ms/internal/mle"
	"github.com/tetragate/tetragate/tmo/pdu"
)

// The timers and constants of clause 16.11, and our own.
const (
	t351 = 10 * tdma.Second // for the answer to a location update
	t353 = 10 * tdma.Second // for the answer to a group attachment
	n351 = 4                // system rejections before a network is given up

	// barTime is how long a refusal keeps the mobile away. The standard waits
	// for a power cycle, which an unattended station never gets.
	barTime = 600 * tdma.Second
	forever = tdma.Time(1) << 60
	// doubtPause is the least time between two updates made only out of doubt.
	doubtPause = 10 * tdma.Second
	detachTime = 3 * tdma.Second

	// The PDU priorities of clauses 16.4 and 16.8.
	priority            = 3
	restorationPriority = 5
	highPriority        = 6
)

// Config describes the subscription.
type Config struct {
	ISSI            ident.SSI
	Home            ident.MNI // zero: any
	SubscriberClass uint16
	PeriodicUpdate  tdma.Time // zero: never
	WideAddresses   bool      // of radios behind a gateway
}

// User is CMCE and the application as MM sees them.
type User interface {
	// Opened says that calls can be made, or restored, on this cell.
	Opened()
	InCall() bool
	Notice(service.Reason)
}

// Counters count what MM has done and seen.
type Counters struct{ Registrations, Unsupported uint64 }

// MM is the mobility management of one mobile.
type MM struct {
	Counters Counters

	config Config
	mac    *mac.MAC
	link   *llc.LLC
	cells  *mle.MLE
	user   User

	registration
	groups  groups
	gateway gateway

	leaving, stopped bool
	stopAt           tdma.Time
}

// New returns the MM of a mobile that is registered nowhere.
func New(config Config, below *mac.MAC, link *llc.LLC, cells *mle.MLE, user User) *MM {
	below.SubscriberClass = config.SubscriberClass
	return &MM{config: config, mac: below, link: link, cells: cells, user: user}
}

// exchange is a request that waits for the network's answer.
type exchange struct {
	message  *llc.Message // nil when nothing waits
	deadline tdma.Time
}

func (x *exchange) running() bool { return x.message != nil }

// ask starts an exchange. One that cannot be delivered expires at once.
func (m *MM) ask(x *exchange, p pdu.PDU, pduPriority uint8, limit tdma.Time) {
	m.drop(x)
	message := &llc.Message{PDU: p, Priority: pduPriority}
	message.Done = func(r llc.Result) {
		if r != llc.Delivered && x.message == message {
			x.deadline = 0
		}
	}
	*x = exchange{message, m.mac.Now() + limit}
	m.link.Send(message)
}

func (m *MM) drop(x *exchange) {
	m.link.Cancel(x.message)
	*x = exchange{}
}

// expired reports, once, that an exchange got no answer.
func (m *MM) expired(x *exchange) bool {
	if !x.running() || m.mac.Now() < x.deadline {
		return false
	}
	m.drop(x)
	return true
}

func (m *MM) send(p pdu.PDU) { m.link.Send(&llc.Message{PDU: p, Priority: priority}) }

// Tick runs the timers and starts whatever procedure is due.
func (m *MM) Tick() {
	switch {
	case m.leaving:
		m.stopped = m.stopped || m.mac.Now() >= m.stopAt
	case !m.mac.Camped() || m.mac.Inhibited:
	default:
		m.tickRegistration()
		if m.open && !m.update.running() {
			m.tickGroups()
			m.tickGateway()
		}
	}
}

// Open reports whether the mobile is registered where it is.
func (m *MM) Open() bool { return m.open }

// Unavailable says why a camped mobile is not Open.
func (m *MM) Unavailable() service.Reason {
	if m.open || !m.why.IsZero() {
		return m.why
	}
	return service.NoService.Because("the mobile is not registered yet")
}

// Break says that the link to the cell is gone.
func (m *MM) Break() {
	m.open = false
	m.Abandon()
}

// Abandon gives up the procedures in progress. Tick starts them again.
func (m *MM) Abandon() {
	m.drop(&m.update)
	m.drop(&m.groups.exchange)
	m.drop(&m.gateway.exchange)
}

// Shutdown takes leave of the network (clause 16.6.1).
func (m *MM) Shutdown() {
	if m.leaving {
		return
	}
	m.Abandon()
	m.leaving, m.stopAt = true, m.mac.Now()+detachTime
	if m.stopped = !m.open || m.mac.Inhibited; m.stopped {
		return
	}
	m.link.Send(&llc.Message{PDU: &pdu.UITSIDetach{}, Priority: priority, Done: func(llc.Result) { m.stopped = true }})
}

// Leaving reports whether Shutdown has been called.
func (m *MM) Leaving() bool { return m.leaving }

// Stopped reports whether Shutdown has finished.
func (m *MM) Stopped() bool { return m.stopped }

// Receive takes an MM PDU.
func (m *MM) Receive(r llc.Received) {
	if m.leaving {
		return
	}
	if r.Unreadable {
		m.refuse(r)
		return
	}
	switch p := r.PDU.(type) {
	case *pdu.DLocationUpdateCommand:
		m.commanded(p)
	case *pdu.DAttachGroups:
		m.networkAttaches(p, r.Individual)
	default:
		if r.Individual {
			m.receiveIndividual(r)
		}
	}
}

func (m *MM) receiveIndividual(r llc.Received) {
	switch p := r.PDU.(type) {
	case *pdu.DLocationUpdateAccept:
		m.accepted(p)
	case *pdu.DLocationUpdateProceeding:
		m.proceeding(p)
	case *pdu.DLocationUpdateReject:
		m.rejected(p)
	case *pdu.DAttachGroupsAck:
		if m.groups.exchange.running() {
			m.drop(&m.groups.exchange)
			m.groupsAnswered((*pdu.GroupAccept)(p))
		}
	case *pdu.DMMStatus:
		if !m.gatewayStatus(p) {
			m.refuse(r)
		}
	case *pdu.MMNotSupported:
		if _, status := pdu.TypeOf(&pdu.UMMStatus{}); p.Type == status {
			m.gatewayRefused()
		}
	default:
		m.refuse(r)
	}
}

// refuse answers what the mobile cannot do (clause 16.8.8). A cell that wants
// authentication or keys while we register will not have us without.
func (m *MM) refuse(r llc.Received) {
	m.Counters.Unsupported++
	if _, isRefusal := r.PDU.(*pdu.MMNotSupported); isRefusal || !r.Individual {
		return
	}
	_, code := pdu.TypeOf(r.PDU)
	answer := &pdu.MMNotSupported{Type: code}
	if status, ok := r.PDU.(*pdu.DMMStatus); ok {
		answer.SubType = &status.Status
	}
	switch code {
	case pdu.TypeDAuthentication:
		m.demanded = mle.NeedsAuthentication
	case pdu.TypeDOTAR, pdu.TypeDCKChangeDemand:
		m.demanded = mle.NeedsEncryption
	}
	if !m.open && !m.demanded.IsZero() {
		m.why = m.demanded
	}
	m.send(answer)
}

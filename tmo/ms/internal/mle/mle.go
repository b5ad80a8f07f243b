// Package mle is a mobile's link entity (EN 300 392-2 clause 18): it finds a
// cell, watches it and its neighbours, and moves when another is better.
package mle

import (
	"slices"
	"time"

	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
	"github.com/tetragate/tetragate/tmo/ms/internal/llc"
	"github.com/tetragate/tetragate/tmo/ms/internal/mac"
	"github.com/tetragate/tetragate/tmo/pdu"
)

// Config says where and what to look for.
type Config struct {
	Carriers    []tdma.Hz
	Home        ident.MNI // zero: any
	Permitted   []ident.MNI
	MaxPowerDBm float64
}

// Area is a location area of one network.
type Area struct {
	Network ident.MNI
	Number  uint16
}

// User is MM and CMCE as the MLE sees them.
type User interface {
	// Break says that the link to the cell is gone.
	Break()
	// Camped says that the mobile is on a cell, or that its cell has changed
	// area. After a link failure the network may have forgotten the mobile.
	Camped(afterFailure bool)
	InCall() bool
	// MustAnnounce reports whether a call would notice our leaving.
	MustAnnounce() bool
	Notice(service.Reason)
}

// Counters count the changes of cell.
type Counters struct{ Reselections, LinkFailures uint64 }

// MLE is the link entity of one mobile.
type MLE struct {
	Counters Counters

	config Config
	mac    *mac.MAC
	link   *llc.LLC
	user   User

	search  search
	bars    []bar
	why     service.Reason // that the mobile is on no cell
	serving serving
	before  Area // where the mobile was before its last change of cell

	clock   time.Time
	clockAt tdma.Time
}

// New returns an MLE that is searching.
func New(config Config, below *mac.MAC, link *llc.LLC, user User) *MLE {
	e := &MLE{config: config, mac: below, link: link, user: user, why: service.NoService}
	e.startPass(nil)
	return e
}

// Tick runs the search or the surveillance.
func (e *MLE) Tick() {
	if e.mac.Camped() {
		e.survey()
	} else {
		e.scan()
	}
}

// Unavailable says why the mobile is on no cell; zero if it is on one.
func (e *MLE) Unavailable() service.Reason {
	if e.mac.Camped() {
		return service.Reason{}
	}
	return e.why
}

// Area is that of the cell being scanned or camped on.
func (e *MLE) Area() Area {
	cell := e.mac.Cell()
	return Area{cell.Sync.MNI, cell.Info.LocationArea}
}

// AtHome reports whether the cell belongs to the mobile's own network.
func (e *MLE) AtHome() bool { return e.config.Home == 0 || e.config.Home == e.Area().Network }

// Offers reports whether the cell announces a service.
func (e *MLE) Offers(s pdu.Services) bool { return e.mac.Cell().Info.Services.Has(s) }

// ClassServed reports whether the cell serves the mobile's subscriber class.
// If not, only emergencies may be sent (clause 14.5.7).
func (e *MLE) ClassServed() bool {
	return e.mac.Cell().Info.SubscriberClass&e.mac.SubscriberClass != 0
}

// C1 is the path loss parameter of clause 23.7.1.1.
func (e *MLE) C1() float64 {
	cell := e.mac.Cell()
	return e.pathLoss(cell.LevelDBm, &cell.Info)
}

func (e *MLE) pathLoss(levelDBm float64, info *pdu.SysInfo) float64 {
	return levelDBm - info.MinLevelDBm() - max(0, info.MaxPowerDBm()-e.config.MaxPowerDBm)
}

// NetworkTime is the network's clock now, or zero if it has not told it.
func (e *MLE) NetworkTime() time.Time {
	if e.clock.IsZero() {
		return e.clock
	}
	return e.clock.Add((e.mac.Now() - e.clockAt).Duration())
}

// Restore wraps the restoration of a call for the new cell (clause 18.3.4.7.4).
func (e *MLE) Restore(call *pdu.UCallRestore) pdu.PDU {
	p, here := &pdu.URestore{SDU: call}, e.Area()
	if mcc := e.before.Network.MCC(); mcc != here.Network.MCC() {
		p.MCC = &mcc
	}
	if mnc := e.before.Network.MNC(); mnc != here.Network.MNC() {
		p.MNC = &mnc
	}
	if number := e.before.Number; number != here.Number {
		p.LocationArea = &number
	}
	return p
}

// Receive takes the MLE's own PDUs.
func (e *MLE) Receive(p pdu.PDU) {
	switch p := p.(type) {
	case *pdu.DNwrkBroadcast:
		e.learnNeighbours(p)
		if p.Time != nil {
			if clock, valid := p.Time.Time(); valid {
				e.clock, e.clockAt = clock, e.mac.Now()
			}
		}
	case *pdu.DNewCell:
		if s := &e.serving; s.target != 0 && p.Command == pdu.NoChangeYet {
			s.leaveAt = e.mac.Now() + t370
		} else {
			s.leaveAt = 0
		}
	case *pdu.DPrepareFail:
		e.serving.leaveAt = 0
	}
}

// Scope is how much of the network a refusal covers.
type Scope uint8

// The scopes of clause 16.10.42.
const (
	ThisCell Scope = iota
	ThisArea
	ThisNetwork
)

// maxBars bounds the refusals remembered; the oldest goes first.
const maxBars = 64

// bar is a refusal. A soft one only puts the cell last.
type bar struct {
	scope   Scope
	carrier tdma.Hz
	area    Area
	until   tdma.Time
	why     service.Reason // zero: soft
}

// Bar leaves the cell, and keeps away from all in scope for a while.
func (e *MLE) Bar(scope Scope, length tdma.Time, why service.Reason) {
	e.addBar(bar{scope, e.mac.Cell().Carrier, e.Area(), e.mac.Now() + length, why})
	e.explain(why)
	e.serving.quitBy = e.mac.Now() + quitTime
}

// TryAnother looks for a better cell than one which does not register the
// mobile, if there is anywhere else to look.
func (e *MLE) TryAnother() {
	const length = 60 * tdma.Second
	if len(e.config.Carriers) > 1 || len(e.serving.neighbours) > 0 {
		e.addBar(bar{scope: ThisCell, carrier: e.mac.Cell().Carrier, area: e.Area(), until: e.mac.Now() + length})
		e.serving.quitBy = e.mac.Now() + quitTime
	}
}

func (e *MLE) addBar(b bar) {
	e.bars = slices.DeleteFunc(e.bars, func(old bar) bool { return old.until <= e.mac.Now() })
	e.bars = append(e.bars[max(0, len(e.bars)+1-maxBars):], b)
}

// barred reports whether a cell is barred, and why unless only softly.
func (e *MLE) barred(carrier tdma.Hz, area Area) (why service.Reason, barred bool) {
	for _, b := range e.bars {
		covers := b.area.Network == area.Network &&
			(b.scope == ThisNetwork || b.area == area && (b.scope == ThisArea || b.carrier == carrier))
		if covers && e.mac.Now() < b.until && why.IsZero() {
			why, barred = b.why, true
		}
	}
	return why, barred
}

// explain records why there is no cell, and tells the user of a new refusal.
func (e *MLE) explain(why service.Reason) {
	if why != e.why && !why.Is(service.NoService) {
		e.user.Notice(why)
	}
	e.why = why
}

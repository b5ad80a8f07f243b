package mle

import (
	"cmp"
	"slices"

	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
	"github.com/tetragate/tetragate/tmo/ms/internal/llc"
	"github.com/tetragate/tetragate/tmo/ms/internal/mac"
	"github.com/tetragate/tetragate/tmo/pdu"
)

const (
	t370 = 5 * tdma.Second // for the answer to U-PREPARE
	// A neighbour must be better for criterionTime, and a reselection is followed
	// by a pause (clauses 18.3.4.5.4 to 18.3.4.5.6).
	criterionTime    = 5 * tdma.Second
	reselectionPause = 15 * tdma.Second
	// weakTime is how long C1 may stay below zero before the link has failed.
	weakTime = 2 * tdma.Second
	// monitorMarginDB is how far above the slow threshold monitoring starts.
	monitorMarginDB = 6
	preparePriority = 6
	// quitTime is how long the mobile stays to acknowledge a refusal.
	quitTime = tdma.Second
	// tooFarTime is how long a cell is left alone that finds the path too long.
	tooFarTime = 30 * tdma.Second
)

// serving is the surveillance of the serving cell (clause 18.3.4.3).
type serving struct {
	carrier    tdma.Hz
	area       Area
	strongAt   tdma.Time // when C1 was last above zero
	settledAt  tdma.Time // no reselection by choice before
	checkAt    tdma.Time
	thresholds pdu.Reselect
	neighbours []*Neighbour // one for each five-bit cell identifier
	turn       int

	target  tdma.Hz // the cell that we are about to leave for
	leaveAt tdma.Time
	quitBy  tdma.Time // set when the cell will not have the mobile
}

// Neighbour is a cell that the serving one announces.
type Neighbour struct {
	Carrier      tdma.Hz
	Area         Area
	Measured     bool
	LevelDBm, C2 float64

	id          uint8
	info        pdu.SysInfo // the serving cell's, with what is said to differ
	better      bool
	betterSince tdma.Time
}

// Neighbours lists the neighbours, which the caller must not keep or change.
func (e *MLE) Neighbours() []*Neighbour { return e.serving.neighbours }

func or[T any](announced *T, serving T) T {
	if announced != nil {
		return *announced
	}
	return serving
}

// learnNeighbours follows clauses 18.3.6.6 and 18.5.17.
func (e *MLE) learnNeighbours(p *pdu.DNwrkBroadcast) {
	s, own, here := &e.serving, e.mac.Cell().Info, e.Area()
	s.thresholds = p.Reselect
	if p.Neighbours != nil && len(p.Neighbours) == 0 {
		s.neighbours = nil
	}
	for _, told := range p.Neighbours {
		carrier := or(told.Extension, own.CarrierExtension).Downlink(told.Carrier)
		if _, err := tdma.CarrierAt(carrier); err != nil || carrier == s.carrier {
			continue
		}
		s.neighbours = slices.DeleteFunc(s.neighbours, func(n *Neighbour) bool { return n.id == told.ID && n.Carrier != carrier })
		i := slices.IndexFunc(s.neighbours, func(n *Neighbour) bool { return n.id == told.ID })
		if i < 0 {
			i, s.neighbours = len(s.neighbours), append(s.neighbours, &Neighbour{Carrier: carrier, id: told.ID})
		}
		network := ident.NewMNI(or(told.MCC, here.Network.MCC()), or(told.MNC, here.Network.MNC()))
		s.neighbours[i].Area = Area{network, or(told.LocationArea, here.Number)}
		s.neighbours[i].info = pdu.SysInfo{
			MaxPower: or(told.MaxPower, own.MaxPower), MinLevel: or(told.MinLevel, own.MinLevel),
			SubscriberClass: or(told.SubscriberClass, own.SubscriberClass), Services: or(told.Services, own.Services),
		}
	}
}

// ranking lists the neighbours' carriers, best first (clause 18.3.4.4).
func (e *MLE) ranking() []tdma.Hz {
	ranked := slices.SortedStableFunc(slices.Values(e.serving.neighbours), func(a, b *Neighbour) int { return cmp.Compare(b.C2, a.C2) })
	var carriers []tdma.Hz
	for _, n := range ranked {
		carriers = append(carriers, n.Carrier)
	}
	return carriers
}

func (e *MLE) survey() {
	s, now := &e.serving, e.mac.Now()
	if e.C1() >= 0 {
		s.strongAt = now
	}
	switch {
	case e.mac.LinkFailed() || now-s.strongAt > weakTime:
		e.Counters.LinkFailures++
		if e.mac.TooFar() { // clause 18.3.4.7.0
			e.Bar(ThisCell, tooFarTime, service.NoService.Because("the cell on %v is too far away: the path delay is exceeded", s.carrier))
		}
		e.leave(append(e.ranking(), s.carrier), true)
	case s.quitBy != 0:
		if !e.link.OwesAck() || now >= s.quitBy {
			e.leave(e.ranking(), true)
		}
	case s.target != 0 && now >= s.leaveAt:
		e.leave([]tdma.Hz{s.target, s.carrier}, false)
	case now >= s.checkAt:
		s.checkAt = now + 4*tdma.Frame
		e.checkBroadcast()
	}
}

// checkBroadcast follows changes in what the cell says of itself (clause
// 18.3.4.8), and keeps the monitoring going.
func (e *MLE) checkBroadcast() {
	s, info := &e.serving, e.mac.Cell().Info
	if why := e.forbidden(); !why.IsZero() {
		e.explain(why)
		e.leave(e.ranking(), true)
		return
	}
	if info.Downlink(info.Carrier) != s.carrier {
		e.leave([]tdma.Hz{s.carrier}, true)
		return
	}
	if s.area != e.Area() {
		s.area = e.Area()
		e.user.Camped(false)
	}
	if len(s.neighbours) == 0 || s.target != 0 {
		return
	}
	n := s.neighbours[s.turn%len(s.neighbours)]
	if e.C1() < e.slowThreshold()+monitorMarginDB || e.gain(n) > 0 {
		e.mac.Measure(n.Carrier, func(levelDBm float64) { e.measured(n, levelDBm) })
	} else {
		n.better = false
		s.turn++
	}
}

func decibels(steps uint8) float64 { return 2 * float64(steps) }

func (e *MLE) slowThreshold() float64 {
	return decibels(e.serving.thresholds.FastThreshold + e.serving.thresholds.SlowAboveFast)
}

// grade ranks a cell's service (clause 18.3.4.5.7): our subscriber class counts
// for more than system wide services.
func (e *MLE) grade(info *pdu.SysInfo) (grade int) {
	if info.SubscriberClass&e.mac.SubscriberClass != 0 {
		grade += 2
	}
	if info.Services.Has(pdu.ServiceSystemWide) {
		grade++
	}
	return grade
}

// gain is above zero if n serves better than the serving cell, and below if worse.
func (e *MLE) gain(n *Neighbour) int { return e.grade(&n.info) - e.grade(&e.mac.Cell().Info) }

// measured applies the criteria of clause 18.3.4.5 to a new measurement.
func (e *MLE) measured(n *Neighbour, levelDBm float64) {
	const weight = 0.5
	s, now, c1 := &e.serving, e.mac.Now(), e.C1()
	s.turn++
	if n.Measured {
		levelDBm = n.LevelDBm + weight*(levelDBm-n.LevelDBm)
	}
	n.Measured, n.LevelDBm, n.C2 = true, levelDBm, e.pathLoss(levelDBm, &n.info)

	fast, fastHysteresis := decibels(s.thresholds.FastThreshold), decibels(s.thresholds.FastHysteresis)
	relinquishable := c1 < fast && n.C2 > c1+fastHysteresis
	improvable := c1 < e.slowThreshold() && n.C2 > c1+decibels(s.thresholds.SlowHysteresis)
	usable := n.C2 > fast+fastHysteresis && e.gain(n) > 0
	// Only a failing cell is worth a break in a call, or a lesser service.
	worthwhile := relinquishable || (improvable || usable) && e.gain(n) >= 0 && !e.user.InCall()
	_, barred := e.barred(n.Carrier, n.Area)
	better := worthwhile && !barred && e.permitted(n.Area.Network)
	if better && !n.better {
		n.betterSince = now
	}
	if n.better = better; better && now-n.betterSince >= criterionTime && now >= s.settledAt {
		e.reselect(n)
	}
}

// reselect leaves for the best of the better neighbours: with an announcement
// of type 3 if a call would notice (clause 18.3.4.7.4), else at once.
func (e *MLE) reselect(target *Neighbour) {
	s := &e.serving
	for _, n := range s.neighbours {
		if n.better && n.C2 > target.C2 {
			target = n
		}
	}
	s.target, s.leaveAt = target.Carrier, 0
	if !e.user.MustAnnounce() {
		return
	}
	s.leaveAt = e.mac.Now() + t370
	e.link.Send(&llc.Message{PDU: &pdu.UPrepare{}, Priority: preparePriority, Stealing: mac.StealNow, Done: func(r llc.Result) {
		if r != llc.Delivered {
			s.leaveAt = 0
		}
	}})
}

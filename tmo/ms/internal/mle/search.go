package mle

import (
	"slices"

	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
	"github.com/tetragate/tetragate/tmo/pdu"
)

// How long a scan stays on a carrier.
const (
	emptyDwell = tdma.Second / 4 // with nothing on it
	// cellDwell is for a cell that broadcasts only in frame 18, and takes turns
	// with the optional parts of SYSINFO.
	cellDwell = 4 * tdma.Multiframe
	minBursts = 4 // within emptyDwell, to be more than noise
)

// A search of more than longSearch carriers stops at a cell with a C1 of goodC1.
const longSearch, goodC1 = 16, 20

// The reasons for which a cell cannot be used at all.
var (
	NeedsEncryption     = service.Encrypted.Because("this cell requires encryption, which is not supported")
	NeedsAuthentication = service.Unsupported.Because("this cell requires authentication, which is not supported")
)

// search is the foreground scanning of clauses 18.3.4.6 and 23.7.5.2.1.
type search struct {
	carriers []tdma.Hz // left in this pass; the first is being scanned
	eager    int       // how many of them are taken if they are suitable at all
	tunedAt  tdma.Time
	timing   bool // tunedAt is set
	// redirected says that the carrier was named by SYSINFO on another.
	redirected bool

	best     tdma.Hz
	bestRank float64
	why      service.Reason // the best explanation that this pass has found

	known   []tdma.Hz // the last cell and its neighbours
	failure bool      // the last cell was not left by choice
}

// startPass scans the preferred carriers, and then all others.
func (e *MLE) startPass(preferred []tdma.Hz) {
	s := &e.search
	*s = search{known: s.known, failure: s.failure, why: service.NoService}
	for i, f := range slices.Concat(preferred, s.known, e.config.Carriers) {
		if !slices.Contains(s.carriers, f) {
			s.carriers = append(s.carriers, f)
		}
		if i < len(preferred) {
			s.eager = len(s.carriers)
		}
	}
	e.tune()
}

func (e *MLE) tune() {
	e.search.timing = false
	e.mac.Scan(e.search.carriers[0])
}

func (e *MLE) scan() {
	s, cell := &e.search, e.mac.Cell()
	if !s.timing {
		s.tunedAt, s.timing = e.mac.Now(), true
	}
	waited := e.mac.Now() - s.tunedAt
	awaitsSecurity := e.Offers(pdu.ServiceEncryption) && cell.Info.Extended == nil
	switch {
	case cell.Acquired() && (!awaitsSecurity || waited > cellDwell):
		e.assess()
	case waited > cellDwell || waited > emptyDwell && cell.Bursts < minBursts:
		e.nextCarrier()
	}
}

// assess camps on the scanned cell, or notes it and goes on.
func (e *MLE) assess() {
	s, cell := &e.search, e.mac.Cell()
	if main := cell.Info.Downlink(cell.Info.Carrier); main != cell.Carrier {
		if _, err := tdma.CarrierAt(main); err == nil && !s.redirected {
			s.carriers[0], s.redirected = main, true
			s.why = service.NoService.Because("the cell on %v names %v as its main carrier, where nothing is heard", cell.Carrier, main)
			e.tune()
			return
		}
		e.nextCarrier()
		return
	}
	if why := e.unsuitable(); !why.IsZero() {
		if s.why.Is(service.NoService) {
			s.why = why
		}
		e.nextCarrier()
		return
	}
	_, avoided := e.barred(cell.Carrier, e.Area())
	rank := e.rank(avoided)
	if s.best == 0 || rank > s.bestRank {
		s.best, s.bestRank = cell.Carrier, rank
	}
	enough := s.eager > 0 && !avoided || len(e.config.Carriers) > longSearch && rank >= goodC1
	if enough || len(s.carriers) == 1 && s.best == cell.Carrier {
		e.camp()
	} else {
		e.nextCarrier()
	}
}

// rank is C1, less a penalty for each drawback that outweighs all after it.
func (e *MLE) rank(avoided bool) float64 {
	rank := e.C1()
	for i, drawback := range []bool{avoided, !e.AtHome(), !e.ClassServed()} {
		if drawback {
			rank -= float64(int(800) >> i)
		}
	}
	return rank
}

func (e *MLE) nextCarrier() {
	s := &e.search
	s.carriers, s.eager, s.redirected = s.carriers[1:], s.eager-1, false
	switch {
	case len(s.carriers) > 0:
		e.tune()
	case s.best != 0:
		// Acquire the winner afresh; if it has gone, the pass has found nothing.
		s.carriers, s.best = []tdma.Hz{s.best}, 0
		e.tune()
	default:
		e.explain(s.why)
		e.startPass(nil)
	}
}

func (e *MLE) permitted(network ident.MNI) bool {
	return e.config.Home == 0 || network == e.config.Home || slices.Contains(e.config.Permitted, network)
}

// unsuitable says why the scanned cell cannot be used, if it cannot.
func (e *MLE) unsuitable() service.Reason {
	if why := e.forbidden(); !why.IsZero() || e.C1() > 0 {
		return why
	}
	level := e.mac.Cell().LevelDBm
	return service.NoService.Because("the cell on %v is too weak: it needs %.0f dBm", e.mac.Cell().Carrier, level-e.C1())
}

// forbidden is unsuitable, whatever the level.
func (e *MLE) forbidden() service.Reason {
	cell, area := e.mac.Cell(), e.Area()
	security := uint8(pdu.SecurityClass1)
	if e.Offers(pdu.ServiceEncryption) && cell.Info.Extended != nil {
		security = cell.Info.Extended.Security
	}
	_, paired := e.mac.Uplink()
	switch {
	case !e.permitted(area.Network):
		return service.NoService.Because("the cell on %v belongs to network %v, which is not permitted", cell.Carrier, area.Network)
	case security&pdu.SecurityClass1 == 0:
		return NeedsEncryption
	case security&pdu.SecurityAuthentication != 0:
		return NeedsAuthentication
	case !paired:
		return service.Unsupported.Because("this cell's duplex spacing (code %d) is not a known one; set it by hand", cell.Info.Duplex)
	case cell.Sync.Sharing != 0:
		return service.Unsupported.Because("this cell shares its carrier in time, which is not supported")
	case !e.AtHome() && !e.Offers(pdu.ServiceMigration):
		return service.RefusedByNetwork.Because("network %v takes no visitors", area.Network)
	}
	why, _ := e.barred(cell.Carrier, area)
	return why
}

func (e *MLE) camp() {
	now, old := e.mac.Now(), e.serving
	e.mac.Camp()
	e.serving = serving{carrier: e.mac.Cell().Carrier, area: e.Area(), strongAt: now, settledAt: now}
	if old.carrier != 0 && old.carrier != e.serving.carrier {
		e.Counters.Reselections++
		e.link.Renumber()
	}
	if old.carrier != 0 && !e.search.failure {
		e.serving.settledAt += reselectionPause
	}
	e.before, e.why = old.area, service.NoService
	e.user.Camped(e.search.failure)
}

// leave breaks with the cell and searches, first on the preferred carriers.
func (e *MLE) leave(preferred []tdma.Hz, failure bool) {
	e.search.known, e.search.failure = append(e.ranking(), e.serving.carrier), failure
	e.serving.neighbours = nil
	e.link.Reset()
	e.startPass(preferred)
	e.user.Break()
}

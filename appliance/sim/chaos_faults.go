package sim

import (
	"slices"
	"time"

	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/radio/ether"
	"github.com/tetragate/tetragate/radio/tdma"
	"github.com/tetragate/tetragate/tmo/cell"
)

// chaosFaults is what goes wrong in a storm. Each fault that lasts plans its own mending.
var chaosFaults = []incident{
	{4, (*chaosRun).fade},
	{4, (*chaosRun).loseBursts},
	{3, (*chaosRun).leaveRange},
	{4, (*chaosRun).vanish},
	{2, (*chaosRun).restartCell},
	{3, (*chaosRun).disturbNetwork},
	{2, (*chaosRun).driftClock},
	{3, (*chaosRun).dropOut},
	{1, (*chaosRun).unplugRadio},
	{2, (*chaosRun).restartAppliance},
	{3, (*chaosRun).silence},
	{5, (*chaosRun).changeSettings},
}

func (r *chaosRun) faultLength() time.Duration {
	return pick(r.dice, r.between(50*time.Millisecond, time.Second), r.between(time.Second, 8*time.Second), r.between(5*time.Second, 40*time.Second))
}

// lasts notes a fault that ends by itself.
func (r *chaosRun) lasts(length time.Duration) time.Duration {
	r.faultsEnd = max(r.faultsEnd, r.in(length))
	return length
}

func (r *chaosRun) boxRadio() stationName {
	return stationName(r.box.name + "." + pick(r.dice, sideDMO, sideTMO))
}

// victim is as often one of the appliance's radios as another.
func (r *chaosRun) victim() stationName {
	return pick(r.dice, r.boxRadio(), stationName(r.anyUser().name))
}

// spoil gives a radio a bad path for a while: to everyone, or to some, and now
// and then in one direction only.
func (r *chaosRun) spoil(path pathSettings) {
	who, to := r.victim(), []stationName(nil)
	if r.oneIn(2) {
		for _, st := range slices.Concat(r.cells, r.handhelds, []*station{r.box}) {
			if st != r.station(who) && r.oneIn(2) {
				to = append(to, stationName(st.name))
			}
		}
	}
	r.actOn(who, "move", move{To: to, pathSettings: path, OneWay: r.oneIn(5)})
	r.mendAfter(r.faultLength(), func() {
		// A path mends though the radio is switched off.
		r.log(Record{At: r.world.Now(), Kind: Action, Station: string(who), Name: actionRecord("move"), Fields: fieldsOf(move{To: to})})
		_ = move{To: to}.do(r.station(who), who) // It cannot fail.
	})
}

func (r *chaosRun) fade() {
	r.spoil(pathSettings{Channel: pick(r.dice, ether.TU50, ether.HT200), LossDB: float64(120 + r.IntN(28))})
}

func (r *chaosRun) loseBursts() { r.spoil(pathSettings{BurstLoss: pick(r.dice, 0.05, 0.2, 0.5, 0.8)}) }

func (r *chaosRun) leaveRange() { r.spoil(pathSettings{Blocked: true}) }

// vanish pulls the battery of a talker, if there is one.
func (r *chaosRun) vanish() {
	st := r.anyUser()
	if talkers := slices.DeleteFunc(r.users(), func(st *station) bool { return st.off || st.user().over == nil }); len(talkers) > 0 {
		st = pick(r.dice, talkers...)
	}
	r.cutPower(st)
}

func (r *chaosRun) cutPower(st *station) {
	r.act(st, "power_off", powerOff{})
	r.mendAfter(r.faultLength(), func() { r.act(st, "power_on", powerOn{}) })
}

func (r *chaosRun) restartCell() {
	outage := r.lasts(r.between(100*time.Millisecond, 15*time.Second))
	r.act(pick(r.dice, r.cells...), "restart", order{cell.Order{Do: cell.Restart, Outage: outage}})
}

// disturbNetwork is what a network does of its own accord.
func (r *chaosRun) disturbNetwork() {
	site := pick(r.dice, r.cells...)
	give := func(o cell.Order) {
		// An order for a call or a radio that is not there is refused, and does no harm.
		r.log(Record{At: r.world.Now(), Kind: Action, Station: site.name, Name: actionRecord(o.Do), Fields: fieldsOf(o)})
		_ = site.cell().Do(o)
	}
	switch r.IntN(5) {
	case 0:
		key := pick(r.dice, "refuse_calls", "refuse_floor")
		r.act(site, "configure", configureCell{table{key: true}})
		r.mendAfter(r.faultLength(), func() { r.act(site, "configure", configureCell{table{key: false}}) })
	case 1:
		give(cell.Order{Do: cell.Wait})
		r.mendAfter(r.faultLength(), func() { give(cell.Order{Do: cell.Continue}) })
	case 2:
		give(cell.Order{Do: pick(r.dice, cell.CommandUpdate, cell.CommandReport), SSI: boxTMO})
	default:
		give(cell.Order{Do: pick(r.dice, cell.Release, cell.Interrupt, cell.Move)})
	}
}

// driftClock moves a crystal in small steps, as warmth does. It stays where it gets to.
func (r *chaosRun) driftClock() {
	const stepPPM, stepTime, limitPPM = 0.02, 250 * time.Millisecond, 3.0
	who := r.victim()
	step := pick(r.dice, stepPPM, -stepPPM)
	for i := range r.IntN(100) {
		r.after(time.Duration(i)*stepTime, func() {
			for _, radio := range r.radiosOf(who) {
				radio.SetCrystal(max(-limitPPM, min(limitPPM, radio.CrystalPPM()+step)))
			}
		})
	}
	r.log(Record{At: r.world.Now(), Kind: Action, Station: string(who), Name: actionRecord("drift")})
}

func (r *chaosRun) dropOut() {
	length := pick(r.dice, r.between(time.Millisecond, 100*time.Millisecond), r.between(100*time.Millisecond, 5*time.Second))
	r.actOn(pick(r.dice, r.victim(), r.victim(), stationName(r.box.name)), "dropout", dropout{For: r.lasts(length)})
}

func (r *chaosRun) unplugRadio() {
	if who := r.boxRadio(); !r.steady {
		r.actOn(who, "unplug", plug{})
		r.mendAfter(r.faultLength(), func() { r.actOn(who, "plug_in", plug{in: true}) })
	}
}

// restartAppliance cuts its power, half of the time after an orderly shutdown.
func (r *chaosRun) restartAppliance() {
	switch {
	case r.steady || r.box.off:
	case r.oneIn(2):
		r.cutPower(r.box)
	default:
		r.act(r.box, "shutdown", applianceShutdown{})
		r.mendAfter(r.between(500*time.Millisecond, 2*time.Second), func() { r.act(r.box, "restart", restart{}) })
	}
}

// silence forbids a station to transmit for a while.
func (r *chaosRun) silence() {
	switch r.IntN(4) {
	case 0:
		st := r.anyUser()
		r.act(st, "inhibit", inhibit{On: true})
		r.mendAfter(r.faultLength(), func() { r.act(st, "inhibit", inhibit{}) })
	case 1:
		r.changeForAWhile(table{"rf": false}, table{"rf": true})
	default:
		r.command(control.Inhibit{On: true})
		r.mendAfter(r.faultLength(), func() { r.command(control.Inhibit{}) })
	}
}

// changeForAWhile changes settings that outlast a restart, and so are put back
// only when the appliance runs.
func (r *chaosRun) changeForAWhile(change, back table) {
	var mend func()
	mend = func() {
		if r.box.off || r.referee.stopping {
			r.mendAfter(100*time.Millisecond, mend)
		} else {
			r.act(r.box, "configure", configure{back})
		}
	}
	r.act(r.box, "configure", configure{change})
	r.mendAfter(r.faultLength(), mend)
}

func (r *chaosRun) changeSettings() {
	change := func(section string, keys table) { r.act(r.box, "configure", configure{table{section: keys}}) }
	switch lot := r.IntN(10); {
	case lot <= 1:
		change("bridge", table{"groups": r.routes()})
	case lot == 2:
		change("bridge", r.inbound())
	case lot == 3:
		change("operator", table{"dmo_groups": r.groups(defaultDMOGroup, false), "tmo_groups": r.groups(defaultTMOGroup, false)})
	case lot == 4 || r.steady:
		change("bridge", table{"speech_buffer": pick(r.dice, "3s", "5s", "10s"), "held_limit": pick[int64](r.dice, 1, 5, 200)})
	case lot == 5:
		change("dmo", table{"reservation": r.reservation()})
	case lot == 6:
		change("tmo", table{"power_dbm": float64(25 + r.IntN(10))})
	case lot == 7:
		frequency := func(f tdma.Hz) table { return table{"dmo": table{"frequency": f.String()}} }
		if !r.box.appliance().Config().Repeater.TwoFrequency() {
			r.changeForAWhile(frequency(defaultDirect+4*tdma.Raster), frequency(defaultDirect))
		}
	default:
		r.command(control.SetMode{Mode: string(pick(r.dice, chaosModes...))})
	}
}

package relay

import (
	"github.com/tetragate/tetragate/dmo/internal/mac"
	"github.com/tetragate/tetragate/dmo/pdu"
	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/tdma"
)

// loopback joins the relay and its local station. A burst arrives when its slot
// has ended, as it would over the air, so both keep their usual timing.
type loopback struct {
	station         air.Station
	inward, outward []air.Tx // to the relay and to the station, in air order
	passing         bool     // the station's last DSB went past the relay
}

// advance steps the station, and returns those of its bursts that are for the air.
func (l *loopback) advance(step air.Step, serves func(pdu.Route) bool) []air.Tx {
	var onAir []air.Tx
	for _, tx := range l.station.Advance(step) {
		if h, ok := mac.Read(pdu.Loop(tx)); ok {
			l.passing = !serves(h.Route)
		}
		if l.passing {
			onAir = append(onAir, tx)
		} else {
			l.inward = append(l.inward, tx)
		}
	}
	return onAir
}

// echo lets the station hear what goes on the air, but for our presence signal.
func (l *loopback) echo(bursts []air.Tx) {
	for _, tx := range bursts {
		if h, ok := mac.Read(pdu.Loop(tx)); !ok || h.Presence == nil {
			l.outward = append(l.outward, tx)
		}
	}
}

// deliver hands over every burst that has ended by now.
func (l *loopback) deliver(now tdma.Time, relay func(*air.Rx)) {
	l.inward = arrive(l.inward, now, relay)
	l.outward = arrive(l.outward, now, l.station.Receive)
}

func arrive(queue []air.Tx, now tdma.Time, receive func(*air.Rx)) []air.Tx {
	for ; len(queue) > 0 && queue[0].Start+tdma.Slot-air.Slack <= now; queue = queue[1:] {
		rx := pdu.Loop(queue[0])
		rx.Decoder = fixedColour{rx.Decoder, queue[0].Colour}
		receive(rx)
	}
	return queue
}

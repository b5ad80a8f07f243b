package sim

import (
	"slices"

	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
)

// ledger follows each frame of traffic by its bits: who said it, who put it on
// the air and who heard it. A nil ledger keeps nothing.
type ledger struct {
	said   []*utterance
	byBits map[string][]*utterance
	heard  map[*station][]hearing
	// latest is the last frame that each listener or radio got from each talker.
	latest map[[2]any]*utterance
}

// utterance is a frame as its talker gave it.
type utterance struct {
	index  int // among all
	talker *station
	over   int // from 1
	at     tdma.Time
	bad    bool
	aired  []airing
}

type airing struct {
	by *radio
	at tdma.Time
}

// hearing is a frame as a listener got it.
type hearing struct {
	*utterance // nil if nobody said that
	heardAt    tdma.Time
	markedBad  bool
}

func newLedger() *ledger {
	return &ledger{byBits: map[string][]*utterance{}, heard: map[*station][]hearing{}, latest: map[[2]any]*utterance{}}
}

func (l *ledger) say(talker *station, over int, frame service.Frame, at tdma.Time) {
	if l == nil {
		return
	}
	u := &utterance{index: len(l.said), talker: talker, over: over, at: at, bad: frame.Bad}
	l.said = append(l.said, u)
	l.byBits[string(frame.Bits)] = append(l.byBits[string(frame.Bits)], u)
}

// identify finds the frame with these bits. Where several have them, it is the
// first that is recent and that this observer has not passed yet.
func (l *ledger) identify(observer any, bits bitfield.Bits, now tdma.Time) *utterance {
	candidates := l.byBits[string(bits)]
	if len(candidates) == 0 {
		return nil
	}
	found := candidates[len(candidates)-1]
	for _, u := range candidates {
		if last := l.latest[[2]any{observer, u.talker}]; now-u.at < voiceFrames*framePeriod && (last == nil || u.index > last.index) {
			found = u
			break
		}
	}
	l.latest[[2]any{observer, found.talker}] = found
	return found
}

func (l *ledger) hear(listener *station, frame service.Frame) {
	if now := listener.stage.world.Now(); l != nil && frame.Kind != service.Vacant {
		l.heard[listener] = append(l.heard[listener], hearing{l.identify(listener, frame.Bits, now), now, frame.Bad})
	}
}

func (l *ledger) air(by *radio, bits bitfield.Bits, at tdma.Time) {
	if l == nil {
		return
	}
	if u := l.identify(by, bits, at); u != nil {
		u.aired = append(u.aired, airing{by, at})
	}
}

// hops is the time that each frame took from one station's slot to another's.
func (l *ledger) hops(from, to stationName) (ms []float64) {
	for _, u := range l.said {
		first := slices.IndexFunc(u.aired, func(a airing) bool { return a.by.is(from) })
		if first < 0 {
			continue
		}
		later := u.aired[first+1:]
		if next := slices.IndexFunc(later, func(a airing) bool { return a.by.is(to) }); next >= 0 {
			ms = append(ms, milliseconds(later[next].at-u.aired[first].at))
		}
	}
	return ms
}

// reception compares what one station said with what another heard.
type reception struct {
	said, received int
	// Frames that are missing before the first one heard of their over, after the
	// last, and between or in an over of which nothing was heard.
	head, tail, lost       int
	duplicated, reordered  int
	wronglyMarked, corrupt int // corrupt: passed as good, though nobody said it
	delaysMS               []float64
}

// compare looks at one over of a talker, or with zero at all of them.
func (l *ledger) compare(talker, listener *station, over int) (r reception) {
	wanted := func(u *utterance) bool { return u.talker == talker && (over == 0 || u.over == over) }
	got, newest := map[*utterance]bool{}, -1
	for _, h := range l.heard[listener] {
		switch {
		case h.utterance == nil && !h.markedBad:
			r.corrupt++
		case h.utterance == nil || !wanted(h.utterance) || h.markedBad && !h.bad:
		case got[h.utterance]:
			r.duplicated++
		default:
			got[h.utterance] = true
			r.delaysMS = append(r.delaysMS, milliseconds(h.heardAt-h.at))
			if h.index < newest {
				r.reordered++
			}
			if h.bad && !h.markedBad {
				r.wronglyMarked++
			}
			newest = max(newest, h.index)
		}
	}
	overs := map[int][]bool{}
	for _, u := range l.said {
		if wanted(u) {
			overs[u.over] = append(overs[u.over], got[u])
		}
	}
	for _, frames := range overs {
		r.countGaps(frames)
	}
	return r
}

func (r *reception) countGaps(got []bool) {
	r.said += len(got)
	gap, begun := 0, false
	for _, ok := range got {
		switch {
		case !ok:
			gap++
			continue
		case begun:
			r.lost += gap
		default:
			r.head += gap
		}
		r.received, gap, begun = r.received+1, 0, true
	}
	if begun {
		r.tail += gap
	} else {
		r.lost += gap
	}
}

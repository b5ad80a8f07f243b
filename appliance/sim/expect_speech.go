package sim

import (
	"errors"
	"fmt"
	"strings"
	"time"
)

// expectSpeech wants what one station said to reach others bit for bit, in
// order and once, and not to reach yet others at all.
type expectSpeech struct {
	Speech     stationName
	Over       int `min:"0"` // from 1; zero for all
	HeardBy    []stationName
	NotHeardBy []stationName
	// LateEntry and CutShort excuse frames missing at the start and at the end of
	// an over. MaxLost excuses others.
	LateEntry, CutShort bool
	MaxLost             int `min:"0"`
	// MaxCorrupt excuses frames that pass the speech CRC with wrong bits, which
	// happens on a poor path. They count whoever was talking.
	MaxCorrupt int `min:"0"`
	MinFrames  int `min:"1"`
	// MaxDelay and MedianDelay limit the time from mouth to ear.
	MaxDelay, MedianDelay time.Duration `min:"0s"`
}

func init() { registerExpectation("speech", expectSpeech{MinFrames: 1}) }

func (e expectSpeech) check(*Scenario) error {
	if len(e.HeardBy)+len(e.NotHeardBy) == 0 {
		return errors.New("say who listens: give heard_by or not_heard_by")
	}
	return nil
}

func (e expectSpeech) judge(r *run) (checks []Check) {
	talker := string(e.Speech)
	if e.Over > 0 {
		talker = fmt.Sprintf("over %d of %s", e.Over, e.Speech)
	}
	for _, listener := range e.HeardBy {
		got := r.speech.compare(r.station(e.Speech), r.station(listener), e.Over)
		checks = append(checks, verdict(fmt.Sprintf("%s hears %s", listener, talker), got.String(), e.fault(got)))
	}
	for _, listener := range e.NotHeardBy {
		got := r.speech.compare(r.station(e.Speech), r.station(listener), e.Over)
		var err error
		if got.said == 0 {
			err = errors.New("nothing was said, so this shows nothing")
		} else if got.received > 0 {
			err = errors.New("none may arrive")
		}
		checks = append(checks, verdict(fmt.Sprintf("%s does not hear %s", listener, talker), fmt.Sprintf("%d of %d frames", got.received, got.said), err))
	}
	return checks
}

func (e expectSpeech) fault(r reception) error {
	missing := r.lost
	if !e.LateEntry {
		missing += r.head
	}
	if !e.CutShort {
		missing += r.tail
	}
	delay := newMeasure("", r.delaysMS)
	switch {
	case r.received < e.MinFrames:
		return fmt.Errorf("at least %d must arrive", e.MinFrames)
	case missing > e.MaxLost:
		return fmt.Errorf("at most %d may be lost", e.MaxLost)
	case r.duplicated+r.reordered > 0:
		return errors.New("each must come once and in order")
	case r.wronglyMarked > 0:
		return errors.New("bad frames must stay marked")
	case r.corrupt > e.MaxCorrupt:
		return fmt.Errorf("at most %d may be corrupt", e.MaxCorrupt)
	case exceeds(delay.MaxMS, e.MaxDelay):
		return fmt.Errorf("none may take more than %v", e.MaxDelay)
	case exceeds(delay.MedianMS, e.MedianDelay):
		return fmt.Errorf("the median may not be above %v", e.MedianDelay)
	}
	return nil
}

func (r reception) String() string {
	parts := []string{fmt.Sprintf("%d of %d frames bit for bit", r.received, r.said)}
	for _, fault := range []struct {
		count int
		what  string
	}{
		{r.head, "missing at the start"}, {r.lost, "lost"}, {r.tail, "missing at the end"}, {r.duplicated, "duplicated"},
		{r.reordered, "reordered"}, {r.wronglyMarked, "no longer marked bad"}, {r.corrupt, "corrupt"},
	} {
		if fault.count > 0 {
			parts = append(parts, fmt.Sprintf("%d %s", fault.count, fault.what))
		}
	}
	if delay := newMeasure("", r.delaysMS); delay.Count > 0 {
		parts = append(parts, fmt.Sprintf("delay %.0f ms (%.0f to %.0f)", delay.MedianMS, delay.MinMS, delay.MaxMS))
	}
	return strings.Join(parts, ", ")
}

package decode

import (
	"bufio"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/tetragate/tetragate/radio/tdma"
)

// textSink prints a line for each PDU, and two for each stretch of speech.
type textSink struct {
	out     *bufio.Writer
	verbose bool
	begun   bool
	overs   []over // at most one for each slot of a frame
	err     error
}

type over struct {
	last         observation
	frames, good int
}

func (t *textSink) printf(format string, args ...any) {
	if t.err == nil {
		_, t.err = fmt.Fprintf(t.out, format, args...)
	}
}

func (t *textSink) line(o *observation, what, detail string) {
	if !t.begun {
		t.begun = true
		t.printf("%9s  %10s  %-32s%s\n", "time", "frame/slot", "message", "from > to")
	}
	place := ""
	if o.frame != 0 {
		place = fmt.Sprintf("%d/%d", o.frame, o.slot)
	}
	if o.link != "" {
		detail = strings.TrimSpace(detail + " (" + o.link + " link)")
	}
	t.printf("%s\n", strings.TrimRight(fmt.Sprintf("%9.3f  %10s  %-31s %s", rounded(o.start.Seconds(), 1e3), place, what, detail), " "))
}

func (t *textSink) write(o *observation) error {
	t.endOvers(o.start)
	if t.verbose {
		for _, block := range o.blocks {
			t.line(o, "block "+block.Channel.String(), block.Bits.Hex())
		}
	}
	for _, p := range o.pdus {
		if p.name == nullPDU && !t.verbose {
			continue
		}
		if t.line(o, p.name, p.parties()); t.verbose {
			for _, f := range p.fields {
				t.printf("%27s%s = %v\n", "", f.Name, f.Value)
			}
		}
	}
	if o.speech != nil {
		t.addSpeech(o)
	}
	return t.err
}

func (r record) parties() string {
	var words []string
	if r.source != nil {
		words = append(words, fmt.Sprint(*r.source))
	}
	if r.source != nil || r.destination != nil {
		words = append(words, ">")
	}
	if r.destination != nil {
		words = append(words, fmt.Sprint(*r.destination))
	}
	if r.err != nil {
		words = append(words, "("+r.err.Error()+")")
	}
	return strings.Join(words, " ")
}

func (t *textSink) addSpeech(o *observation) {
	i := slices.IndexFunc(t.overs, func(v over) bool { return sameStream(v.last.start, o.start) })
	if i < 0 {
		i, t.overs = len(t.overs), append(t.overs, over{})
		t.line(o, "speech starts", "")
	}
	frames, good := countFrames(o.speech)
	t.overs[i] = over{*o, t.overs[i].frames + frames, t.overs[i].good + good}
}

// endOvers reports the speech that has not gone on by now. Its line comes late,
// and so has the time at which that was noticed.
func (t *textSink) endOvers(now tdma.Time) {
	t.overs = slices.DeleteFunc(t.overs, func(v over) bool {
		if now-overGap < v.last.start {
			return false
		}
		noticed := observation{start: min(v.last.start+overGap, now), link: v.last.link}
		t.line(&noticed, "speech ended", fmt.Sprintf("at %.3f, after %d frames of which %d bad", (v.last.start+tdma.Slot).Seconds(), v.frames, v.frames-v.good))
		return true
	})
}

var modeTitles = map[string]string{"dmo": "Direct mode", "tmo-downlink": "Trunked downlink", "tmo-uplink": "Trunked uplink"}

func (t *textSink) close(s *summary) error {
	t.endOvers(math.MaxInt64)
	t.printf("\n%s%v, %.1f s\n", modeTitles[s.Mode], s.Network, s.Seconds)
	if s.Signal != nil && s.Signal.bursts > 0 {
		t.printf("Signal:      %+d Hz off, Es/N0 %.1f dB\n", int(math.Round(s.Signal.OffsetHz)), s.Signal.SNRdB)
	}
	t.printf("Bursts:      %s\nGood blocks: %s\nMessages:    %s\n", listCounts(s.Counts.Bursts), listCounts(s.Counts.GoodBlocks), listCounts(s.Counts.Messages))
	t.printf("Speech:      %d frames, %d good\n", s.Counts.SpeechFrames, s.Counts.SpeechFramesGood)
	if s.Counts.DataSlots > 0 {
		t.printf("Data:        %d slots\n", s.Counts.DataSlots)
	}
	return t.err
}

func listCounts(byName map[string]int) string {
	if len(byName) == 0 {
		return "none"
	}
	var parts []string
	for _, name := range slices.Sorted(maps.Keys(byName)) {
		parts = append(parts, fmt.Sprintf("%d %s", byName[name], name))
	}
	return strings.Join(parts, ", ")
}

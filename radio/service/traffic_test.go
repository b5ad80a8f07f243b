package service

import (
	"errors"
	"strings"
	"testing"

	"github.com/tetragate/tetragate/radio/bitfield"
)

// A frame is spelt as a letter: lower case for good speech, upper case for bad,
// a digit for a U-plane block, and a dot for a vacant half slot.
func frameOf(letter rune) Frame {
	bits := make(bitfield.Bits, SpeechBits-8).AppendUint(uint64(letter), 8)
	switch {
	case letter == '.':
		return Frame{}
	case letter <= '9':
		return Frame{Kind: Stolen, Bits: bits}
	}
	return Frame{Kind: Speech, Bits: bits, Bad: letter <= 'Z'}
}

func spell(f Frame) string {
	if f.Kind == Vacant {
		return "."
	}
	return string(rune(f.Bits.Uint()))
}

func TestQueueDealsSlots(t *testing.T) {
	for name, c := range map[string]struct {
		frames    string
		endToEnd  bool
		steal     int // in the first slot
		want      string
		displaced uint64
	}{
		"speech is paired":                     {frames: "abcde", want: "ab cd .e"},
		"signalling delays clear speech":       {frames: "abcd", steal: 1, want: ".a bc .d", displaced: 1},
		"a whole slot is stolen":               {frames: "ab", steal: 2, want: ".. ab", displaced: 2},
		"signalling takes a vacant half":       {frames: ".abc", steal: 1, want: ".a bc"},
		"signalling takes the next vacancy":    {frames: "a.bc", steal: 1, want: ".a bc"},
		"a backlog closes up over a vacancy":   {frames: "ab.cde", want: "ab cd .e"},
		"good and bad never share a CRC":       {frames: "aBCd", want: ".a BC .d"},
		"U-plane blocks keep their place":      {frames: "ab1c23de", endToEnd: true, want: "ab 1c 23 de"},
		"encrypted speech keeps its vacancies": {frames: "ab.cde", endToEnd: true, want: "ab .c de"},
		"encrypted speech loses a frame":       {frames: "abcd", endToEnd: true, steal: 1, want: ".b cd", displaced: 1},
		"a U-plane block is never dropped":     {frames: "1abc", endToEnd: true, steal: 1, want: ".1 ab .c", displaced: 1},
	} {
		q := Queue{EndToEnd: c.endToEnd}
		for _, letter := range c.frames {
			if err := q.Push(frameOf(letter)); err != nil {
				t.Fatal(err)
			}
		}
		var slots []string
		for steal := c.steal; q.Len() > 0; steal = 0 {
			halves := q.NextSlot(steal)
			slots = append(slots, spell(halves[0])+spell(halves[1]))
		}
		if got := strings.Join(slots, " "); got != c.want || q.Displaced != c.displaced {
			t.Errorf("%s: %q with %d displaced, want %q with %d", name, got, q.Displaced, c.want, c.displaced)
		}
	}
}

func TestQueueIsBounded(t *testing.T) {
	var q Queue
	if err := q.Push(Frame{Kind: Speech}); !errors.Is(err, Invalid) {
		t.Errorf("an empty speech frame: %v", err)
	}
	for range MaxQueuedFrames + 1 {
		_ = q.Push(frameOf('a'))
	}
	if q.Len() != MaxQueuedFrames {
		t.Errorf("it took %d frames", q.Len())
	}
}

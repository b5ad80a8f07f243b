package sdstl

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/service"
)

// Timestamp is when a text was written (clause 29.5.4.4). It has no year.
type Timestamp struct {
	// Timeframe is 1 for UTC, 2 for local time, 3 for local summer time, 0 if unsaid.
	Timeframe                uint8
	Month, Day, Hour, Minute uint8
}

const timeframeUTC = 1

func stamp(t time.Time, timeframe uint8) Timestamp {
	return Timestamp{timeframe, uint8(t.Month()), uint8(t.Day()), uint8(t.Hour()), uint8(t.Minute())}
}

// textHeader is what stands before the characters (tables 29.27, 29.28, 29.45).
type textHeader struct {
	protocol  uint8 // steers the layout
	alphabet  Alphabet
	timestamp *Timestamp
	elements  bitfield.Bits // of the user data header
}

func (h *textHeader) Layout(c *bitfield.Codec) {
	stamped := c.Flag("time_stamp_used", h.timestamp != nil) && h.protocol >= firstTransported
	bitfield.Uint(c, "text_coding_scheme", 7, &h.alphabet)
	if stamped {
		if c.Decoding() {
			h.timestamp = &Timestamp{}
		}
		bitfield.Uint(c, "timeframe_type", 2, &h.timestamp.Timeframe)
		c.Reserved(2)
		bitfield.Uint(c, "month", 4, &h.timestamp.Month)
		bitfield.Uint(c, "day", 5, &h.timestamp.Day)
		bitfield.Uint(c, "hour", 5, &h.timestamp.Hour)
		bitfield.Uint(c, "minute", 6, &h.timestamp.Minute)
	}
	if h.protocol == userDataHeader {
		octets := len(h.elements) / 8
		bitfield.Uint(c, "user_data_header_length", 8, &octets)
		c.Bits("user_data_header", 8*octets, &h.elements)
	}
}

func (m *Message) readText(body bitfield.Bits) error {
	h := textHeader{protocol: m.Protocol}
	characters, err := bitfield.Decode(body, &h)
	if err != nil {
		return err
	}
	m.Alphabet, m.Timestamp = h.alphabet, h.timestamp
	m.Immediate = m.Protocol == simpleImmediateText || m.Protocol == immediateText
	if !h.alphabet.known() {
		return fmt.Errorf("%w: coding scheme %d", errAlphabet, h.alphabet)
	}
	if err := m.readElements(h.elements.Bytes()); err != nil {
		return err
	}
	m.Kind, m.Text = Text, tidy(h.alphabet.decode(characters))
	if m.Count > 1 {
		m.Kind, m.Data = Part, m.Data[len(body)-len(characters):]
	} else {
		m.Index, m.Count, m.Data = 0, 0, nil
	}
	return nil
}

// User data header elements of table 29.47.
const (
	elementSeries8  = 0
	elementSeries16 = 8
)

func (m *Message) readElements(elements []byte) error {
	for len(elements) > 0 {
		if len(elements) < 2 || len(elements) < 2+int(elements[1]) {
			return errors.New("an element overruns the user data header")
		}
		id, data := elements[0], elements[2:2+int(elements[1])]
		elements = elements[2+len(data):]
		if id == elementSeries8 && len(data) == 3 {
			data = append([]byte{0}, data...)
		} else if id != elementSeries16 || len(data) != 4 {
			continue
		}
		if count, index := int(data[2]), int(data[3]); index >= 1 && index <= count { // clause 29.5.11.9
			m.series, m.Count, m.Index = uint16(data[0])<<8|uint16(data[1]), count, index
		}
	}
	return nil
}

// senderTrailer is the identity that Motorola radios add to a direct mode text.
var senderTrailer = regexp.MustCompile(`\r\r[0-9]{16}\x00*$`)

// tidy leaves only what is meant to be read: lines end in a line feed, and
// padding, byte order marks and other control characters go.
func tidy(s string) string {
	s = strings.ReplaceAll(senderTrailer.ReplaceAllString(s, ""), "\r\n", "\n")
	return strings.TrimRight(strings.Map(func(r rune) rune {
		switch {
		case r == '\r' || r == '\n':
			return '\n'
		case r == '\uFEFF' || r != '\t' && unicode.IsControl(r):
			return -1
		}
		return r
	}, s), "\n")
}

// TextOptions says how NewText sends. The zero value is an SDS-TL text to one
// radio that asks for no report.
type TextOptions struct {
	// Reference is that of the first part; each further part takes the next.
	Reference                    uint8
	WantsReceived, WantsConsumed bool
	Group                        bool
	// Immediate shows the text at once. A text in several parts cannot be.
	Immediate bool
	// Simple leaves out the SDS-TL header, unless the text needs several parts.
	Simple bool
	// Alphabet is used if set. Otherwise it is Latin1 where that will do, which
	// radios commonly show, and else UTF16.
	Alphabet *Alphabet
	Written  time.Time // stamped on the text unless zero or Simple
	MaxBits  int       // of each part; zero for the most that short data holds
}

// maxParts is what the part count's octet holds.
const maxParts = 255

// NewText returns the type 4 short data for a text: one, or several parts of a
// concatenated text (clause 29.5.10) if it is long.
func NewText(s string, o TextOptions) ([]bitfield.Bits, error) {
	alphabet, err := chooseAlphabet(s, o.Alphabet)
	if err != nil {
		return nil, err
	}
	if o.MaxBits <= 0 || o.MaxBits > service.MaxMessageBits {
		o.MaxBits = service.MaxMessageBits
	}
	if whole := o.encode(alphabet, s, 1, 1); len(whole) <= o.MaxBits {
		return []bitfield.Bits{whole}, nil
	}
	pieces := alphabet.split(s, (o.MaxBits-len(o.encode(alphabet, "", 1, 2)))/8)
	if len(pieces) == 0 || len(pieces) > maxParts {
		return nil, service.Invalid.Because("the text does not fit in %d parts of %d bits", maxParts, o.MaxBits)
	}
	parts := make([]bitfield.Bits, len(pieces))
	for i, piece := range pieces {
		parts[i] = o.encode(alphabet, piece, i+1, len(pieces))
	}
	return parts, nil
}

func chooseAlphabet(s string, chosen *Alphabet) (Alphabet, error) {
	if !utf8.ValidString(s) {
		return 0, service.Invalid.Because("the text is not valid UTF-8")
	}
	if chosen == nil {
		if _, lacking := Latin1.lacks(s); lacking {
			return UTF16, nil
		}
		return Latin1, nil
	}
	if !chosen.known() {
		return 0, service.Invalid.Because("there is no text coding scheme %d", *chosen)
	}
	if r, lacking := chosen.lacks(s); lacking {
		return 0, service.Invalid.Because("the alphabet %v has no %q", *chosen, r)
	}
	return *chosen, nil
}

func (o TextOptions) encode(alphabet Alphabet, s string, index, count int) bitfield.Bits {
	h := header{
		protocol: text, reference: o.Reference + uint8(index-1), groupOrStandardReport: o.Group,
		wantsReceived: o.WantsReceived, wantsConsumed: o.WantsConsumed,
	}
	t := textHeader{alphabet: alphabet}
	switch {
	case count > 1:
		h.protocol = userDataHeader
		t.elements = bitfield.FromBytes([]byte{elementSeries8, 3, o.Reference, byte(count), byte(index)})
	case o.Simple && o.Immediate:
		h.protocol = simpleImmediateText
	case o.Simple:
		h.protocol = simpleText
	case o.Immediate:
		h.protocol = immediateText
	}
	if t.protocol = h.protocol; h.transported() && !o.Written.IsZero() {
		t.timestamp = new(stamp(o.Written.UTC(), timeframeUTC))
	}
	first, _ := bitfield.Encode(&h) // every field fits its width
	second, _ := bitfield.Encode(&t)
	return append(append(first, second...), bitfield.FromBytes(alphabet.encode(s))...)
}

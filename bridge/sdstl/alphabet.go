package sdstl

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/tetragate/tetragate/radio/bitfield"
)

// Alphabet is a text coding scheme of table 29.29.
type Alphabet uint8

// The alphabets that the standard recommends. The others go by their names.
const (
	GSM7   Alphabet = 0
	Latin1 Alphabet = 1
	UTF16  Alphabet = 26
)

var errAlphabet = errors.New("the alphabet is not supported")

// alphabets gives the name of each scheme and, for the 8-bit ones, its characters.
var alphabets = [...]struct {
	name  string
	runes []rune
}{
	{"gsm-7", nil},
	{"iso-8859-1", runesOf(charmap.ISO8859_1)},
	{"iso-8859-2", runesOf(charmap.ISO8859_2)},
	{"iso-8859-3", runesOf(charmap.ISO8859_3)},
	{"iso-8859-4", runesOf(charmap.ISO8859_4)},
	{"iso-8859-5", runesOf(charmap.ISO8859_5)},
	{"iso-8859-6", runesOf(charmap.ISO8859_6)},
	{"iso-8859-7", runesOf(charmap.ISO8859_7)},
	{"iso-8859-8", runesOf(charmap.ISO8859_8)},
	{"iso-8859-9", runesOf(charmap.ISO8859_9)},
	{"iso-8859-10", runesOf(charmap.ISO8859_10)},
	{"iso-8859-13", runesOf(charmap.ISO8859_13)},
	{"iso-8859-14", runesOf(charmap.ISO8859_14)},
	{"iso-8859-15", runesOf(charmap.ISO8859_15)},
	{"cp437", runesOf(charmap.CodePage437)},
	{"cp737", aboveASCII(cp737)},
	{"cp850", runesOf(charmap.CodePage850)},
	{"cp852", runesOf(charmap.CodePage852)},
	{"cp855", runesOf(charmap.CodePage855)},
	{"cp857", aboveASCII(cp857)},
	{"cp860", runesOf(charmap.CodePage860)},
	{"cp861", aboveASCII(cp861)},
	{"cp863", runesOf(charmap.CodePage863)},
	{"cp865", runesOf(charmap.CodePage865)},
	{"cp866", runesOf(charmap.CodePage866)},
	{"cp869", aboveASCII(cp869)},
	{"utf-16be", nil},
	{"viscii", visciiRunes()},
}

func runesOf(m *charmap.Charmap) []rune {
	runes := make([]rune, 256)
	for b := range runes {
		runes[b] = m.DecodeByte(byte(b))
	}
	return runes
}

func aboveASCII(upper string) []rune {
	return append(runesOf(charmap.ISO8859_1)[:128], []rune(upper)...)
}

// visciiRunes puts six letters in the places of control characters (RFC 1456).
func visciiRunes() []rune {
	r := aboveASCII(viscii)
	r[0x02], r[0x05], r[0x06], r[0x14], r[0x19], r[0x1E] = 'Ẳ', 'Ẵ', 'Ẫ', 'Ỷ', 'Ỹ', 'Ỵ'
	return r
}

func (a Alphabet) known() bool { return int(a) < len(alphabets) }

func (a Alphabet) String() string {
	if !a.known() {
		return fmt.Sprintf("scheme %d", uint8(a))
	}
	return alphabets[a].name
}

// MarshalText writes the name, such as "gsm-7", "iso-8859-5" or "cp866".
func (a Alphabet) MarshalText() ([]byte, error) { return []byte(a.String()), nil }

// UnmarshalText reads the name.
func (a *Alphabet) UnmarshalText(name []byte) error {
	var names []string
	for i, known := range alphabets {
		if strings.EqualFold(known.name, strings.TrimSpace(string(name))) {
			*a = Alphabet(i)
			return nil
		}
		names = append(names, known.name)
	}
	return fmt.Errorf("%q is not one of %s", name, strings.Join(names, ", "))
}

// appendCodes appends the septets or octets of r; none if a lacks it.
func (a Alphabet) appendCodes(codes []byte, r rune) []byte {
	switch a {
	case GSM7:
		return appendSeptets(codes, r)
	case UTF16:
		for _, unit := range utf16.AppendRune(nil, r) {
			codes = binary.BigEndian.AppendUint16(codes, unit)
		}
	default:
		if code := slices.Index(alphabets[a].runes, r); code >= 0 && r != utf8.RuneError {
			codes = append(codes, byte(code))
		}
	}
	return codes
}

// lacks finds the first character of s that is not in a.
func (a Alphabet) lacks(s string) (rune, bool) {
	for _, r := range s {
		if len(a.appendCodes(nil, r)) == 0 {
			return r, true
		}
	}
	return 0, false
}

func (a Alphabet) encode(s string) []byte {
	var codes []byte
	for _, r := range s {
		codes = a.appendCodes(codes, r)
	}
	if a == GSM7 {
		return packSeptets(codes)
	}
	return codes
}

// split cuts s between characters into pieces that each fit in so many octets.
// It gives none if some character does not.
func (a Alphabet) split(s string, octets int) []string {
	room := octets
	if a == GSM7 {
		room = octets * 8 / 7
	}
	var pieces []string
	start, used := 0, 0
	for i, r := range s {
		size := len(a.appendCodes(nil, r))
		if size > room {
			return nil
		}
		if used += size; used > room {
			pieces, start, used = append(pieces, s[start:i]), i, size
		}
	}
	if start < len(s) {
		pieces = append(pieces, s[start:])
	}
	return pieces
}

// decode ignores bits too few to make a character.
func (a Alphabet) decode(bits bitfield.Bits) string {
	if a == GSM7 {
		return decodeSeptets(bits)
	}
	octets := bits[:len(bits)/8*8].Bytes()
	if a == UTF16 {
		units := make([]uint16, len(octets)/2)
		for i := range units {
			units[i] = binary.BigEndian.Uint16(octets[2*i:])
		}
		return string(utf16.Decode(units))
	}
	var s strings.Builder
	for _, b := range octets {
		s.WriteRune(alphabets[a].runes[b])
	}
	return s.String()
}

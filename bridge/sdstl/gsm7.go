package sdstl

import (
	"slices"
	"strings"

	"github.com/tetragate/tetragate/radio/bitfield"
)

// gsmRunes is the GSM default alphabet (table 29.39).
var gsmRunes = []rune("@£$¥èéùìòÇ\nØø\rÅåΔ_ΦΓΛΩΠΨΣΘΞ\x1bÆæßÉ !\"#¤%&'()*+,-./0123456789:;<=>?" +
	"¡ABCDEFGHIJKLMNOPQRSTUVWXYZÄÖÑÜ§¿abcdefghijklmnopqrstuvwxyzäöñüà")

// After gsmEscape, each of gsmEscapedCodes stands for a character of the GSM
// extension table.
const (
	gsmEscape       = 0x1B
	gsmEscapedCodes = "\x0A\x14\x28\x29\x2F\x3C\x3D\x3E\x40\x65"
)

var gsmEscapedRunes = []rune("\f^{}\\[~]|€")

func appendSeptets(septets []byte, r rune) []byte {
	if i := slices.Index(gsmEscapedRunes, r); i >= 0 {
		return append(septets, gsmEscape, gsmEscapedCodes[i])
	}
	if code := slices.Index(gsmRunes, r); code >= 0 && code != gsmEscape {
		return append(septets, byte(code))
	}
	return septets
}

// packSeptets fills octets from their low end (clause 29.5.4.2). Seven spare
// bits would read as "@", so they hold a carriage return.
func packSeptets(septets []byte) []byte {
	if len(septets)%8 == 7 {
		septets = append(septets, '\r')
	}
	octets := make([]byte, (7*len(septets)+7)/8)
	for i := range 7 * len(septets) {
		octets[i/8] |= septets[i/7] >> (i % 7) & 1 << (i % 8)
	}
	return octets
}

func decodeSeptets(bits bitfield.Bits) string {
	octets := bits.Bytes()
	septets := make([]byte, len(bits)/7)
	for i := range 7 * len(septets) {
		septets[i/7] |= octets[i/8] >> (i % 8) & 1 << (i % 7)
	}
	if n := len(septets); n > 0 && n%8 == 0 && septets[n-1] == '\r' {
		septets = septets[:n-1]
	}
	var s strings.Builder
	for i, code := range septets {
		escaped := strings.IndexByte(gsmEscapedCodes, code)
		switch {
		case i > 0 && septets[i-1] == gsmEscape && escaped >= 0:
			s.WriteRune(gsmEscapedRunes[escaped])
		case code != gsmEscape:
			s.WriteRune(gsmRunes[code])
		}
	}
	return s.String()
}

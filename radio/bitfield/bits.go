// Package bitfield reads and writes the bit-packed messages of TETRA.
//
// A message states its layout once, in a Layout method. The same method
// encodes it, decodes it and lists its fields for display.
package bitfield

import (
	"encoding/hex"
	"fmt"
)

// Bits is a bit string in order of transmission, one bit (0 or 1) to a byte.
type Bits []byte

// Parse reads text made of the characters 0 and 1. Spaces are ignored.
func Parse(text string) (Bits, error) {
	out := make(Bits, 0, len(text))
	for i, r := range text {
		switch r {
		case '0', '1':
			out = append(out, byte(r-'0'))
		case ' ':
		default:
			return nil, fmt.Errorf("character %d is %q, not 0 or 1", i+1, r)
		}
	}
	return out, nil
}

// ParseHex returns the first n bits of hexadecimal text, which may have an odd
// number of digits.
func ParseHex(text string, n int) (Bits, error) {
	if n < 0 || n > 4*len(text) {
		return nil, fmt.Errorf("%d hex digits do not hold %d bits", len(text), n)
	}
	if len(text)%2 == 1 {
		text += "0"
	}
	packed, err := hex.DecodeString(text)
	if err != nil {
		return nil, fmt.Errorf("reading hex: %w", err)
	}
	return FromBytes(packed)[:n], nil
}

// FromBytes unpacks bytes, most significant bit first.
func FromBytes(packed []byte) Bits {
	out := make(Bits, 0, 8*len(packed))
	for _, b := range packed {
		out = out.AppendUint(uint64(b), 8)
	}
	return out
}

// AppendUint appends the low width bits of v, most significant first.
func (b Bits) AppendUint(v uint64, width int) Bits {
	for i := width - 1; i >= 0; i-- {
		b = append(b, byte(v>>i&1))
	}
	return b
}

// Uint is the value of the last 64 bits, most significant first.
func (b Bits) Uint() uint64 {
	var v uint64
	for _, bit := range b {
		v = v<<1 | uint64(bit&1)
	}
	return v
}

// Bytes packs the bits, filling the last byte with zeros.
func (b Bits) Bytes() []byte {
	out := make([]byte, (len(b)+7)/8)
	for i, bit := range b {
		out[i/8] |= bit & 1 << (7 - i%8)
	}
	return out
}

// Hex is Bytes in lower-case hexadecimal.
func (b Bits) Hex() string { return hex.EncodeToString(b.Bytes()) }

// String spells the bits as the characters 0 and 1.
func (b Bits) String() string {
	out := make([]byte, len(b))
	for i, bit := range b {
		out[i] = '0' + bit&1
	}
	return string(out)
}

package iqfile

import (
	"bytes"
	"errors"
	"fmt"
	"math"
)

// ErrBits is the error for a file of demodulated bits, one to a byte.
var ErrBits = errors.New("it holds demodulated bits, not IQ samples; such a file's name should end in .bits")

// enough is the fewest bytes from which content is judged.
const enough = 1024

var foreign = []struct{ magic, what string }{
	{"\x1f\x8b\x08", "compressed with gzip; unpack it first"},
	{"PK\x03\x04", "a zip archive; unpack it first"},
	{"\xfd7zXZ\x00", "compressed with xz; unpack it first"},
	{"\x28\xb5\x2f\xfd", "compressed with zstd; unpack it first"},
	{"7z\xbc\xaf\x27\x1c", "a 7-Zip archive; unpack it first"},
	{"BZh91AY", "compressed with bzip2; unpack it first"},
	{"fLaC", "FLAC; convert it to WAV first"},
	{"OggS", "compressed audio, not IQ samples"},
	{"ID3\x03", "compressed audio, not IQ samples"},
	{"ID3\x04", "compressed audio, not IQ samples"},
	{"\x89PNG", "a picture, not IQ samples"},
	{"%PDF-", "a PDF document, not IQ samples"},
	{"\x7fELF", "a program, not IQ samples"},
	{"\xd4\xc3\xb2\xa1", "a packet capture, not IQ samples"},
	{"\x0a\x0d\x0d\x0a", "a packet capture, not IQ samples"},
}

// refuseForeign recognizes the start of files that hold no samples at all.
func refuseForeign(head []byte) error {
	for _, kind := range foreign {
		if bytes.HasPrefix(head, []byte(kind.magic)) {
			return fmt.Errorf("it is %s", kind.what)
		}
	}
	var ones, zeros, text, spaces int
	for _, b := range head {
		switch {
		case b == 0:
			zeros++
		case b == 1:
			ones++
		case b == ' ' || b == '\n' || b == '\r' || b == '\t':
			spaces++
		case b > ' ' && b < 'x':
			text++
		}
	}
	if ones+zeros == len(head) && ones > len(head)/8 {
		return ErrBits
	}
	// Weak cu8 samples crowd around 127, so the last letters do not count as text.
	if spaces > 0 && zeros+ones == 0 && text+spaces > len(head)*9/10 {
		return errors.New("it is text, not IQ samples")
	}
	return nil
}

// guessFormat judges raw samples by their statistics, or returns "".
func guessFormat(head []byte) Format {
	var words, plausible int
	var distance float64
	for ; len(head) >= 4; head = head[4:] {
		word := le.Uint32(head)
		if word<<1 == 0 {
			continue
		}
		words++
		if x := math.Abs(float64(math.Float32frombits(word))); x > 1e-15 && x < 1e7 {
			plausible++
		}
		distance += math.Abs(float64(head[1])-127.5) + math.Abs(float64(head[3])-127.5)
	}
	if words < enough/4 {
		return ""
	}
	// Every second byte lies near 0 or 255 in cs16, and near 128 in cu8.
	switch mean := distance / float64(2*words); {
	case plausible > words*95/100:
		return CF32
	case mean > 76:
		return CS16
	case mean < 52:
		return CU8
	}
	return ""
}

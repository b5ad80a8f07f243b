package iqfile

import (
	"encoding/binary"
	"fmt"
	"math"
	"path/filepath"
	"strings"
)

// Format is the coding of one sample: I, then Q, little-endian.
type Format string

// The formats that can be written as well as read.
const (
	CS16 Format = "cs16"
	CF32 Format = "cf32"
	CU8  Format = "cu8"
)

// coding describes one of the two numbers of a sample.
type coding struct {
	datatype string // SigMF's name
	bytes    int
	decode   func(raw []byte) float32
}

var le, be = binary.LittleEndian, binary.BigEndian

var codings = map[Format]coding{
	CS16:     {"ci16_le", 2, func(b []byte) float32 { return float32(int16(le.Uint16(b))) / (1 << 15) }},
	CF32:     {"cf32_le", 4, func(b []byte) float32 { return math.Float32frombits(le.Uint32(b)) }},
	CU8:      {"cu8", 1, func(b []byte) float32 { return (float32(b[0]) - 127.5) / 128 }},
	"cs8":    {"ci8", 1, func(b []byte) float32 { return float32(int8(b[0])) / 128 }},
	"cs24":   {"", 3, func(b []byte) float32 { return float32(int32(b[0])<<8|int32(le.Uint16(b[1:]))<<16) / (1 << 31) }},
	"cs32":   {"ci32_le", 4, func(b []byte) float32 { return float32(int32(le.Uint32(b))) / (1 << 31) }},
	"cf64":   {"cf64_le", 8, func(b []byte) float32 { return float32(math.Float64frombits(le.Uint64(b))) }},
	"cs16be": {"ci16_be", 2, func(b []byte) float32 { return float32(int16(be.Uint16(b))) / (1 << 15) }},
	"cf32be": {"cf32_be", 4, func(b []byte) float32 { return math.Float32frombits(be.Uint32(b)) }},
}

// aliases are other programs' names for the formats, and their file extensions.
var aliases = map[string]Format{
	"sc16": CS16, "ci16": CS16, "c16": CS16, "fc32": CF32, "cfile": CF32, "complex": CF32, "u8": CU8, "sc8": "cs8",
}

// parseFormat reads the name of a format, or SigMF's name for it.
func parseFormat(name string) (Format, error) {
	lower := strings.ToLower(strings.TrimSpace(name))
	if format, ok := aliases[lower]; ok {
		return format, nil
	}
	for format, coding := range codings {
		if lower != "" && (lower == string(format) || lower == coding.datatype) {
			return format, nil
		}
	}
	return "", fmt.Errorf("%q is not a known format of complex samples; use cs16, cf32, cu8 or cs8", name)
}

// formatOfName is the format that a file's extension names, if any.
func formatOfName(path string) Format {
	format, _ := parseFormat(strings.TrimPrefix(filepath.Ext(path), "."))
	return format
}

func (f Format) sampleBytes() int { return 2 * codings[f].bytes }

// largest bounds floating-point input, so that no power computed from it overflows.
const largest = 1e12

// decode fills dst from raw, and returns how many samples were not usable numbers.
func (f Format) decode(dst []complex64, raw []byte) (bad int) {
	if f == CS16 {
		for i := range dst {
			word := le.Uint32(raw[4*i:])
			dst[i] = complex(float32(int16(word))/(1<<15), float32(int16(word>>16))/(1<<15))
		}
		return 0
	}
	c := codings[f]
	for i := range dst {
		re, im := c.decode(raw[2*i*c.bytes:]), c.decode(raw[(2*i+1)*c.bytes:])
		if dst[i] = complex(re, im); !(re*re+im*im < largest*largest) {
			dst[i] = 0
			bad++
		}
	}
	return bad
}

// encode appends samples to raw.
func (f Format) encode(raw []byte, samples []complex64) []byte {
	for _, sample := range samples {
		for _, x := range [2]float32{real(sample), imag(sample)} {
			switch f {
			case CS16:
				raw = le.AppendUint16(raw, uint16(int16(min(max(math.Round(float64(x)*(1<<15)), math.MinInt16), math.MaxInt16))))
			case CU8:
				raw = append(raw, byte(min(max(math.Round(float64(x)*128+127.5), 0), 255)))
			case CF32:
				raw = le.AppendUint32(raw, math.Float32bits(x))
			}
		}
	}
	return raw
}

// Package iqlink carries a radio over a Unix or TCP socket: timestamped IQ and
// tuning, with the server's clock. docs/iqlink.md specifies the protocol.
package iqlink

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/tetragate/tetragate/radio/frontend"
	"github.com/tetragate/tetragate/radio/tdma"
)

const (
	magic   = "IQLINK"
	version = 1

	headerBytes = 5
	sampleBytes = 8
	maxSamples  = 8192 // in one message
	maxText     = 512
	maxLatency  = tdma.Second
	maxTime     = 1 << 60

	// patience is how long a peer in real time may be silent, or not listen.
	patience = 5 * time.Second
)

// kind is the first byte of a message.
type kind byte

const (
	kindHello    kind = 'H'
	kindSamples  kind = 'S'
	kindLate     kind = 'L'
	kindRefused  kind = 'R'
	kindEnd      kind = 'E'
	kindTune     kind = 'F'
	kindCorrect  kind = 'C'
	kindTransmit kind = 'T'
	kindUnkey    kind = 'U'
	kindMore     kind = 'M'
)

const (
	helloBytes    = 20
	transmitBytes = 25
	maxPayload    = transmitBytes + maxSamples*sampleBytes
)

// fixedBytes is the least payload of each kind.
var fixedBytes = map[kind]int{kindHello: helloBytes, kindSamples: 8, kindTune: 8, kindCorrect: 8, kindTransmit: transmitBytes}

var le = binary.LittleEndian

// network tells the path of a Unix socket from host:port.
func network(address string) (network, rest string) {
	if path, ok := strings.CutPrefix(address, "unix:"); ok || strings.Contains(address, "/") || !strings.Contains(address, ":") {
		return "unix", path
	}
	return "tcp", address
}

// decoder splits a stream into messages.
type decoder struct {
	in      *bufio.Reader
	payload []byte
}

func newDecoder(r io.Reader) *decoder { return &decoder{in: bufio.NewReaderSize(r, 32<<10)} }

// next returns a message whose payload is valid until the next call.
func (d *decoder) next() (kind, []byte, error) {
	header, err := d.in.Peek(headerBytes)
	if err != nil {
		return 0, nil, err
	}
	k, size := kind(header[0]), le.Uint32(header[1:])
	if size > maxPayload || int(size) < fixedBytes[k] {
		return 0, nil, fmt.Errorf("a message of type %q cannot have %d bytes; the peer does not speak iqlink", header[0], size)
	}
	d.payload = slices.Grow(d.payload[:0], headerBytes+int(size))[:headerBytes+size]
	_, err = io.ReadFull(d.in, d.payload)
	return k, d.payload[headerBytes:], err
}

func appendHeader(b []byte, k kind, size int) []byte {
	return le.AppendUint32(append(b, byte(k)), uint32(size))
}

func appendWord(b []byte, k kind, word uint64) []byte {
	return le.AppendUint64(appendHeader(b, k, 8), word)
}

func appendText(b []byte, k kind, text string) []byte {
	text = text[:min(len(text), maxText)]
	return append(appendHeader(b, k, len(text)), text...)
}

func parseText(payload []byte) string {
	return strings.ToValidUTF8(string(payload[:min(len(payload), maxText)]), "?")
}

func flag(set bool) byte {
	if set {
		return 1
	}
	return 0
}

func appendHello(b []byte, lockStep bool, latency frontend.Latency) []byte {
	b = append(append(appendHeader(b, kindHello, helloBytes), magic...), version, flag(lockStep))
	return le.AppendUint32(le.AppendUint32(le.AppendUint32(b, tdma.SampleRate), uint32(latency.Receive)), uint32(latency.Transmit))
}

func parseHello(k kind, payload []byte) (lockStep bool, latency frontend.Latency, err error) {
	switch {
	case k == kindEnd:
		return false, latency, fmt.Errorf("the server refused: %s", parseText(payload))
	case k != kindHello || string(payload[:len(magic)]) != magic:
		return false, latency, errors.New("the peer does not speak iqlink")
	case payload[6] != version:
		return false, latency, fmt.Errorf("the server speaks version %d of iqlink, not %d", payload[6], version)
	case le.Uint32(payload[8:]) != tdma.SampleRate:
		return false, latency, fmt.Errorf("the server runs at %d samples a second, not %d", le.Uint32(payload[8:]), tdma.SampleRate)
	}
	latency = frontend.Latency{Receive: tdma.Time(le.Uint32(payload[12:])), Transmit: tdma.Time(le.Uint32(payload[16:]))}
	if max(latency.Receive, latency.Transmit) > maxLatency {
		return false, latency, errors.New("the server states a latency of more than a second")
	}
	return payload[7]&1 != 0, latency, nil
}

func appendIQ(b []byte, samples []complex64) []byte {
	for _, sample := range samples {
		b = le.AppendUint32(le.AppendUint32(b, math.Float32bits(real(sample))), math.Float32bits(imag(sample)))
	}
	return b
}

// parseTimedIQ reads the time that starts a payload, and the samples from an offset.
func parseTimedIQ(dst []complex64, payload []byte, offset int) (tdma.Time, []complex64, error) {
	at, raw := tdma.Time(le.Uint64(payload)), payload[offset:]
	if len(raw)%sampleBytes != 0 || at < -maxTime || at > maxTime {
		return 0, nil, errors.New("a message holds part of a sample, or an impossible time")
	}
	for ; len(raw) > 0; raw = raw[sampleBytes:] {
		re, im := math.Float32frombits(le.Uint32(raw)), math.Float32frombits(le.Uint32(raw[4:]))
		if !(re*re+im*im < 1e24) {
			return 0, nil, errors.New("a sample is not a usable number")
		}
		dst = append(dst, complex(re, im))
	}
	return at, dst, nil
}

func appendSamples(b []byte, at tdma.Time, samples []complex64) []byte {
	return appendIQ(le.AppendUint64(appendHeader(b, kindSamples, 8+len(samples)*sampleBytes), uint64(at)), samples)
}

// appendTransmit splits a transmission into as many messages as it needs.
func appendTransmit(b []byte, tx frontend.Transmission) []byte {
	for {
		n := min(len(tx.Samples), maxSamples)
		b = le.AppendUint64(appendHeader(b, kindTransmit, transmitBytes+n*sampleBytes), uint64(tx.At))
		b = le.AppendUint64(le.AppendUint64(b, uint64(tx.Carrier)), math.Float64bits(tx.PowerDBm))
		b = appendIQ(append(b, flag(tx.Last && n == len(tx.Samples))), tx.Samples[:n])
		if tx.At, tx.Samples = tx.At+tdma.Time(n), tx.Samples[n:]; len(tx.Samples) == 0 {
			return b
		}
	}
}

func parseTransmit(dst []complex64, payload []byte) (tx frontend.Transmission, err error) {
	tx = frontend.Transmission{Carrier: tdma.Hz(le.Uint64(payload[8:])), PowerDBm: math.Float64frombits(le.Uint64(payload[16:])), Last: payload[24]&1 != 0}
	if !(math.Abs(tx.PowerDBm) <= 200) {
		return tx, fmt.Errorf("a power of %v dBm is impossible", tx.PowerDBm)
	}
	tx.At, tx.Samples, err = parseTimedIQ(dst, payload, transmitBytes)
	return tx, err
}

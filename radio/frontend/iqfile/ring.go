package iqfile

import (
	"archive/tar"
	"errors"
	"io"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/tetragate/tetragate/radio/frontend"
	"github.com/tetragate/tetragate/radio/tdma"
)

const (
	ringLength = 30 * tdma.Second
	// maxRetunes bounds the carriers that a ring remembers.
	maxRetunes = 1024
	// copyLength is how much a snapshot copies while the receiver waits.
	copyLength = tdma.Second / 2
)

// Ring is a radio that remembers the last 30 seconds that it received, in 8.6 MB.
type Ring struct {
	frontend.Radio

	mu         sync.Mutex
	packed     []uint32
	start, end tdma.Time
	retunes    []retune
}

type retune struct {
	at      tdma.Time
	carrier tdma.Hz
}

// NewRing wraps a radio.
func NewRing(radio frontend.Radio) *Ring {
	return &Ring{Radio: radio, packed: make([]uint32, ringLength), retunes: make([]retune, 1, maxRetunes)}
}

// Read reads from the radio and keeps a copy. Lost samples are kept as silence.
func (r *Ring) Read(samples []complex64) (int, tdma.Time, error) {
	n, at, err := r.Radio.Read(samples)
	if n == 0 {
		return n, at, err
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.start == r.end || at < r.end || at-r.end >= ringLength {
		r.start, r.end = at, at
		r.retunes = append(r.retunes[:0], retune{at, r.retunes[len(r.retunes)-1].carrier})
	}
	for ; r.end < at; r.end++ {
		r.packed[ringIndex(r.end)] = 0
	}
	for rest := samples[:n]; len(rest) > 0; {
		room := r.packed[ringIndex(r.end):]
		count := min(len(room), len(rest))
		for i, sample := range rest[:count] {
			room[i] = pack(sample)
		}
		rest, r.end = rest[count:], r.end+tdma.Time(count)
	}
	r.start = max(r.start, r.end-ringLength)
	return n, at, err
}

func ringIndex(t tdma.Time) tdma.Time { return (t%ringLength + ringLength) % ringLength }

// Tune tunes the radio and notes the carrier for the metadata.
func (r *Ring) Tune(carrier tdma.Hz) error {
	if err := r.Radio.Tune(carrier); err != nil {
		return err
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if len(r.retunes) == maxRetunes {
		r.retunes = slices.Delete(r.retunes, 0, 1)
	}
	r.retunes = append(r.retunes, retune{r.end, carrier})
	return nil
}

// WriteArchive writes what the ring holds as a SigMF archive, whose file should
// be called name.sigmf. Network and Description are taken from meta. The radio
// carries on meanwhile.
func (r *Ring) WriteArchive(w io.Writer, name string, meta Meta) error {
	packed, captures := r.snapshot()
	if len(packed) == 0 {
		return errors.New("the radio has received nothing yet")
	}
	meta.Format, meta.Rate = CF32, tdma.SampleRate
	described := describe(meta)
	described.Captures = captures
	text, err := described.marshal()
	if err != nil {
		return err
	}
	archive := tar.NewWriter(w)
	begin := func(extension string, size int) error {
		return archive.WriteHeader(&tar.Header{Name: name + "/" + name + extension, Mode: 0o644, Size: int64(size), ModTime: time.Now()})
	}
	if err := begin(metaExtension, len(text)); err != nil {
		return err
	}
	if _, err := archive.Write(text); err != nil {
		return err
	}
	if err := begin(dataExtension, len(packed)*CF32.sampleBytes()); err != nil {
		return err
	}
	var raw []byte
	samples := make([]complex64, 4096)
	for block := range slices.Chunk(packed, len(samples)) {
		for i, word := range block {
			samples[i] = unpack(word)
		}
		raw = CF32.encode(raw[:0], samples[:len(block)])
		if _, err := archive.Write(raw); err != nil {
			return err
		}
	}
	return archive.Close()
}

// snapshot copies the ring piece by piece, oldest first, ahead of the receiver
// that overwrites it.
func (r *Ring) snapshot() (packed []uint32, captures []capture) {
	packed = make([]uint32, ringLength)
	r.mu.Lock()
	start, end := r.start, r.end
	for _, tuned := range r.retunes {
		next := capture{Start: float64(max(tuned.at-start, 0)), Frequency: float64(tuned.carrier)}
		if n := len(captures); n > 0 && captures[n-1].Start == next.Start {
			captures = captures[:n-1]
		}
		captures = append(captures, next)
	}
	for from := start; from < end; from += copyLength {
		for t := max(from, r.start); t < min(from+copyLength, end); t++ {
			packed[t-start] = r.packed[ringIndex(t)]
		}
		r.mu.Unlock()
		r.mu.Lock()
	}
	r.mu.Unlock()
	return packed[:end-start], captures
}

// A packed sample is a 6-bit exponent and 13 bits each of I and Q, which keeps
// more than 70 dB of signal to noise at any level from -280 to +90 dBm.
const (
	mantissaBits = 13
	lowExponent  = 127 - 48 // as a float32 biases it
)

func pack(sample complex64) uint32 {
	const sign, mask = 1 << 31, 1<<mantissaBits - 1
	larger := max(math.Float32bits(real(sample))&^sign, math.Float32bits(imag(sample))&^sign)
	exponent := min(max(larger>>23, lowExponent), lowExponent+63)
	gain := math.Float32frombits((2*127 + mantissaBits - 2 - exponent) << 23)
	return (exponent-lowExponent)<<(2*mantissaBits) | uint32(int32(real(sample)*gain))&mask<<mantissaBits | uint32(int32(imag(sample)*gain))&mask
}

func unpack(word uint32) complex64 {
	const spare = 32 - mantissaBits
	unit := math.Float32frombits((word>>(2*mantissaBits) + lowExponent - (mantissaBits - 2)) << 23)
	return complex(float32(int32(word<<(spare-mantissaBits))>>spare)*unit, float32(int32(word<<spare)>>spare)*unit)
}

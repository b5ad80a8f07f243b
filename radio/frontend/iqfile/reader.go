// Package iqfile reads and writes recordings of IQ samples: raw files, stereo
// WAV and SigMF. It also plays a recording as a radio, and keeps the last
// seconds that a radio received.
package iqfile

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"os"

	"github.com/tetragate/tetragate/radio/frontend/resample"
	"github.com/tetragate/tetragate/radio/tdma"
)

const (
	bufferBytes = 64 << 10
	sniffBytes  = 16 << 10
)

// Options are what the user knows about a recording. They overrule its
// metadata, and may all be zero.
type Options struct {
	Format   Format
	Rate     float64 // samples a second
	SwapIQ   bool
	OffsetHz float64 // how far above the recording's centre the carrier lies
}

// Meta describes a recording.
type Meta struct {
	Format      Format
	Rate        float64 // samples a second
	Carrier     tdma.Hz // the centre frequency; 0 if unknown
	Network     string  // MCC-MNC-CC, which gives the scrambling code of an uplink
	Description string
}

// Info is what a Reader found out.
type Info struct {
	Meta
	RateAssumed bool  // nothing stated the rate, so it is the modem's
	Size        int64 // of the input in bytes; 0 for a stream
}

// Reader reads a recording at its own rate, in constant memory.
type Reader struct {
	name    string
	options Options
	info    Info
	input   counter
	closer  io.Closer
	data    *bufio.Reader

	silence  int64 // zero bytes that came before data
	promised int64 // bytes of samples that a header announced; 0 if it did not
	read     int64 // bytes of samples so far
	bad      int64
	ended    bool
	notes    []string
}

type counter struct {
	io.Reader
	bytes int64
}

func (c *counter) Read(p []byte) (int, error) {
	n, err := c.Reader.Read(p)
	c.bytes += int64(n)
	return n, err
}

// Open opens a recording, with the SigMF metadata beside it if there is any.
// The path may also be that of the metadata, or of a SigMF archive.
func Open(path string, options Options) (*Reader, error) {
	path, described, err := findMetadata(path)
	if err != nil {
		return nil, err
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	r := &Reader{name: path, options: options, input: counter{Reader: file}, closer: file}
	if stat, err := file.Stat(); err == nil && stat.Mode().IsRegular() {
		r.info.Size = stat.Size()
		if described == nil {
			described = metadataInArchive(io.NewSectionReader(file, 0, stat.Size()))
		}
	}
	if err := r.start(described); err != nil {
		return nil, errors.Join(fmt.Errorf("%s: %w", path, err), file.Close())
	}
	return r, nil
}

// NewReader reads a recording from a stream. The name appears in errors, and
// its extension hints at the format.
func NewReader(stream io.Reader, name string, options Options) (*Reader, error) {
	r := &Reader{name: name, options: options, input: counter{Reader: stream}}
	if err := r.start(nil); err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return r, nil
}

// start reads up to the first sample, and settles format and rate.
func (r *Reader) start(described *sigmf) error {
	r.data = bufio.NewReaderSize(&r.input, bufferBytes)
	head, err := r.data.Peek(tarBlock)
	switch {
	case err != nil && !errors.Is(err, io.EOF):
		return err
	case len(head) == 0:
		return errors.New("it is empty")
	case isWAV(head):
		if described != nil {
			r.info.Meta = described.meta()
		}
		err = r.startWAV()
	case isArchive(head):
		err = r.startArchive(described)
	case described != nil:
		err = r.startSigMF(described)
	default:
		err = r.startRaw()
	}
	if err != nil {
		return err
	}
	if r.options.Format != "" {
		if r.info.Format, err = parseFormat(string(r.options.Format)); err != nil {
			return err
		}
	}
	if _, err := r.data.Peek(r.info.Format.sampleBytes()); err != nil && r.silence == 0 {
		return errors.New("it ends before the first sample; the recording is empty or was cut short")
	}
	return r.settleRate()
}

func (r *Reader) settleRate() error {
	r.info.RateAssumed = r.options.Rate == 0 && r.info.Rate == 0
	r.info.Rate = cmp.Or(r.options.Rate, r.info.Rate, tdma.SampleRate)
	if err := resample.CheckRate(r.info.Rate); err != nil {
		if r.info.Rate > 0 && r.info.Rate <= resample.MaxRate/1000 {
			return fmt.Errorf("%w; give it in Hz, such as 72000", err)
		}
		return err
	}
	if !(math.Abs(r.options.OffsetHz) < r.info.Rate/2) {
		return fmt.Errorf("an offset of %.0f Hz is outside the recording, which reaches %.0f Hz each way", r.options.OffsetHz, r.info.Rate/2)
	}
	return nil
}

// startRaw judges a file without a header by its first sound and by its name.
func (r *Reader) startRaw() error {
	const stride = 64 // a whole number of samples in every raw format
	var zeros [stride]byte
	for {
		if head, _ := r.data.Peek(stride); !bytes.Equal(head, zeros[:]) {
			break
		}
		n, _ := r.data.Discard(stride)
		r.silence += int64(n)
	}
	head, _ := r.data.Peek(sniffBytes)
	if err := refuseForeign(head); err != nil {
		return err
	}
	named, guessed := formatOfName(r.name), guessFormat(head)
	r.info.Format = cmp.Or(named, guessed, CS16)
	switch stated, _ := parseFormat(string(r.options.Format)); {
	case guessed == "":
	case stated != "":
		if contradicts(stated, guessed) {
			r.note("the samples look like %s, not %s", guessed, stated)
		}
	case contradicts(named, guessed):
		r.note("the name says %s but the samples look like %s, and were read as that", named, guessed)
		r.info.Format = guessed
	}
	return nil
}

// contradicts is true if a guess, which knows three formats, rules out another.
func contradicts(format, guessed Format) bool {
	return format != guessed && (format == CS16 || format == CF32 || format == CU8)
}

func (r *Reader) note(format string, args ...any) {
	r.notes = append(r.notes, fmt.Sprintf(format, args...))
}

// Info describes the recording.
func (r *Reader) Info() Info { return r.info }

// Consumed is how many bytes of the input have been taken, out of Info.Size.
func (r *Reader) Consumed() int64 { return r.input.bytes }

// Notes are warnings for the user, such as a file that was cut short. They are
// complete once Read has returned io.EOF.
func (r *Reader) Notes() []string { return r.notes }

// Read returns the next samples, with a full scale of 1. It waits for one
// sample at most, so a live stream is not held up.
func (r *Reader) Read(samples []complex64) (int, error) {
	size := r.info.Format.sampleBytes()
	if n := int(min(r.silence/int64(size), int64(len(samples)))); n > 0 {
		clear(samples[:n])
		r.silence -= int64(n * size)
		return n, nil
	}
	if rest, err := r.data.Peek(size); err != nil {
		return 0, r.end(err, len(rest))
	}
	samples = samples[:min(len(samples), r.data.Buffered()/size)]
	raw, _ := r.data.Peek(len(samples) * size)
	r.bad += int64(r.info.Format.decode(samples, raw))
	taken, _ := r.data.Discard(len(raw))
	r.read += int64(taken)
	if r.options.SwapIQ {
		for i, sample := range samples {
			samples[i] = complex(imag(sample), real(sample))
		}
	}
	return len(samples), nil
}

func (r *Reader) end(err error, leftover int) error {
	if !errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF) {
		return fmt.Errorf("%s: %w", r.name, err)
	}
	if r.ended {
		return io.EOF
	}
	r.ended = true
	if missing := r.promised - r.read - int64(leftover); missing > 0 {
		r.note("the file was cut short: %d of the %d bytes that its header announces are missing", missing, r.promised)
	} else if leftover > 0 {
		r.note("the file ends inside a sample: it was cut short, or is not %s", r.info.Format)
	}
	if r.bad > 0 {
		r.note("%d samples are not usable numbers and were read as silence: the file is damaged, or is not %s", r.bad, r.info.Format)
	}
	return io.EOF
}

// Close closes the file that Open opened.
func (r *Reader) Close() error {
	if r.closer == nil {
		return nil
	}
	return r.closer.Close()
}

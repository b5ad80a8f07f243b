package decode

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/tetragate/tetragate/radio/frontend/iqfile"
	"github.com/tetragate/tetragate/radio/frontend/resample"
)

// input is an open recording, of bits or of samples.
type input struct {
	name   string
	stream bool // it may be live, so output should not wait
	size   int64
	file   *os.File

	iq *iqfile.Reader // nil for bits

	bits     *bufio.Reader
	buffer   []byte
	consumed int64
}

const chunkSize = 8192

func open(ctx context.Context, o Options) (_ *input, err error) {
	in := &input{name: o.Path, stream: true}
	defer func() {
		if err != nil {
			in.close()
		}
	}()
	reader := o.Stdin
	if o.Path == "-" {
		in.name = "standard input"
	} else if reader, err = in.openFile(); err != nil {
		return nil, err
	}
	if in.stream {
		reader = interruptible(ctx, reader)
	}
	in.bits = bufio.NewReaderSize(reader, chunkSize)
	head, err := in.bits.Peek(chunkSize)
	switch {
	case err != nil && !errors.Is(err, io.EOF):
		return nil, fmt.Errorf("%s: %w", in.name, err)
	case len(head) == 0:
		return nil, fmt.Errorf("%s: it is empty", in.name)
	case holdsBits(o, head):
		in.buffer = make([]byte, chunkSize)
	case in.stream:
		in.iq, err = iqfile.NewReader(in.bits, in.name, o.iqOptions())
		return in, err
	default:
		in.iq, err = iqfile.Open(o.Path, o.iqOptions())
		return in, err
	}
	return in, nil
}

func (in *input) openFile() (_ io.Reader, err error) {
	if in.file, err = os.Open(in.name); err != nil {
		return nil, err
	}
	stat, err := in.file.Stat()
	switch {
	case err != nil:
		return nil, err
	case stat.IsDir():
		return nil, fmt.Errorf("%s is a folder; name one of the recordings in it", in.name)
	case stat.Mode().IsRegular():
		in.stream, in.size = false, stat.Size()
	}
	return in.file, nil
}

// interruptible ends a stream when ctx does, even while it is silent.
func interruptible(ctx context.Context, stream io.Reader) io.Reader {
	reader, writer := io.Pipe()
	stop := context.AfterFunc(ctx, func() { _ = writer.Close() })
	go func() {
		defer stop()
		_, err := io.Copy(writer, stream)
		writer.CloseWithError(err)
	}()
	return reader
}

func holdsBits(o Options, head []byte) bool {
	if o.Format != "" {
		return strings.EqualFold(o.Format, "bits")
	}
	ones := bytes.Count(head, []byte{1})
	return strings.EqualFold(filepath.Ext(o.Path), ".bits") || ones > len(head)/8 && ones+bytes.Count(head, []byte{0}) == len(head)
}

// readBits returns the next bits. They may also be written as the digits 0 and 1,
// with any white space and after a byte order mark.
func (in *input) readBits(bool) ([]byte, error) {
	n, err := in.bits.Read(in.buffer)
	read, out := in.buffer[:n], in.buffer[:0]
	if in.consumed == 0 {
		read = bytes.TrimPrefix(read, []byte("\ufeff"))
	}
	for i, b := range read {
		switch b {
		case 0, 1, '0', '1':
			out = append(out, b&1)
		case ' ', '\t', '\r', '\n':
		default:
			return out, fmt.Errorf("%s: byte %d is %d, but a file of bits holds only 0 and 1, one to a byte; if these are IQ samples, give --format",
				in.name, in.consumed+int64(n-len(read)+i), b)
		}
	}
	in.consumed += int64(n)
	return out, err
}

func (in *input) progress() (done, total int64) {
	if in.iq != nil {
		return in.iq.Consumed(), in.iq.Info().Size
	}
	return in.consumed, in.size
}

// close cannot lose anything, as the input is only read.
func (in *input) close() {
	if in.iq != nil {
		_ = in.iq.Close()
	}
	if in.file != nil {
		_ = in.file.Close()
	}
}

// sampleSource brings a recording to the modem's rate. Until a signal is found it
// also keeps the loudest stretch as it was, for a diagnosis.
type sampleSource struct {
	reader        *iqfile.Reader
	converter     *resample.Converter
	input, output []complex64

	stretch, loudest []complex64
	loudness         float64
}

const stretchSamples = 1 << 19

func newSampleSource(reader *iqfile.Reader, offsetHz float64) (*sampleSource, error) {
	converter, err := resample.Down(reader.Info().Rate)
	if err != nil {
		return nil, err
	}
	converter.SetOffset(offsetHz)
	return &sampleSource{reader: reader, converter: converter, input: make([]complex64, chunkSize)}, nil
}

func (s *sampleSource) read(searching bool) ([]complex64, error) {
	n, err := s.reader.Read(s.input)
	if s.output = s.converter.Convert(s.output[:0], s.input[:n]); err != nil {
		s.output = s.converter.Flush(s.output)
	}
	if searching {
		s.keep(s.input[:n], err != nil)
	}
	return s.output, err
}

func (s *sampleSource) keep(samples []complex64, last bool) {
	if s.stretch = append(s.stretch, samples...); len(s.stretch) < stretchSamples && !last {
		return
	}
	if loudness := energy(s.stretch); loudness > s.loudness {
		s.loudness, s.loudest, s.stretch = loudness, s.stretch, s.loudest
	}
	s.stretch = s.stretch[:0]
}

func energy(samples []complex64) (sum float64) {
	for _, v := range samples {
		sum += float64(real(v)*real(v) + imag(v)*imag(v))
	}
	return sum
}

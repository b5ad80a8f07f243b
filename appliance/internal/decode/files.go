package decode

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"os"
	"time"

	"github.com/tetragate/tetragate/bridge/acelp"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
	"github.com/tetragate/tetragate/tmo/gsmtap"
)

// bufferedFile is an output file.
type bufferedFile struct {
	*bufio.Writer
	file *os.File
}

func create(path string) (bufferedFile, error) {
	file, err := os.Create(path)
	return bufferedFile{bufio.NewWriter(file), file}, err
}

// pcapSink writes trunked signalling as GSMTAP. The recording starts at time 0 of
// the Unix epoch.
type pcapSink struct {
	bufferedFile
	packets *gsmtap.Writer
}

func createPcap(path string) (*pcapSink, error) {
	file, err := create(path)
	if err != nil {
		return nil, err
	}
	packets, err := gsmtap.NewWriter(file)
	if err != nil {
		return nil, errors.Join(err, file.file.Close())
	}
	return &pcapSink{file, packets}, nil
}

func (p *pcapSink) write(o *observation) error {
	if o.trunked == nil {
		return nil
	}
	return p.packets.Write(time.Unix(0, 0).Add(max(o.start, 0).Duration()), *o.trunked)
}

func (p *pcapSink) close(*summary) error { return errors.Join(p.Flush(), p.file.Close()) }

// wavSink writes one over after another, without the pauses. While one lasts, speech
// in other slots is left out.
type wavSink struct {
	bufferedFile
	warn    func(string)
	decoder *acelp.Decoder // of the over in progress
	last    tdma.Time
	link    string
	bytes   int64
	skipped int
}

const maxWAVBytes = math.MaxUint32 - 36

func createWAV(path string, warn func(string)) (*wavSink, error) {
	file, err := create(path)
	if err != nil {
		return nil, err
	}
	// Players take the largest size as "until the end", which is what a pipe keeps.
	_, err = file.Write(acelp.WAVHeader(maxWAVBytes))
	return &wavSink{bufferedFile: file, warn: warn}, err
}

func (w *wavSink) write(o *observation) error {
	switch {
	case o.speech == nil:
		return nil
	case w.decoder == nil || o.start-w.last >= overGap:
		w.decoder = acelp.NewDecoder()
	case !sameStream(w.last, o.start):
		if o.link == w.link { // else it is a repeater's copy
			w.skipped++
		}
		return nil
	}
	w.last, w.link = o.start, o.link
	for _, f := range o.speech {
		if f.Kind != service.Speech {
			f = service.Frame{Bad: true}
		}
		if w.bytes += 2 * acelp.FrameSamples; w.bytes > maxWAVBytes {
			return fmt.Errorf("%s has reached the 4 GB that a WAV file can hold", w.file.Name())
		}
		if err := binary.Write(w, binary.LittleEndian, w.decoder.Decode(f.Bits, f.Bad)); err != nil {
			return err
		}
	}
	return nil
}

func (w *wavSink) close(*summary) error {
	if w.bytes == 0 {
		w.warn("the recording holds no speech, so " + w.file.Name() + " is silent")
	}
	if w.skipped > 0 {
		w.warn(fmt.Sprintf("%d slots of speech are not in %s, because another call was being written", w.skipped, w.file.Name()))
	}
	err := w.Flush()
	if stat, statErr := w.file.Stat(); err == nil && statErr == nil && stat.Mode().IsRegular() {
		_, err = w.file.WriteAt(acelp.WAVHeader(uint32(min(w.bytes, maxWAVBytes))), 0)
	}
	return errors.Join(err, w.file.Close())
}

package iqfile

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/tetragate/tetragate/radio/frontend/resample"
)

const (
	wavPCM        = 1
	wavFloat      = 3
	wavExtensible = 0xfffe
)

var wavFormats = map[[2]uint16]Format{
	{wavPCM, 8}: CU8, {wavPCM, 16}: CS16, {wavPCM, 24}: "cs24", {wavPCM, 32}: "cs32",
	{wavFloat, 32}: CF32, {wavFloat, 64}: "cf64",
}

var errWAVCut = errors.New("the WAV file ends inside its header; it was cut short")

func isWAV(head []byte) bool {
	return len(head) >= 4 && (string(head[:4]) == "RIFF" || string(head[:4]) == "RF64")
}

// startWAV walks the chunks up to the samples, without seeking.
func (r *Reader) startWAV() error {
	var header [12]byte
	if _, err := io.ReadFull(r.data, header[:]); err != nil {
		return errWAVCut
	}
	if string(header[8:]) != "WAVE" {
		return errors.New("it is a RIFF file but not WAV, so it holds no IQ samples")
	}
	for formatSeen := false; ; {
		if _, err := io.ReadFull(r.data, header[:8]); err != nil {
			return errWAVCut
		}
		size := int64(le.Uint32(header[4:]))
		switch string(header[:4]) {
		case "fmt ":
			chunk, _ := r.data.Peek(int(min(size, 40)))
			if err := r.readWAVFormat(chunk); err != nil {
				return err
			}
			formatSeen = true
		case "data":
			if !formatSeen {
				return errors.New("the WAV file is damaged: its samples come before their format")
			}
			// A recorder that was killed or wrote to a pipe leaves 0 or a huge size.
			if size > 0 && size < math.MaxInt32-0xffff {
				r.limit(r.data, size)
			}
			return nil
		}
		if _, err := io.CopyN(io.Discard, r.data, size+size%2); err != nil {
			return errWAVCut
		}
	}
}

// limit takes the samples from the next size bytes of source.
func (r *Reader) limit(source io.Reader, size int64) {
	r.data, r.promised = bufio.NewReaderSize(io.LimitReader(source, size), bufferBytes), size
}

func (r *Reader) readWAVFormat(chunk []byte) error {
	if len(chunk) < 16 {
		return errWAVCut
	}
	tag, channels, rate, bits := le.Uint16(chunk), le.Uint16(chunk[2:]), le.Uint32(chunk[4:]), le.Uint16(chunk[14:])
	if tag == wavExtensible && len(chunk) >= 26 {
		tag = le.Uint16(chunk[24:])
	}
	format, known := wavFormats[[2]uint16{tag, bits}]
	switch {
	case channels == 1:
		return errors.New("the WAV file has one channel, so it is audio; record the baseband, with I and Q as left and right")
	case channels != 2:
		return fmt.Errorf("the WAV file has %d channels, but IQ has two", channels)
	case !known:
		return fmt.Errorf("the WAV file is compressed or unusual (format %d, %d bits); save it as 16-bit PCM", tag, bits)
	case rate < resample.MinRate && r.options.Rate == 0:
		return fmt.Errorf("the WAV file has %d samples a second, too few for a TETRA carrier, so it is probably audio; record the baseband at %d or more", rate, resample.MinRate)
	}
	r.info.Format, r.info.Rate = format, float64(rate)
	return nil
}

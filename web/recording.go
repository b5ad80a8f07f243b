package web

import (
	"encoding/binary"
	"io"
	"net/http"
	"time"

	"github.com/tetragate/tetragate/bridge/acelp"
	"github.com/tetragate/tetragate/radio/service"
)

// warmUpFrames settle the decoder before the frame that a player seeks to.
const warmUpFrames = 10

// recording serves ranges too, which browsers need in order to seek.
func (s *server) recording(r *request) (any, error) {
	call, err := parseNumber("id", r.Param("id"), 63)
	if err != nil {
		return nil, err
	}
	frames, err := s.host.History().Recording(r.ctx, call)
	if err != nil {
		return nil, err
	}
	file := &wavFile{header: acelp.WAVHeader(uint32(len(frames) * pcmFrameBytes)), frames: frames}
	r.Header("Content-Type", "audio/wav")
	http.ServeContent(r.Writer, r.Request, "", time.Time{}, io.NewSectionReader(file, 0, int64(len(file.header)+len(frames)*pcmFrameBytes)))
	return nil, nil
}

// wavFile decodes a recording as it is read, since a long one would not fit in memory.
type wavFile struct {
	header  []byte
	frames  []service.Frame
	decoder *acelp.Decoder
	next    int    // the frame that the decoder takes next
	pcm     []byte // of the one before it
}

// ReadAt must stay within the file.
func (w *wavFile) ReadAt(out []byte, offset int64) (n int, err error) {
	for n < len(out) {
		if at := int(offset) + n - len(w.header); at < 0 {
			n += copy(out[n:], w.header[at+len(w.header):])
		} else {
			n += copy(out[n:], w.frame(at / pcmFrameBytes)[at%pcmFrameBytes:])
		}
	}
	return n, nil
}

func (w *wavFile) frame(index int) []byte {
	if w.decoder == nil || index < w.next-1 || index > w.next+warmUpFrames {
		w.decoder, w.next = acelp.NewDecoder(), max(0, index-warmUpFrames)
	}
	for ; w.next <= index; w.next++ {
		w.pcm, _ = binary.Append(w.pcm[:0], binary.LittleEndian, w.decoder.Decode(w.frames[w.next].Bits, w.frames[w.next].Bad))
	}
	return w.pcm
}

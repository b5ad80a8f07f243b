package acelp

import "encoding/binary"

// WAVHeader starts a WAV file that holds so many bytes of decoded speech.
func WAVHeader(dataBytes uint32) []byte {
	le := binary.LittleEndian
	header := append(le.AppendUint32([]byte("RIFF"), dataBytes+36), "WAVEfmt "...)
	for _, word := range []uint32{16, 1 | 1<<16, SampleRateHz, 2 * SampleRateHz, 2 | 16<<16} { // PCM, mono, 16 bits
		header = le.AppendUint32(header, word)
	}
	return le.AppendUint32(append(header, "data"...), dataBytes)
}

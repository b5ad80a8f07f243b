// Package gsmtap writes the signalling of trunked carriers as a pcap file that
// Wireshark reads: GSMTAP version 2 in UDP.
package gsmtap

import (
	"encoding/binary"
	"fmt"
	"io"
	"time"

	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/tdma"
	"github.com/tetragate/tetragate/tmo/monitor"
)

const (
	pcapMagic   = 0xa1b2c3d4
	linkTypeRaw = 101 // packets start with their IP header
	snapLength  = 1 << 16

	ipBytes, udpBytes, headerBytes = 20, 8, 16
	port                           = 4729
	typeTETRA                      = 5
	uplinkFlag                     = 0x4000
)

// subtypes is GSMTAP's number for each channel. Wireshark reads neither SCH/HD
// nor STCH as such, so they go as SCH/F, padded with zeros.
var subtypes = map[air.Channel]byte{
	air.BSCH: 1, air.AACH: 2, air.SCHHU: 3, air.SCHHD: 5, air.SCHF: 5, air.BNCH: 6, air.STCH: 5,
}

// Writer writes one pcap file.
type Writer struct{ out io.Writer }

// NewWriter writes the file's header.
func NewWriter(out io.Writer) (*Writer, error) {
	w := &Writer{out}
	const major, minor = 2, 4
	var header []byte
	for _, word := range []uint32{pcapMagic, major | minor<<16, 0, 0, snapLength, linkTypeRaw} {
		header = binary.LittleEndian.AppendUint32(header, word)
	}
	return w, w.write(header)
}

// Write adds a packet for each signalling block of a burst.
func (w *Writer) Write(at time.Time, o monitor.Observation) error {
	return w.write(AppendRecords(nil, at, o))
}

// AppendRecords appends what Write would write.
func AppendRecords(dst []byte, at time.Time, o monitor.Observation) []byte {
	for _, block := range o.Blocks {
		subtype, known := subtypes[block.Channel]
		if !known {
			continue
		}
		bits := len(block.Bits)
		if subtype == subtypes[air.SCHF] {
			bits = max(bits, air.SCHF.Bits())
		}
		payloadBytes := (bits + 7) / 8
		size := ipBytes + udpBytes + headerBytes + payloadBytes
		for _, word := range []int64{at.Unix(), int64(at.Nanosecond() / 1000), int64(size), int64(size)} {
			dst = binary.LittleEndian.AppendUint32(dst, uint32(word))
		}
		dst = appendHeader(appendEnvelope(dst, size), o, subtype)
		dst = append(dst, make([]byte, payloadBytes)...)
		copy(dst[len(dst)-payloadBytes:], block.Bits.Bytes())
	}
	return dst
}

func (w *Writer) write(data []byte) error {
	if _, err := w.out.Write(data); err != nil {
		return fmt.Errorf("writing pcap: %w", err)
	}
	return nil
}

func appendHeader(dst []byte, o monitor.Observation, subtype byte) []byte {
	var arfcn uint16
	if carrier, err := tdma.CarrierAt(o.Carrier); err == nil {
		arfcn = carrier.Number
	}
	if o.Link == air.Uplink {
		arfcn |= uplinkFlag
	}
	out := make([]byte, headerBytes)
	out[0], out[1], out[2] = 2, headerBytes/4, typeTETRA
	binary.BigEndian.PutUint16(out[4:], arfcn)
	if p := o.Position; o.Placed {
		out[3] = byte(p.Slot() - 1)
		binary.BigEndian.PutUint32(out[8:], uint32((p.Multiframe()-1)*tdma.FramesPerMultiframe+p.Frame()))
	}
	out[12] = subtype
	return append(dst, out...)
}

// appendEnvelope appends the IPv4 and UDP headers of a packet from loopback to loopback.
func appendEnvelope(dst []byte, packetBytes int) []byte {
	const version4, hops, udp = 0x45, 64, 17
	out := []byte{version4, 0, 0, 0, 0, 0, 0, 0, hops, udp, 0, 0, 127, 0, 0, 1, 127, 0, 0, 1}
	binary.BigEndian.PutUint16(out[2:], uint16(packetBytes))
	var sum uint32
	for i := 0; i < ipBytes; i += 2 {
		sum += uint32(binary.BigEndian.Uint16(out[i:]))
	}
	binary.BigEndian.PutUint16(out[10:], ^uint16(sum+sum>>16))
	dst = append(dst, out...)
	for _, word := range []int{port, port, packetBytes - ipBytes, 0} {
		dst = binary.BigEndian.AppendUint16(dst, uint16(word))
	}
	return dst
}

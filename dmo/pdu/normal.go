package pdu

import (
	"fmt"
	"slices"

	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/service"
)

// NormalKind says which PDU a Normal is.
type NormalKind uint8

// The PDUs of clause 9.2. Null is DMAC-DATA with its null PDU flag set.
const (
	Null NormalKind = iota
	Data
	Frag
	End
	USignal
)

func (k NormalKind) String() string {
	return [...]string{"null", "DMAC-DATA", "DMAC-FRAG", "DMAC-END", "DMAC-U-SIGNAL"}[k]
}

// USignalBits is the length of a U-plane DM-SDU (clause 9.2.4).
const USignalBits = 121

// Normal is a signalling PDU in a normal burst, on SCH/F or STCH. Only Data has
// a whole Header; Frag, End and USignal have its Body.
type Normal struct {
	Kind         NormalKind
	SecondStolen bool
	Fragmented   bool // an End follows in the second half slot
	Header
}

const (
	macData = iota
	macFragment
	_
	macUSignal
)

func (n *Normal) layout(fill *bool, via Communication) layoutFunc {
	return func(c *bitfield.Codec) {
		macType := [...]uint8{Null: macData, Data: macData, Frag: macFragment, End: macFragment, USignal: macUSignal}[n.Kind]
		bitfield.Uint(c, "mac_pdu_type", 2, &macType)
		switch macType {
		case macData:
			n.layoutData(c, fill, via)
		case macFragment:
			last := c.Flag("mac_pdu_subtype", n.Kind == End)
			if n.Kind = Frag; last {
				n.Kind = End
			}
			*fill = c.Flag("fill_bit_indication", *fill)
		case macUSignal:
			n.Kind = USignal
			c.Bool("second_half_stolen", &n.SecondStolen)
		default:
			c.Fail("mac_pdu_type", ErrReserved)
		}
	}
}

func (n *Normal) layoutData(c *bitfield.Codec, fill *bool, via Communication) {
	*fill = c.Flag("fill_bit_indication", *fill)
	c.Bool("second_half_stolen", &n.SecondStolen)
	c.Bool("fragmentation_flag", &n.Fragmented)
	if c.Flag("null_pdu_flag", n.Kind == Null) {
		return
	}
	n.Kind = Data
	bitfield.Uint(c, "frame_countdown", 2, &n.Countdown)
	bitfield.Uint(c, "encryption_state", 2, &n.Encryption)
	n.Header.layout(c, via)
}

// DecodeNormal reads an SCH/F or STCH block of a call of the given type.
func DecodeNormal(block bitfield.Bits, via Communication) (Normal, error) {
	var n Normal
	var fill bool
	body, err := unpack(n.layout(&fill, via), &fill, block)
	if n.Kind != Null {
		n.Body = body
	}
	return n, err
}

// Block is n on SCH/F or STCH.
func (n Normal) Block(channel air.Channel, via Communication) (air.Block, error) {
	if n.Kind == USignal && len(n.Body) != USignalBits {
		return air.Block{}, fmt.Errorf("a U-plane block takes %d bits, not %d", USignalBits, len(n.Body))
	}
	var fill bool
	bits, err := pack(n.layout(&fill, via), &fill, n.Body, channel.Bits())
	return air.Block{Channel: channel, Bits: bits}, err
}

// Steal is the one or two PDUs that carry h in a stolen slot, or false if it
// needs more (clause 8.6.5.1).
func Steal(h Header, via Communication) ([]Normal, bool) {
	const endBits = 120
	first := Normal{Kind: Data, Header: h}
	header, err := bitfield.Encode(first.layout(new(bool), via))
	room := air.STCH.Bits() - len(header)
	switch {
	case err != nil || len(h.Body) > room+endBits:
		return nil, false
	case len(h.Body) <= room:
		return []Normal{first}, true
	}
	first.Fragmented, first.Body = true, h.Body[:room]
	return []Normal{first, {Kind: End, Header: Header{Body: h.Body[room:]}}}, true
}

// Half is one stolen half slot.
type Half struct {
	Block air.Block // without Bits if it failed its CRC
	PDU   Normal    // Null unless the block is good and Err is nil
	Err   error
}

// Good reports whether the block passed its CRC.
func (h Half) Good() bool { return h.Block.Bits != nil }

// Slot is the content of a normal burst in traffic mode.
type Slot struct {
	Stolen  []Half    // none, the first half, or both
	Traffic air.Block // without Bits if there is none
}

// ReadSlot decodes a traffic slot (clause 8.6.5.3). tch is air.TCHS or
// air.TCHRaw, or zero to leave the traffic undecoded.
func ReadSlot(rx *air.Rx, colour air.Colour, via Communication, tch air.Channel) Slot {
	var s Slot
	half := air.Whole
	if rx.Burst == air.DNB2 {
		first := readHalf(rx, air.First, colour, via)
		s.Stolen = append(s.Stolen, first)
		if first.PDU.SecondStolen || !first.Good() {
			if second := readHalf(rx, air.Second, colour, via); second.Good() || first.Good() {
				s.Stolen = append(s.Stolen, second)
				return s
			}
		}
		half, tch = air.Second, halfOf(tch)
	}
	if tch == 0 {
		return s
	}
	if block, ok := rx.Decode(tch, half, colour); ok {
		// Behind an unreadable header the half may be signalling, which the
		// short speech CRC would often let through.
		block.Bad = block.Bad || half == air.Second && !s.Stolen[0].Good()
		s.Traffic = block
	}
	return s
}

// halfOf is the channel that tch becomes behind a stolen first half.
func halfOf(tch air.Channel) air.Channel {
	if tch == air.TCHS {
		return air.TCHSHalf
	}
	if tch == air.TCHRaw {
		return air.TCHRawHalf
	}
	return 0
}

func readHalf(rx *air.Rx, half air.Half, colour air.Colour, via Communication) Half {
	block, ok := rx.Decode(air.STCH, half, colour)
	if !ok {
		return Half{}
	}
	n, err := DecodeNormal(block.Bits, via)
	if err != nil {
		n = Normal{SecondStolen: n.SecondStolen}
	}
	return Half{Block: block, PDU: n, Err: err}
}

// Messages is the whole C-plane messages in the slot, fragments joined.
func (s Slot) Messages() []Header {
	var out []Header
	for i, half := range s.Stolen {
		h := half.PDU.Header
		switch {
		case half.PDU.Kind != Data:
		case !half.PDU.Fragmented:
			out = append(out, h)
		case i == 0 && len(s.Stolen) == 2 && s.Stolen[1].PDU.Kind == End:
			h.Body = slices.Concat(h.Body, s.Stolen[1].PDU.Body)
			out = append(out, h)
		}
	}
	return out
}

// Frames is the two halves of a speech slot. What was lost or stolen by the
// C-plane is Vacant.
func (s Slot) Frames() []service.Frame {
	frames := make([]service.Frame, 2)
	for i, half := range s.Stolen {
		if half.PDU.Kind == USignal {
			frames[i] = service.Frame{Kind: service.Stolen, Bits: half.PDU.Body}
		}
	}
	if s.Traffic.Channel == air.TCHS || s.Traffic.Channel == air.TCHSHalf {
		copy(frames[len(s.Stolen):], service.SpeechFrames(s.Traffic))
	}
	return frames
}

package pdu

import (
	"errors"
	"fmt"
	"slices"

	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/bitfield"
)

// MaxTMSDUBits is N.202, the longest TM-SDU.
const MaxTMSDUBits = 2632

// ErrNoRoom means that a PDU does not fit in what is left of a block.
var ErrNoRoom = errors.New("the PDU does not fit in the block")

// nullBits is the size of the Null PDU, below which a block's remainder holds
// no further PDU (clause 23.4.2.3).
func nullBits(link air.Link, channel air.Channel) int {
	switch {
	case link == air.Downlink:
		return 16
	case channel == air.SCHHU:
		return 36
	}
	return 37
}

// ParseDownlink splits an SCH/F, SCH/HD, BNCH or STCH block into its PDUs, a
// closing Null PDU included, and removes their fill bits (clause 23.4.3). With
// an error it still returns the PDUs before the faulty one.
func ParseDownlink(block air.Block) ([]MAC, error) { return parseBlock(air.Downlink, block) }

// ParseUplink is ParseDownlink for an SCH/HU, SCH/F or STCH block of the uplink.
func ParseUplink(block air.Block) ([]MAC, error) { return parseBlock(air.Uplink, block) }

func parseBlock(link air.Link, block air.Block) ([]MAC, error) {
	var pdus []MAC
	bits, least := block.Bits, nullBits(link, block.Channel)
	if len(bits) < least {
		return nil, fmt.Errorf("a block of %d bits: %w", len(bits), bitfield.ErrTruncated)
	}
	for len(bits) >= least {
		m, err := blankMAC(link, block.Channel, bits[:4].Uint())
		if err != nil {
			return pdus, err
		}
		if bits, err = parseMAC(m, bits); err != nil {
			return pdus, fmt.Errorf("%s: %w", m.Name(), err)
		}
		pdus = append(pdus, m)
	}
	return pdus, nil
}

// blankMAC picks the type of a PDU by its first four bits (clause 21.4.1).
func blankMAC(link air.Link, channel air.Channel, lead uint64) (MAC, error) {
	either := func(first bool, a, b MAC) (MAC, error) {
		if first {
			return a, nil
		}
		return b, nil
	}
	down := link == air.Downlink
	switch {
	case channel == air.SCHHU:
		return either(lead>>3 == 0, &Access{}, &EndHU{})
	case lead>>2 == 0b00:
		return either(down, &Resource{}, &Data{})
	case lead>>1 == 0b010:
		return &Frag{}, nil
	case lead>>1 == 0b011:
		return either(down, &End{}, &EndUp{})
	case lead>>1 == 0b100 && down:
		return either(lead&1 == 0, &SysInfo{}, &AccessDefine{})
	case lead>>2 == 0b11 && channel == air.STCH:
		return &USignal{}, nil
	case lead>>1 == 0b110 && channel == air.SCHF:
		return either(down, &DBlock{}, &UBlock{})
	}
	return nil, fmt.Errorf("no MAC PDU on %v starts with %04b", channel, lead)
}

// parseMAC fills m from the start of bits and returns where the next PDU starts.
func parseMAC(m MAC, bits bitfield.Bits) (bitfield.Bits, error) {
	body, err := bitfield.Decode(bits, m)
	p := PayloadOf(m)
	switch {
	case err != nil || IsNull(m):
		return nil, err
	case p == nil:
		return body, nil
	}
	start, end := len(bits)-len(body), len(bits)
	if measured(m) {
		stated := 8 * int(p.Length)
		if stated < start {
			return nil, fmt.Errorf("length_indication: %d octets do not hold the header's %d bits", p.Length, start)
		}
		p.Overlong = stated >= end+8
		end = min(end, stated)
	}
	if end > start {
		p.Unstripped = slices.Clone(bits[start:end])
	}
	p.SDU = p.Unstripped
	if p.Fill {
		p.SDU = withoutFill(p.SDU)
	}
	return bits[end:], nil
}

func withoutFill(bits bitfield.Bits) bitfield.Bits {
	for n := len(bits) - 1; n > 0; n-- {
		if bits[n] == 1 {
			return bits[:n:n]
		}
	}
	return nil
}

// Packer associates PDUs in one block (clause 23.4.2).
type Packer struct {
	link    air.Link
	channel air.Channel
	sender  Address
	bits    bitfield.Bits
}

// NewDownlink starts a downlink block.
func NewDownlink(channel air.Channel) *Packer { return &Packer{link: air.Downlink, channel: channel} }

// NewUplink starts an uplink block, whose Null PDU will carry sender.
func NewUplink(channel air.Channel, sender Address) *Packer {
	return &Packer{link: air.Uplink, channel: channel, sender: sender}
}

// Room is the number of SDU bits that fit behind the header of m. It is
// negative if the header does not fit, or no further PDU may follow.
func (p *Packer) Room(m MAC) int {
	header, err := bitfield.Encode(m)
	if err != nil || p.left() < nullBits(p.link, p.channel) {
		return -1
	}
	return p.left() - len(header)
}

func (p *Packer) left() int { return p.channel.Bits() - len(p.bits) }

// Add appends m, and sets its length and fill bit indications. After an error
// the block is as it was.
func (p *Packer) Add(m MAC) error {
	header, err := bitfield.Encode(m)
	if err != nil {
		return fmt.Errorf("%s: %w", m.Name(), err)
	}
	body := PayloadOf(m)
	if body == nil {
		body = &Payload{}
	}
	used, size := len(header)+len(body.SDU), p.left()
	if used > size || size < nullBits(p.link, p.channel) {
		return ErrNoRoom
	}
	switch _, signal := m.(*USignal); {
	case signal && len(body.SDU) != USignalBits:
		return fmt.Errorf("MAC-U-SIGNAL takes %d bits, not %d", USignalBits, len(body.SDU))
	case PayloadOf(m) == nil:
		size = used
	case IsNull(m):
		if p.link == air.Downlink && measured(m) {
			body.Length = 2
		}
	case measured(m):
		body.Length = uint8((used + 7) / 8)
		size = min(size, 8*int(body.Length))
		fallthrough
	default:
		body.Fill = used < size
	}
	if header, err = bitfield.Encode(m); err != nil {
		return fmt.Errorf("%s: %w", m.Name(), err)
	}
	p.bits = append(append(p.bits, header...), body.SDU...)
	p.pad(size - used)
	return nil
}

func (p *Packer) pad(n int) {
	if n > 0 {
		p.bits = append(append(p.bits, 1), make(bitfield.Bits, n-1)...)
	}
}

// Block closes the block, with a Null PDU if one fits, and fill bits.
func (p *Packer) Block() air.Block {
	var null MAC = &Resource{}
	if p.channel == air.SCHHU {
		null = &Access{Payload: Payload{Fill: true}, Address: p.sender, Null: true}
	} else if p.link == air.Uplink {
		null = &Data{Payload: Payload{Fill: true}, Address: p.sender, Null: true}
	}
	if p.left() == 0 || p.Add(null) != nil {
		p.pad(p.left())
	}
	return air.Block{Channel: p.channel, Bits: p.bits}
}

// Pack adds every PDU and closes the block.
func (p *Packer) Pack(pdus ...MAC) (air.Block, error) {
	for _, m := range pdus {
		if err := p.Add(m); err != nil {
			return air.Block{}, err
		}
	}
	return p.Block(), nil
}

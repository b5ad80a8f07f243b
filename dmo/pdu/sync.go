package pdu

import (
	"errors"

	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/tdma"
)

// SystemCode is what we send: EN 300 396-3 from V1.2.1 on (clause 9.3.29).
const SystemCode = 0b1101

const firstDirectSystemCode = 0b1010

// ErrNotDirect means that a synchronization block is not from direct mode.
var ErrNotDirect = errors.New("not a direct mode system")

// Usage is the A/B channel usage (clause 9.3.1).
type Usage uint8

// The usages.
const (
	NormalMode Usage = iota
	ChannelA         // in frequency efficient mode
	ChannelB
)

// DSB is the PDU of a synchronization burst: a *Sync or a *Presence.
type DSB interface {
	// Blocks is the SCH/S and the SCH/H block.
	Blocks() ([]air.Block, error)
	// Fields lists the MAC elements in air order.
	Fields() []bitfield.Field
}

// DecodeDSB reads the two blocks of a synchronization burst.
func DecodeDSB(schs, schh bitfield.Bits) (DSB, error) {
	if len(schs) >= 6 && schs[4:6].Uint() == presencePDU {
		p := new(Presence)
		if _, err := bitfield.Decode(schs, layoutFunc(p.layoutS)); err != nil {
			return nil, err
		}
		if _, err := bitfield.Decode(schh, layoutFunc(p.layoutH)); err != nil {
			return nil, err
		}
		return p, nil
	}
	s := new(Sync)
	_, err := bitfield.Decode(schs, layoutFunc(s.layoutS))
	if err != nil {
		return nil, err
	}
	var fill bool
	if s.Body, err = unpack(s.layoutH(&fill), &fill, schh); err != nil {
		return nil, err
	}
	return s, nil
}

// Numbering is the place of a burst in its multiframe, counted from 1.
type Numbering struct{ Frame, Slot int }

// NumberingOf is the numbering of p.
func NumberingOf(p tdma.Position) Numbering { return Numbering{Frame: p.Frame(), Slot: p.Slot()} }

// Position is that place in the first multiframe.
func (n Numbering) Position() tdma.Position { return tdma.At(1, n.Frame, n.Slot) }

func (n *Numbering) layoutNumbers(c *bitfield.Codec) {
	slot := n.Slot - 1
	bitfield.Uint(c, "slot_number", 2, &slot)
	n.Slot = slot + 1
	bitfield.Uint(c, "frame_number", 5, &n.Frame)
	if n.Frame < 1 || n.Frame > tdma.FramesPerMultiframe {
		c.Fail("frame_number", ErrReserved)
	}
}

// Cipher names the key stream of an encrypted PDU.
type Cipher struct {
	TVP      uint32
	KSG, Key uint8
}

// maxFragments is the most SCH/F slots that follow a Sync (clause 9.3.22).
const maxFragments = 9

// Sync is DMAC-SYNC (clause 9.1.1).
type Sync struct {
	SystemCode uint8
	Route
	MasterLink  bool
	FromGateway bool
	Usage       Usage
	Numbering
	Cipher    Cipher
	Fragments uint8 // SCH/F slots that follow; zero if the message is whole
	Header
}

func layoutSystem(c *bitfield.Codec, code *uint8, pduType uint64, via *Communication) {
	bitfield.Uint(c, "system_code", 4, code)
	if *code < firstDirectSystemCode {
		c.Fail("system_code", ErrNotDirect)
	}
	c.Const("sync_pdu_type", 2, pduType)
	bitfield.Uint(c, "communication_type", 2, via)
}

func (s *Sync) layoutS(c *bitfield.Codec) {
	layoutSystem(c, &s.SystemCode, 0, &s.Communication)
	flagIf(c, s.Communication.Repeated(), "master_link", &s.MasterLink)
	flagIf(c, s.Communication.Gateway(), "gateway_generated", &s.FromGateway)
	bitfield.Uint(c, "ab_channel_usage", 2, &s.Usage)
	s.layoutNumbers(c)
	bitfield.Uint(c, "encryption_state", 2, &s.Encryption)
	if s.Encryption == Clear {
		c.Reserved(39)
		return
	}
	bitfield.Uint(c, "time_variant_parameter", 29, &s.Cipher.TVP)
	c.Reserved(1)
	bitfield.Uint(c, "ksg_number", 4, &s.Cipher.KSG)
	bitfield.Uint(c, "key_number", 5, &s.Cipher.Key)
}

func (s *Sync) layoutH(fill *bool) layoutFunc {
	return func(c *bitfield.Codec) {
		s.layoutUnit(c)
		*fill = c.Flag("fill_bit_indication", *fill)
		if c.Flag("fragmentation_flag", s.Fragments > 0) {
			bitfield.Uint(c, "schf_slots", 4, &s.Fragments)
			if s.Fragments < 1 || s.Fragments > maxFragments {
				c.Fail("schf_slots", ErrReserved)
			}
		}
		bitfield.Uint(c, "frame_countdown", 2, &s.Countdown)
		s.layout(c, s.Communication)
	}
}

// Blocks implements DSB.
func (s *Sync) Blocks() ([]air.Block, error) {
	schs, err := bitfield.Encode(layoutFunc(s.layoutS))
	if err != nil {
		return nil, err
	}
	var fill bool
	schh, err := pack(s.layoutH(&fill), &fill, s.Body, air.SCHH.Bits())
	return []air.Block{{Channel: air.SCHS, Bits: schs}, {Channel: air.SCHH, Bits: schh}}, err
}

// Fields implements DSB.
func (s *Sync) Fields() []bitfield.Field {
	return append(bitfield.Fields(layoutFunc(s.layoutS)), bitfield.Fields(s.layoutH(new(bool)))...)
}

// Room is how many bits of Body fit behind h's addresses in a synchronization
// burst of the given type that starts no fragmentation.
func (h Header) Room(via Communication) int {
	s := Sync{Route: Route{Communication: via}, Header: h}
	header, _ := bitfield.Encode(s.layoutH(new(bool))) // A faulty header fails when it is sent.
	return air.SCHH.Bits() - len(header)
}

// Fragment cuts Body down to what the burst holds, sets Fragments, and returns
// the PDUs for the SCH/F slots that carry the rest (clause 8.5.4.1).
func (s *Sync) Fragment() ([]Normal, error) {
	const countBits, fragmentBits = 4, 264
	s.Fragments = 0
	room := s.Room(s.Communication)
	if len(s.Body) <= room {
		return nil, nil
	}
	rest := s.Body[room-countBits:]
	if len(rest) > maxFragments*fragmentBits {
		return nil, errors.New("the message does not fit in nine fragments")
	}
	var fragments []Normal
	for ; len(rest) > fragmentBits; rest = rest[fragmentBits:] {
		fragments = append(fragments, Normal{Kind: Frag, Header: Header{Body: rest[:fragmentBits]}})
	}
	fragments = append(fragments, Normal{Kind: End, Header: Header{Body: rest}})
	s.Body, s.Fragments = s.Body[:room-countBits], uint8(len(fragments))
	return fragments, nil
}

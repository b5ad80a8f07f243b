package air

import (
	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/ident"
)

// Channel is a logical channel, which fixes a block's length and coding.
type Channel uint8

// The logical channels of EN 300 392-2 clause 8.3 and of direct mode.
const (
	AACH       Channel = iota + 1
	BSCH               // always scrambled with colour code zero
	BNCH               // coded like SCHHD
	SCHHD              // either half of a downlink slot
	SCHHU              // a control uplink burst
	SCHF               // a whole slot
	STCH               // either half of a traffic slot
	SCHS               // first block of a DSB; always colour code zero
	SCHH               // second block of a DSB; always colour code zero
	TCHS               // two speech frames, one after the other, in codec order
	TCHSHalf           // one speech frame, behind a stolen first half
	TCHRaw             // scrambled only: TCH/7,2, or TCH/4,8 and 2,4 after their own coding
	TCHRawHalf         // the second half of a TCHRaw block, behind a stolen first half
)

var channels = [...]struct {
	name string
	bits int
}{
	AACH: {"AACH", 14}, BSCH: {"BSCH", 60}, BNCH: {"BNCH", 124}, SCHHD: {"SCH/HD", 124},
	SCHHU: {"SCH/HU", 92}, SCHF: {"SCH/F", 268}, STCH: {"STCH", 124}, SCHS: {"SCH/S", 60},
	SCHH: {"SCH/H", 124}, TCHS: {"TCH/S", 274}, TCHSHalf: {"TCH/S half", 137},
	TCHRaw: {"TCH", 432}, TCHRawHalf: {"TCH half", 216},
}

func (c Channel) String() string { return channels[c].name }

// Bits is the number of information (type-1) bits in a block.
func (c Channel) Bits() int { return channels[c].bits }

// Half says where in a burst a block lies.
type Half uint8

// Whole is for the AACH, SCH/HU and every block that fills a slot.
const (
	Whole Half = iota
	First
	Second
)

// Block is the information bits of one logical channel in one burst.
type Block struct {
	Channel Channel
	Bits    bitfield.Bits
	// Bad marks speech that failed its CRC. Sent, it is given a CRC that fails.
	Bad bool
	// Soft holds a received TCHRaw or TCHRawHalf block's descrambled soft
	// bits, positive for 0.
	Soft []float32
}

// Colour is the 30 bits that seed the scrambler (EN 300 392-2 clause 8.2.5).
type Colour uint32

// CellColour is the extended colour code of a trunked cell.
func CellColour(mni ident.MNI, colourCode uint8) Colour {
	return Colour(mni)<<6 | Colour(colourCode&0x3f)
}

// DirectColour is the colour code of a direct mode transmission (EN 300 396-3
// clause 8.2.4). The low six bits of prefix are used: the MNI, or the address
// of the repeater or gateway.
func DirectColour(prefix uint32, source ident.SSI) Colour {
	return Colour(prefix&0x3f)<<24 | Colour(source&ident.AllSSI)
}

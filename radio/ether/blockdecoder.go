package ether

import (
	"math"
	"slices"

	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/bitfield"
)

// codes gives, for each channel, the one that stands for all that are coded
// alike, which no receiver can tell apart, and the Es/N0 at which a soft
// differential receiver loses about half of its blocks.
var codes = [...]struct {
	class       air.Channel
	halfLostDB  float64
	unscrambled bool // always sent with colour code zero
}{
	air.AACH:       {air.AACH, 3, false},
	air.BSCH:       {air.BSCH, 5, true},
	air.SCHS:       {air.BSCH, 5, true},
	air.BNCH:       {air.SCHHD, 5.7, false},
	air.SCHHD:      {air.SCHHD, 5.7, false},
	air.STCH:       {air.SCHHD, 5.7, false},
	air.SCHH:       {air.SCHHD, 5.7, true},
	air.SCHHU:      {air.SCHHU, 5.5, false},
	air.SCHF:       {air.SCHF, 6.4, false},
	air.TCHS:       {air.TCHS, 4, false},
	air.TCHSHalf:   {air.TCHSHalf, 4, false},
	air.TCHRaw:     {air.TCHRaw, 0, false},
	air.TCHRawHalf: {air.TCHRawHalf, 0, false},
}

const (
	// waterfallDB is the rise in Es/N0 that cuts the odds of losing a block by e.
	waterfallDB = 0.45
	// cleanRatio, 16 dB, is the quality above which no bit is ever wrong.
	cleanRatio = 40
	// speechCheckOdds is how seldom rubbish passes the 8-bit speech CRC.
	speechCheckOdds = 256
)

// blockDecoder is the air.Decoder of the block air. Asking twice gives the
// same answer.
type blockDecoder struct {
	tx      *air.Tx
	quality [3]float64 // by air.Half
	luck    uint64
}

func (d *blockDecoder) Decode(channel air.Channel, half air.Half, colour air.Colour) (air.Block, bool) {
	sent := d.blockAt(channel, half)
	if sent == nil || halfSlot(channel) != (half != air.Whole) {
		return air.Block{}, false
	}
	luck := mix(d.luck + uint64(half)<<8 + uint64(codes[channel].class))
	right := codes[sent.Channel].class == codes[channel].class && scrambler(sent.Channel, d.tx.Colour) == scrambler(channel, colour)
	quality := d.quality[half]
	block := air.Block{Channel: channel}
	switch channel {
	case air.TCHRaw, air.TCHRawHalf:
		block.Bits = damage(sent.Bits, channel, right, quality, luck)
		block.Soft = make([]float32, len(block.Bits))
		for i, bit := range block.Bits {
			block.Soft[i] = 1 - 2*float32(bit)
		}
	case air.TCHS, air.TCHSHalf:
		if right && survives(channel, quality, luck) {
			block.Bits, block.Bad = slices.Clone(sent.Bits), sent.Bad
		} else {
			block.Bits, block.Bad = damage(sent.Bits, channel, right, quality, luck), right || luck%speechCheckOdds != 0
		}
	default:
		if !right || !survives(channel, quality, luck) {
			return air.Block{}, false
		}
		block.Bits = slices.Clone(sent.Bits)
	}
	return block, true
}

// blockAt is the block sent where channel is sought, or nil.
func (d *blockDecoder) blockAt(channel air.Channel, half air.Half) *air.Block {
	blocks := d.tx.Blocks
	if blocks[0].Channel == air.AACH {
		if channel == air.AACH {
			return &blocks[0]
		}
		blocks = blocks[1:]
	}
	switch {
	case len(blocks) == 1 && half == air.Whole:
		return &blocks[0]
	case len(blocks) == 2 && half != air.Whole:
		return &blocks[half-air.First]
	}
	return nil
}

func halfSlot(channel air.Channel) bool {
	class := codes[channel].class
	return class == air.BSCH || class == air.SCHHD || class == air.TCHSHalf || class == air.TCHRawHalf
}

func scrambler(channel air.Channel, colour air.Colour) air.Colour {
	if codes[channel].unscrambled {
		return 0
	}
	return colour
}

func survives(channel air.Channel, quality float64, luck uint64) bool {
	return quality > cleanRatio || uniform(luck) > 1/(1+math.Exp((toDB(quality)-codes[channel].halfLostDB)/waterfallDB))
}

// damage is bits with the errors of uncoded differential detection, or noise if
// they are not being read the right way.
func damage(bits bitfield.Bits, channel air.Channel, right bool, quality float64, luck uint64) bitfield.Bits {
	out, errorRate := make(bitfield.Bits, channel.Bits()), 0.5
	if right {
		copy(out, bits)
		if quality > cleanRatio {
			return out
		}
		errorRate = math.Erfc(math.Sqrt(quality*(1-math.Sqrt2/2))) / 2
	}
	for i := range out {
		if luck = mix(luck); uniform(luck) < errorRate {
			out[i] ^= 1
		}
	}
	return out
}

package coding

import (
	"math/bits"
	"sync"
)

// The shortened (30,14) Reed-Muller code of clause 8.2.3.2.
const (
	aachBits       = 14
	aachCodedBits  = 30
	aachParityBits = aachCodedBits - aachBits
	aachDistance   = 8
)

// aachParity is the right-hand part of the generator matrix (equation 8.13).
var aachParity = [aachBits]uint16{
	0b1001101101100000, 0b0010110111100000, 0b1111110000100000, 0b1110000000111100, 0b1001100000111010,
	0b0101010000110110, 0b0010110000101110, 0b1111111111011111, 0b1000001100111001, 0b0100001010110101,
	0b0010000110101101, 0b0001001001110011, 0b0000100101101011, 0b0000010011100111,
}

// aachWord is the code word of 14 bits, the first bit highest.
func aachWord(message uint32) uint32 {
	word := message << aachParityBits
	for i, row := range aachParity {
		word ^= uint32(row) & -(message >> (aachBits - 1 - i) & 1)
	}
	return word
}

func aachSyndrome(word uint32) uint16 { return uint16(word ^ aachWord(word>>aachParityBits)) }

// aachErrors gives, by syndrome, the pattern of up to three errors, or 0.
var aachErrors = sync.OnceValue(func() *[1 << aachParityBits]uint32 {
	table := new([1 << aachParityBits]uint32)
	for i := range aachCodedBits {
		for j := range i + 1 {
			for k := range j + 1 {
				pattern := uint32(1<<i | 1<<j | 1<<k)
				table[aachSyndrome(pattern)] = pattern
			}
		}
	}
	return table
})

// decodeAACH is a Chase decoder: it corrects three errors beside every choice of
// the weakest bits, and keeps the word that contradicts the soft bits least. The
// AACH has no CRC, so the word counts only if every other is much less likely.
func decodeAACH(soft []float32) (message uint32, ok bool) {
	const weakBits, margin = 3, 3
	var hard uint32
	var size [aachCodedBits]float32 // by bit of hard
	var total float32
	for i, v := range soft[:aachCodedBits] {
		hard = hard<<1 | signBit(v)
		size[aachCodedBits-1-i] = abs(v)
		total += abs(v)
	}
	if aachSyndrome(hard) == 0 && total > 0 {
		return hard >> aachParityBits, true
	}
	weak, table := weakest(&size, weakBits, 0), aachErrors()
	best, bestCost := uint32(0), total
	for flips := weak; ; flips = (flips - 1) & weak {
		if syndrome := aachSyndrome(hard ^ flips); syndrome == 0 || table[syndrome] != 0 {
			errors := flips ^ table[syndrome]
			if cost := sum(&size, errors); cost < bestCost {
				best, bestCost = errors, cost
			}
		}
		if flips == 0 {
			break
		}
	}
	// Another word differs in at least aachDistance bits, at best these.
	rival := sum(&size, weakest(&size, aachDistance-bits.OnesCount32(best), best))
	return (hard ^ best) >> aachParityBits, best != 0 && rival-bestCost >= margin
}

func sum(size *[aachCodedBits]float32, mask uint32) (total float32) {
	for ; mask != 0; mask &= mask - 1 {
		total += size[bits.TrailingZeros32(mask)]
	}
	return total
}

// weakest is the mask of the n smallest sizes outside another mask.
func weakest(size *[aachCodedBits]float32, n int, outside uint32) uint32 {
	mask := outside
	for range n {
		least := bits.TrailingZeros32(^mask)
		for i, v := range size {
			if mask>>i&1 == 0 && v < size[least] {
				least = i
			}
		}
		mask |= 1 << least
	}
	return mask &^ outside
}

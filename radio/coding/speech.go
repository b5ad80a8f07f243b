package coding

// The speech channel of EN 300 395-2 clause 5, for two frames in a whole slot or
// one frame behind a stolen half.

const (
	frameBits  = 137
	class0Bits = 51
	class1Bits = 56
	class2Bits = 30
)

// sensitivityOrder lists a frame's bit numbers by class, as they are sent. The
// table is that of EN 300 395-2.
var sensitivityOrder = [frameBits]uint8{
	35, 36, 37, 38, 39, 40, 41, 42, 43, 47, 48, 56, 61, 62, 63, 64, 65, 66, 67, 68, 69, 70, 74, 75, 83, 88,
	89, 90, 91, 92, 93, 94, 95, 96, 97, 101, 102, 110, 115, 116, 117, 118, 119, 120, 121, 122, 123, 124, 128, 129, 137,

	58, 85, 112, 54, 81, 108, 135, 50, 77, 104, 131, 45, 72, 99, 126, 55, 82, 109, 136, 5, 13, 34, 8, 16, 17, 22, 23, 24,
	25, 26, 6, 14, 7, 15, 60, 87, 114, 46, 73, 100, 127, 44, 71, 98, 125, 33, 49, 76, 103, 130, 59, 86, 113, 57, 84, 111,

	18, 19, 20, 21, 31, 32, 53, 80, 107, 134, 1, 2, 3, 4, 9, 10, 11, 12, 27, 28, 29, 30, 52, 79, 106, 133, 51, 78, 105, 132,
}

func speechCheckBits(frames int) int { return 4 * frames }

func speechScheme(frames int) *scheme {
	class1 := frames * class1Bits
	s := &scheme{
		mother:  speechCode,
		steps:   class1 + frames*class2Bits + speechCheckBits(frames) + tailBits,
		uncoded: frames * class0Bits,
	}
	var cells []int16
	for i := range s.uncoded {
		cells = append(cells, int16(s.steps*stepCells+i))
	}
	for k := range s.steps {
		kept := 2
		if k < class1 && k%2 == 1 {
			kept = 1
		} else if k >= class1 && (k-class1)%(8/frames) == 0 {
			kept = 3
		}
		for g := range kept {
			cells = append(cells, int16(k*stepCells+g))
		}
	}
	if frames == 1 {
		s.cell = interleave(cells, 101)
		return s
	}
	const rows, columns = 24, 18
	s.cell = make([]int16, len(cells))
	for i, cell := range cells {
		s.cell[i%columns*rows+i/columns] = cell
	}
	return s
}

// speechCheck is the check bits of the ordered speech bits, the first lowest.
func speechCheck(ordered []byte, frames int) byte {
	degree, generator := 4, byte(0b10011)
	if frames == 2 {
		degree, generator = 7, 0b10001001
	}
	class2 := ordered[frames*(class0Bits+class1Bits) : frames*frameBits]
	var register, parity byte
	for i := len(class2) - 1; i >= 0; i-- {
		register = register<<1 ^ class2[i]&1<<degree
		register ^= generator & -(register >> degree)
		parity ^= class2[i] & 1
	}
	if frames == 2 {
		for i := range degree {
			parity ^= register >> i & 1
		}
		register |= parity << degree
	}
	return register
}

// orderSpeech fills input with the sorted bits of the frames and their check.
func orderSpeech(input, speech []byte, bad bool) {
	frames := len(speech) / frameBits
	for i, number := range sensitivityOrder {
		for f := range frames {
			input[i*frames+f] = speech[f*frameBits+int(number)-1]
		}
	}
	check := speechCheck(input, frames)
	if bad {
		check = ^check
	}
	for i := range speechCheckBits(frames) {
		input[len(speech)+i] = check >> i & 1
	}
}

// unorderSpeech undoes orderSpeech, and reports whether the check holds.
func unorderSpeech(speech, input []byte) bool {
	frames := len(speech) / frameBits
	for i, number := range sensitivityOrder {
		for f := range frames {
			speech[f*frameBits+int(number)-1] = input[i*frames+f]
		}
	}
	check := speechCheck(input, frames)
	for i := range speechCheckBits(frames) {
		check ^= input[len(speech)+i] << i
	}
	return check == 0
}

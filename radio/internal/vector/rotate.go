package vector

// Rotate writes each sample of src to dst, turned by start and by its own entry
// of turns. dst may be src itself.
func Rotate(dst, src, turns []complex64, start complex64) {
	dst, turns = dst[:len(src)], turns[:len(src)]
	for i := rotateBlocks(dst, src, turns, start); i < len(src); i++ {
		dst[i] = Mul(src[i], Mul(start, turns[i]))
	}
}

// Mul stays in single precision. Go's own product goes through double, which is several times slower.
func Mul(a, b complex64) complex64 {
	return complex(real(a)*real(b)-imag(a)*imag(b), real(a)*imag(b)+imag(a)*real(b))
}

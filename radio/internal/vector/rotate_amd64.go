//go:build !purego

package vector

// rotateBlocks does Rotate's work for as many samples as it returns.
func rotateBlocks(dst, src, turns []complex64, start complex64) int {
	const lanes = 4
	blocks := len(src) / lanes
	if !accelerated || blocks == 0 {
		return 0
	}
	rotate(&dst[0], &src[0], &turns[0], blocks, real(start), imag(start))
	return blocks * lanes
}

//go:noescape
func rotate(dst, src, turns *complex64, blocks int, re, im float32)

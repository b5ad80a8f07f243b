// Package vector holds the hot loops of signal processing, in portable Go and
// in vector code for amd64 (AVX2 with FMA) and arm64 (NEON). The build tag
// purego leaves the vector code out.
package vector

import "unsafe"

// filterBlock is the number of outputs that the vector code makes at a time.
const filterBlock = 64

// Filter is a sparse FIR filter over real numbers.
type Filter struct {
	offsets []int32
	weights []float32
	reach   int
}

// Add appends a tap. The offset must not be negative.
func (f *Filter) Add(offset int, weight float32) {
	if offset < 0 {
		panic("vector: negative filter offset")
	}
	f.offsets = append(f.offsets, int32(offset))
	f.weights = append(f.weights, weight)
	f.reach = max(f.reach, offset)
}

// Apply sets dst[i] to the sum of weight × src[i+offset] over the taps. The two
// slices must not overlap.
func (f *Filter) Apply(dst, src []float32) {
	if !accelerated || len(dst) < filterBlock || len(f.weights) == 0 {
		f.ApplyPortable(dst, src)
		return
	}
	_ = src[len(dst)-1+f.reach]
	filterBlocks(&dst[0], &src[0], len(dst)/filterBlock, &f.offsets[0], &f.weights[0], len(f.weights))
	if len(dst)%filterBlock != 0 {
		last := len(dst) - filterBlock
		filterBlocks(&dst[last], &src[last], 1, &f.offsets[0], &f.weights[0], len(f.weights))
	}
}

// ApplyPortable is Apply without vector code.
func (f *Filter) ApplyPortable(dst, src []float32) {
	offsets := f.offsets[:len(f.weights)]
	i := 0
	for ; i+6 <= len(dst); i += 6 {
		var s0, s1, s2, s3, s4, s5 float32
		for k, w := range f.weights {
			at := i + int(offsets[k])
			x := src[at : at+6 : at+6]
			s0, s1, s2 = s0+w*x[0], s1+w*x[1], s2+w*x[2]
			s3, s4, s5 = s3+w*x[3], s4+w*x[4], s5+w*x[5]
		}
		dst[i], dst[i+1], dst[i+2], dst[i+3], dst[i+4], dst[i+5] = s0, s1, s2, s3, s4, s5
	}
	for ; i < len(dst); i++ {
		var sum float32
		for k, w := range f.weights {
			sum += w * src[i+int(offsets[k])]
		}
		dst[i] = sum
	}
}

// Floats views complex samples as their real and imaginary parts in turn.
func Floats(samples []complex64) []float32 {
	return unsafe.Slice((*float32)(unsafe.Pointer(unsafe.SliceData(samples))), 2*len(samples)) //nolint:gosec // same memory, same size
}

//go:build amd64 || arm64

package fir

//go:noescape
func runVector(dst *complex64, outputs int, src *complex64, taps *float32, length, phases int, position, step uint64)

func (b *Bank) run(dst, src []complex64, position, step uint64) {
	if Vector() == "" {
		b.RunPortable(dst, src, position, step)
		return
	}
	runVector(&dst[0], len(dst), &src[0], &b.taps[0], b.length, b.phases, position, step)
}

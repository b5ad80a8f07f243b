//go:build !amd64 && !arm64

package fir

// Vector names the vector instructions in use, or is empty.
func Vector() string { return "" }

func (b *Bank) run(dst, src []complex64, position, step uint64) {
	b.RunPortable(dst, src, position, step)
}

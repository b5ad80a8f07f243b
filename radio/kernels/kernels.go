// Package kernels lets a benchmark time the hot loops of signal processing, with
// vector code and without.
package kernels

import (
	"github.com/tetragate/tetragate/radio/internal/fir"
	"github.com/tetragate/tetragate/radio/internal/vector"
	"github.com/tetragate/tetragate/radio/tdma"
)

// Kernel is one slot's work, done both ways.
type Kernel struct {
	Name             string
	Vector, Portable func()
}

// Instructions names the vector instructions in use, or is empty.
func Instructions() string { return fir.Vector() }

// All makes the kernels, with made-up data of the usual sizes.
func All() []Kernel { return []Kernel{conversion(), matchedFilter(), trellis()} }

func ramp(n int) []float32 {
	values := make([]float32, n)
	for i := range values {
		values[i] = float32(i*37%101-50) / 50
	}
	return values
}

func conversion() Kernel {
	const taps, step = 104, 25 << 32 / 3 // from 600 kS/s
	bank := fir.New(ramp(taps), ramp(taps), ramp(taps))
	dst, src := make([]complex64, tdma.Slot), make([]complex64, 9*tdma.Slot)
	copy(vector.Floats(src), ramp(2*len(src)))
	return Kernel{"rate conversion", func() { bank.Run(dst, src, 0, step) }, func() { bank.RunPortable(dst, src, 0, step) }}
}

func matchedFilter() Kernel {
	const taps = 65
	var f vector.Filter
	for k, weight := range ramp(taps) {
		f.Add(2*k, weight)
	}
	dst, src := make([]float32, 2*tdma.Slot), ramp(2*(int(tdma.Slot)+taps))
	return Kernel{"matched filter", func() { f.Apply(dst, src) }, func() { f.ApplyPortable(dst, src) }}
}

func trellis() Kernel {
	const length = 288 // SCH/F
	code := vector.Code{{1, -1, 1, -1, 1, -1, 1, -1}, {1, 1, -1, -1, -1, -1, 1, 1}, {1, -1, -1, 1, 1, -1, -1, 1}}
	steps, posterior, alpha := make([]vector.Step, length), make([]vector.Step, length), make([]vector.Metrics, length+1)
	for i, v := range ramp(2 * length) {
		steps[i/2][i%2] = int16(v * vector.MaxSoft)
	}
	alpha[0] = vector.ZeroState
	return Kernel{
		"trellis",
		func() { code.Forward(alpha, steps); code.Backward(posterior, alpha, steps) },
		func() { code.ForwardPortable(alpha, steps); code.BackwardPortable(posterior, alpha, steps) },
	}
}

package fir

import (
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/tetragate/tetragate/internal/evidence"
)

// wholeNumbers makes filters and samples whose sums are exact in any order.
func wholeNumbers(random *rand.Rand, phases, length, samples int) ([][]float32, []complex64) {
	draw := func() float32 { return float32(random.IntN(201) - 100) }
	filters := make([][]float32, phases)
	for p := range filters {
		for range length {
			filters[p] = append(filters[p], draw())
		}
	}
	src := make([]complex64, samples)
	for i := range src {
		src[i] = complex(draw(), draw())
	}
	return filters, src
}

func TestKernelsEqualTheDefinition(t *testing.T) {
	t.Logf("vector instructions: %q", Vector())
	random := rand.New(rand.NewPCG(1, 2))
	for range 300 {
		filters, src := wholeNumbers(random, 1+random.IntN(9), 1+random.IntN(130), 600)
		position, step := random.Uint64N(5*One), random.Uint64N(10*One)
		want := make([]complex64, 1+random.IntN(40))
		for i := range want {
			at := position + uint64(i)*step
			for k, tap := range filters[at%One*uint64(len(filters))/One] {
				want[i] += complex(tap, 0) * src[int(at/One)+k]
			}
		}
		bank := New(filters...)
		for name, run := range map[string]func(dst, src []complex64, position, step uint64){"vector": bank.Run, "portable": bank.RunPortable} {
			got := make([]complex64, len(want)+1)
			run(got[:len(want)], src, position, step)
			if !slices.Equal(got[:len(want)], want) || got[len(want)] != 0 {
				t.Fatalf("%s kernel, %d taps: got %v, want %v", name, len(filters[0]), got, want)
			}
		}
	}
}

func TestShortInputIsCaughtBeforeTheKernel(t *testing.T) {
	bank := New(make([]float32, 16))
	bank.Run(make([]complex64, 3), make([]complex64, 20), 0, 2*One)
	defer func() {
		if recover() == nil {
			t.Error("the kernel read past its input")
		}
	}()
	bank.Run(make([]complex64, 3), make([]complex64, 19), 0, 2*One)
}

func TestNEONUnderEmulation(t *testing.T) {
	if runtime.GOARCH == "arm64" {
		t.Skip("the other tests run NEON here")
	}
	qemu := evidence.Program(t, "qemu-aarch64")
	cmd := exec.CommandContext(t.Context(), "go", "test", "-vet=off", "-exec", qemu, "-v", "-run", "TestKernelsEqualTheDefinition", ".")
	cmd.Env = append(os.Environ(), "GOARCH=arm64", "CGO_ENABLED=0", "GOFLAGS=")
	if out, err := cmd.CombinedOutput(); err != nil || !strings.Contains(string(out), `"NEON"`) {
		t.Fatalf("%v\n%s", err, out)
	}
}

func BenchmarkKernel(b *testing.B) {
	for _, length := range []int{16, 64, 104} {
		filters, src := wholeNumbers(rand.New(rand.NewPCG(1, 2)), 1, length, 1200)
		bank, dst := New(filters...), make([]complex64, 1000)
		for _, kernel := range []struct {
			name string
			run  func(dst, src []complex64, position, step uint64)
		}{{"vector", bank.Run}, {"portable", bank.RunPortable}} {
			b.Run(fmt.Sprintf("%s/%d-taps", kernel.name, length), func(b *testing.B) {
				for b.Loop() {
					kernel.run(dst, src, 0, One)
				}
				b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*len(dst)), "ns/output")
			})
		}
	}
}

package vector

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/tetragate/tetragate/internal/evidence"
)

func noise(r *rand.Rand, n int) []float32 {
	out := make([]float32, n)
	for i := range out {
		out[i] = float32(r.NormFloat64())
	}
	return out
}

func TestFilterEqualsItsDefinition(t *testing.T) {
	t.Parallel()
	r := rand.New(rand.NewPCG(1, 1))
	for n := range 200 {
		var f Filter
		for _, w := range noise(r, 1+n%70) {
			f.Add(r.IntN(300), w)
		}
		src, fast, portable := noise(r, n+f.reach), make([]float32, n), make([]float32, n)
		f.Apply(fast, src)
		f.ApplyPortable(portable, src)
		for i := range n {
			want := 0.0
			for k, w := range f.weights {
				want += float64(w) * float64(src[i+int(f.offsets[k])])
			}
			if math.Abs(float64(fast[i])-want) > 1e-4 || math.Abs(float64(portable[i])-want) > 1e-4 {
				t.Fatalf("output %d of %d: vector %v, portable %v, want %v", i, n, fast[i], portable[i], want)
			}
		}
	}
}

func TestRotateIsTheComplexProduct(t *testing.T) {
	t.Parallel()
	r := rand.New(rand.NewPCG(3, 3))
	for n := 1; n < 40; n++ {
		samples, turns, start := make([]complex64, n+1), make([]complex64, n), complex(float32(r.NormFloat64()), float32(r.NormFloat64()))
		copy(Floats(samples), noise(r, 2*n+2))
		copy(Floats(turns), noise(r, 2*n))
		before := slices.Clone(samples)
		Rotate(samples, samples[:n], turns, start)
		for i, turn := range turns {
			if want := before[i] * start * turn; cmplx.Abs(complex128(samples[i]-want)) > 1e-4 {
				t.Fatalf("sample %d of %d is %v, want %v", i, n, samples[i], want)
			}
		}
		if samples[n] != before[n] {
			t.Fatalf("%d samples were overrun", n)
		}
	}
}

var testCode = Code{{1, -1, 1, -1, 1, -1, 1, -1}, {1, 1, -1, -1, -1, -1, 1, 1}, {1, -1, -1, 1, 1, -1, -1, 1}}

func TestNEONUnderEmulation(t *testing.T) {
	t.Parallel()
	if runtime.GOARCH == "arm64" {
		t.Skip("the other tests run it natively")
	}
	emulated := exec.CommandContext(t.Context(), "go", "test", "-v", "-vet=off", "-run=Equals", "-exec="+evidence.Program(t, "qemu-aarch64"))
	emulated.Env = append(os.Environ(), "GOARCH=arm64", "CGO_ENABLED=0", "GOFLAGS=")
	if out, err := emulated.CombinedOutput(); err != nil || strings.Count(string(out), "--- PASS") != 2 {
		t.Errorf("%v\n%s", err, out)
	}
}

func TestTrellisEqualsPortable(t *testing.T) {
	t.Parallel()
	r := rand.New(rand.NewPCG(2, 2))
	for n := 1; n < 300; n++ {
		steps := make([]Step, n)
		for k := range steps {
			for g := range 3 {
				steps[k][g] = int16(r.IntN(2*MaxSoft+1) - MaxSoft)
				if n%2 == 0 { // the extremes, which would show an overflow
					steps[k][g] = int16(r.IntN(2)*2*MaxSoft - MaxSoft)
				}
			}
		}
		alpha, wantAlpha := make([]Metrics, n+1), make([]Metrics, n+1)
		alpha[0], wantAlpha[0] = ZeroState, ZeroState
		posterior, wantPosterior := make([]Step, n), make([]Step, n)
		testCode.Forward(alpha, steps)
		testCode.ForwardPortable(wantAlpha, steps)
		testCode.Backward(posterior, alpha, steps)
		testCode.BackwardPortable(wantPosterior, wantAlpha, steps)
		if !slices.Equal(alpha, wantAlpha) || !slices.Equal(posterior, wantPosterior) {
			t.Fatalf("%d steps: the vector code and the portable code differ", n)
		}
	}
}

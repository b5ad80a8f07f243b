package kernels

import (
	"bufio"
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/tetragate/tetragate/internal/evidence"
)

// job, in the environment, names the one kernel that this program is to run.
const job = "TETRAGATE_KERNEL"

func TestMain(m *testing.M) {
	name, emulated := os.LookupEnv(job)
	if !emulated {
		os.Exit(m.Run())
	}
	for _, k := range All() {
		switch name {
		case k.Name + " vector":
			k.Vector()
		case k.Name + " portable":
			k.Portable()
		}
	}
}

// An emulator's time says nothing of a processor's, so this counts instructions.
func BenchmarkArm64Instructions(b *testing.B) {
	qemu, program := evidence.Program(b, "qemu-aarch64"), filepath.Join(b.TempDir(), "kernels")
	build := exec.CommandContext(b.Context(), "go", "test", "-c", "-o", program)
	build.Env = append(os.Environ(), "GOARCH=arm64", "CGO_ENABLED=0")
	if out, err := build.CombinedOutput(); err != nil {
		b.Fatalf("%v\n%s", err, out)
	}
	// With these settings qemu prints a line for each instruction, with the name of its function.
	count := func(b *testing.B, name string) (instructions float64) {
		run := exec.CommandContext(b.Context(), qemu, program)
		run.Env = []string{"QEMU_SINGLESTEP=1", "QEMU_ONE_INSN_PER_TB=1", "QEMU_LOG=nochain,exec", "GODEBUG=asyncpreemptoff=1", fmt.Sprint(job, "=", name)}
		trace, err := run.StderrPipe()
		if err == nil {
			err = run.Start()
		}
		if err != nil {
			b.Fatal(err)
		}
		for lines := bufio.NewScanner(trace); lines.Scan(); {
			if bytes.Contains(lines.Bytes(), []byte("/radio/internal/")) {
				instructions++
			}
		}
		if err := run.Wait(); err != nil || instructions == 0 {
			b.Fatalf("%v instructions were traced: %v", instructions, err)
		}
		return instructions
	}
	setUp := count(b, "none")
	for _, k := range All() {
		b.Run(k.Name, func(b *testing.B) {
			var vector, portable float64
			for b.Loop() {
				vector, portable = count(b, k.Name+" vector")-setUp, count(b, k.Name+" portable")-setUp
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(vector, "NEON-instructions")
			b.ReportMetric(portable, "portable-instructions")
			b.ReportMetric(portable/vector, "ratio")
		})
	}
}

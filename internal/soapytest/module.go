// Package soapytest gives tests virtual SDRs behind the real libSoapySDR. A
// small C++ driver module passes each call to a Device in the test's process,
// which checks it, injects faults and joins it to some Air.
package soapytest

import (
	"crypto/sha256"
	_ "embed"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/tetragate/tetragate/internal/evidence"
)

// Driver is the module's SoapySDR driver name.
const Driver = "virtual"

//go:embed driver/driver.cpp
var source string

var building sync.Mutex

// Compiler returns the C++ compiler, if SoapySDR's headers are there for it.
func Compiler(t testing.TB) string {
	t.Helper()
	compiler := evidence.Program(t, "g++")
	probe := exec.CommandContext(t.Context(), compiler, "-E", "-x", "c++", "-")
	probe.Stdin = strings.NewReader("#include <SoapySDR/Version.h>\n")
	if probe.Run() != nil {
		evidence.Missing(t, "the package libsoapysdr-dev")
	}
	return compiler
}

// moduleFolder builds the module, unless the user's cache has it.
func moduleFolder(t testing.TB) string {
	t.Helper()
	building.Lock()
	defer building.Unlock()
	cache, err := os.UserCacheDir()
	if err != nil {
		cache = os.TempDir()
	}
	folder := filepath.Join(cache, "tetragate-test", fmt.Sprintf("soapy-%.8x", sha256.Sum256([]byte(source))))
	module := filepath.Join(folder, "libvirtual.so")
	if _, err := os.Stat(module); err == nil {
		return folder
	}
	partial := fmt.Sprintf("%s.%d", folder, os.Getpid())
	build := exec.CommandContext(t.Context(), Compiler(t), "-std=c++17", "-Wall", "-Wextra", "-Wconversion", "-Werror",
		"-shared", "-fPIC", "-x", "c++", "-", "-o", partial, "-lSoapySDR")
	build.Stdin = strings.NewReader(source)
	if err := os.MkdirAll(folder, 0o750); err != nil {
		t.Fatal(err)
	}
	if out, err := build.CombinedOutput(); err != nil {
		t.Fatalf("building the driver module: %v\n%s", err, out)
	}
	if err := os.Rename(partial, module); err != nil {
		t.Fatal(err)
	}
	return folder
}

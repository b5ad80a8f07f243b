package soapytest

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"unsafe"
)

// Bench is a set of virtual devices that the module can reach.
type Bench struct {
	t      testing.TB
	socket string
	folder string

	mu      sync.Mutex
	devices []*Device
}

// NewBench builds the module, offers it to libSoapySDR in this process, and
// serves the devices until the test ends. The test fails if anything asks for
// devices without naming a driver.
func NewBench(t testing.TB, devices ...*Device) *Bench {
	t.Helper()
	b := &Bench{t: t, folder: moduleFolder(t), devices: devices}
	if err := os.Setenv("SOAPY_SDR_PLUGIN_PATH", b.folder); err != nil {
		t.Fatal(err)
	}
	// The path of a socket must be shorter than that of t.TempDir can be.
	dir, err := os.MkdirTemp("", "sdr")
	if err != nil {
		t.Fatal(err)
	}
	b.socket = filepath.Join(dir, "bench")
	listener, err := new(net.ListenConfig).Listen(t.Context(), "unix", b.socket)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		_ = listener.Close()
		_ = os.RemoveAll(dir)
	})
	go func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			go b.serve(conn)
		}
	}()
	return b
}

// Arguments are the device arguments that lead the driver to this bench.
func (b *Bench) Arguments() string { return "bench=" + b.socket }

// Environment leads another process to the module and to this bench.
func (b *Bench) Environment() []string {
	return []string{"SOAPY_SDR_PLUGIN_PATH=" + b.folder, "TETRAGATE_TEST_BENCH=" + b.socket}
}

// request is a call from the module.
type request struct {
	verb    string
	args    []string
	samples []complex64
}

func (r request) number(i int) float64 {
	value, _ := strconv.ParseFloat(r.args[i], 64)
	return value
}

func (r request) integer(i int) int64 {
	value, _ := strconv.ParseInt(r.args[i], 10, 64)
	return value
}

// reply is its result. An error becomes an exception.
type reply struct {
	result  float64
	flags   int
	timeNs  int64
	text    string
	samples []complex64
	err     error
}

func (b *Bench) serve(conn net.Conn) {
	defer func() { _ = conn.Close() }()
	for in := bufio.NewReader(conn); ; {
		line, err := in.ReadString('\n')
		if err != nil {
			return
		}
		words := strings.Fields(line)
		call := request{verb: words[1], args: words[2:]}
		if call.verb == "write" {
			call.samples = make([]complex64, call.integer(1))
			if _, err := io.ReadFull(in, bytesOf(call.samples)); err != nil {
				return
			}
		}
		answer := b.answer(words[0], call)
		out := fmt.Appendf(nil, "%.17g %d %d %s\n", answer.result, answer.flags, answer.timeNs, answer.text)
		if answer.err != nil {
			out = fmt.Appendf(nil, "throw %v\n", answer.err)
		}
		if _, err := conn.Write(append(out, bytesOf(answer.samples)...)); err != nil {
			return
		}
	}
}

// bytesOf views samples as the module on this machine lays them out.
func bytesOf(samples []complex64) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(samples))), 8*len(samples))
}

func (b *Bench) answer(serial string, call request) reply {
	b.mu.Lock()
	if call.verb == "find" {
		slices.Reverse(b.devices) // as USB may, at any time
	}
	devices := slices.Clone(b.devices)
	b.mu.Unlock()
	if call.verb == "tripwire" {
		b.t.Error("devices were enumerated without naming a driver, which searches the network")
	}
	var attached []string
	for _, d := range devices {
		if d.Serial == serial {
			return d.answer(call)
		}
		if !d.State().Unplugged {
			attached = append(attached, d.Serial)
		}
	}
	return reply{text: strings.Join(attached, " ")}
}

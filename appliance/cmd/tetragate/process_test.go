package main

import (
	"bytes"
	"crypto/tls"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/tetragate/tetragate/appliance/appliancetest"
	"github.com/tetragate/tetragate/appliance/control"
)

var binaryDir string

func TestMain(m *testing.M) {
	var err error
	if binaryDir, err = os.MkdirTemp("", "tetragate-test-"); err != nil {
		panic(err)
	}
	defer func() { _ = os.RemoveAll(binaryDir) }()
	m.Run()
}

var buildBinary = sync.OnceValues(func() (string, error) {
	path := filepath.Join(binaryDir, "tetragate")
	out, err := exec.Command("go", "build", "-tags", "nomsgpack", "-buildvcs=false", "-ldflags", "-s -X main.version=9.8.7", "-o", path, ".").CombinedOutput()
	if err != nil {
		return "", fmt.Errorf("%w\n%s", err, out)
	}
	return path, nil
})

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// runBinary runs a command to its end, and checks its status and that it said something.
func runBinary(t *testing.T, input string, status int, says string, args ...string) string {
	t.Helper()
	command := exec.CommandContext(t.Context(), must(buildBinary()), args...)
	command.Stdin = strings.NewReader(input)
	out, _ := command.CombinedOutput()
	if got := command.ProcessState.ExitCode(); got != status || !strings.Contains(string(out), says) {
		t.Fatalf("%v: status %d, want %d and %q in:\n%s", args, got, status, says, out)
	}
	return string(out)
}

// process is the built binary, running.
type process struct {
	t          *testing.T
	command    *exec.Cmd
	url, token string

	mu     sync.Mutex
	output bytes.Buffer
}

func startBinary(t *testing.T, environment []string, args ...string) *process {
	t.Helper()
	p := &process{t: t, command: exec.Command(must(buildBinary()), args...)}
	p.command.Stdout, p.command.Stderr, p.command.Env = p, p, append(os.Environ(), environment...)
	if err := p.command.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if p.kill(); t.Failed() {
			t.Logf("%v said:\n%s", args, &p.output)
		}
	})
	return p
}

func (p *process) Write(text []byte) (int, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.output.Write(text)
}

// await waits for output that matches, and returns the pattern's last group.
func (p *process) await(pattern string) string {
	p.t.Helper()
	var match []string
	appliancetest.Eventually(p.t, "it says "+pattern, func() bool {
		p.mu.Lock()
		defer p.mu.Unlock()
		match = regexp.MustCompile(pattern).FindStringSubmatch(p.output.String())
		return match != nil
	})
	return match[len(match)-1]
}

func (p *process) kill() {
	_ = p.command.Process.Kill()
	_ = p.command.Wait()
}

// terminate returns how long a clean exit took.
func (p *process) terminate() time.Duration {
	p.t.Helper()
	began := time.Now()
	_ = p.command.Process.Signal(syscall.SIGTERM)
	if err := p.command.Wait(); err != nil {
		p.t.Fatalf("after SIGTERM: %v", err)
	}
	return time.Since(began)
}

var loopbackClient = &http.Client{Timeout: time.Minute, Transport: &http.Transport{TLSClientConfig: &tls.Config{InsecureSkipVerify: true}}}

// try returns status 0 if no whole answer came.
func (p *process) try(method, path, body string) (status int, reply []byte) {
	request := must(http.NewRequest(method, p.url+"/api/v1"+path, strings.NewReader(body)))
	request.Header.Set("Authorization", "Bearer "+p.token)
	response, err := loopbackClient.Do(request)
	if err != nil {
		return 0, []byte(err.Error())
	}
	defer func() { _ = response.Body.Close() }()
	if reply, err = io.ReadAll(response.Body); err != nil {
		return 0, nil
	}
	for _, cookie := range response.Cookies() {
		p.token = cookie.Value
	}
	return response.StatusCode, reply
}

func (p *process) call(method, path, body string) []byte {
	p.t.Helper()
	status, reply := p.try(method, path, body)
	if status/100 != 2 {
		p.t.Fatalf("%s %s: %d %s", method, path, status, reply)
	}
	return reply
}

func fetch[T any](p *process, path string) (value T) {
	p.t.Helper()
	if err := json.Unmarshal(p.call(http.MethodGet, path, ""), &value); err != nil {
		p.t.Fatal(err)
	}
	return value
}

func (p *process) awaitState(what string, holds func(control.State) bool) {
	p.t.Helper()
	appliancetest.Eventually(p.t, what, func() bool { return holds(fetch[control.State](p, "/status")) })
}

package mqtt

import (
	"context"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tetragate/tetragate/appliance/config"
	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/internal/evidence"
	"github.com/tetragate/tetragate/internal/wire"
)

func manual(t *testing.T) string {
	text, err := os.ReadFile(filepath.Join(evidence.Root(t), "docs", "mqtt.md"))
	check(t, err)
	return string(text)
}

func TestTheManualListsEveryCommandAndEvent(t *testing.T) {
	doc := manual(t)
	for _, command := range control.Commands() {
		var fields []string
		schema := wire.Schema(command)
		for _, name := range schema.PropertyOrder {
			if slices.Contains(schema.Required, name) {
				fields = append(fields, " **`"+name+"`**")
			} else {
				fields = append(fields, " `"+name+"`")
			}
		}
		if row := fmt.Sprintf("| `%s` |%s |", command.Name(), strings.Join(fields, ",")); !strings.Contains(doc, row) {
			t.Errorf("docs/mqtt.md lacks %s", row)
		}
	}
	for _, data := range control.Payloads() {
		if !strings.Contains(doc, fmt.Sprintf("`%s`", data.EventKind())) {
			t.Errorf("docs/mqtt.md lacks the event %s", data.EventKind())
		}
	}
}

// background starts a program, and returns a way to wait for words in its output.
func background(t *testing.T, cmd *exec.Cmd) (await func(words string)) {
	out, err := os.Create(filepath.Join(t.TempDir(), "out"))
	check(t, err)
	cmd.Stdout, cmd.Stderr = out, out
	check(t, cmd.Start())
	t.Cleanup(func() { _, _ = cmd.Wait(), out.Close() })
	return func(words string) {
		t.Helper()
		eventually(t, fmt.Sprintf("%q from %v", words, cmd.Args), func() bool {
			text, _ := os.ReadFile(out.Name())
			return strings.Contains(string(text), words)
		})
	}
}

func TestTheManualsExamples(t *testing.T) {
	t.Parallel()
	evidence.Program(t, "mosquitto_sub")
	dir, address, pcm := t.TempDir(), freeAddress(t), vowel(20)
	host, port, _ := net.SplitHostPort(address)
	// The two programs take their default options from files of their names.
	defaults := fmt.Appendf(nil, "-h %s\n-p %s\n", host, port)
	for name, content := range map[string][]byte{"mosquitto_sub": defaults, "mosquitto_pub": defaults, "hello.raw": pcm} {
		check(t, os.WriteFile(filepath.Join(dir, name), content, 0o600))
	}
	if out, err := exec.CommandContext(t.Context(), "go", "build", "-buildvcs=false", "-o", dir, "./console").CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	shell := func(ctx context.Context, line string) *exec.Cmd {
		cmd := exec.CommandContext(ctx, "sh", "-c", line)
		cmd.Dir, cmd.Env = dir, append(os.Environ(), "XDG_CONFIG_HOME="+dir)
		return cmd
	}
	a := startOnAir(t, t.TempDir(), func(s *config.MQTT) { s.Listen, s.KeepAlive = address, time.Minute })
	watch(t, address).awaitAvailability(online)
	console := exec.CommandContext(t.Context(), filepath.Join(dir, "console"), "-broker", "mqtt://"+address)
	keyboard, err := console.StdinPipe()
	check(t, err)
	shows := background(t, console)
	shows("connected")

	var watched func(string)
	for _, line := range regexp.MustCompile(`(?m)^(mosquitto_|printf ).*$`).FindAllString(manual(t), -1) {
		if strings.HasPrefix(line, "mosquitto_sub -v") {
			watched = background(t, shell(t.Context(), "exec "+line))
			watched("event/signal")
		} else if out, err := shell(t.Context(), line).CombinedOutput(); err != nil || strings.Contains(line, "/state") && validate(topicState, out) != nil {
			t.Fatalf("%s: %v\n%s", line, err, out)
		}
	}
	watched(`response/send_text {"id":"t1","status":"ok"`)
	a.awaitHeard(framesOf(pcm))
	shows("active")
	_, err = io.WriteString(keyboard, "typed\n")
	check(t, err)
	shows("text: ok")
	eventually(t, "the messages", func() bool {
		return slices.Contains(a.radio(anna).Statuses, 32770) && slices.Equal(a.radio(medic).Texts, []string{"Return to the vehicle", "typed"})
	})
}

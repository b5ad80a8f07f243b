package pei

import (
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/tetragate/tetragate/appliance/config"
	"github.com/tetragate/tetragate/internal/evidence"
)

// barePort has no line: what it is given is answered at once.
func barePort(t testing.TB) (p *port, exchange func(string) string) {
	t.Helper()
	p = newPort(t.Context(), newHost(), config.New[config.PEIPort](), &microphone{})
	p.take(input{out: &outbox{}})
	return p, func(sent string) (got string) {
		p.receive([]byte(sent))
		for text, ok := p.out.next(); ok; text, ok = p.out.next() {
			got += text
		}
		return got
	}
}

const ok = "\r\nOK\r\n"

func cme(n string) string { return "\r\n+CME ERROR: " + n + "\r\n" }

func TestFraming(t *testing.T) {
	long := strings.Repeat("1", 5000)
	for sent, want := range map[string]string{
		"AT\r": ok, "at\r\n": ok, "AT\n": ok, "\r\n\r": "", "\x00\xffAT\r": ok, "AX\bT\r": ok, "ATD1\x1bAT\r": ok,
		"at + c mee ?\r":              "\r\n+CMEE: 1\r\n" + ok,
		"ATS3?\rA/":                   "\r\n013\r\n" + ok + "\r\n013\r\n" + ok,
		"ATE1\rAT\r":                  ok + "AT\r" + ok,
		"ATV0\rAT+CMEE?\r":            "0\r+CMEE: 1\r\n0\r",
		"ATV0+CMEE=0\rAT+X\r":         "0\r4\r",
		"ATQ1\rAT+CBC\rATQ0\r":        "\r\n+CBC: 2,0\r\n" + ok,
		"ATS4=33\r":                   "\r!OK\r!",
		"AT+CMEE=0\rAT+X\r":           ok + "\r\nERROR\r\n",
		"AT+CMEE=2;+X\r":              cme("not supported"),
		"AT+CMEE=0\rAT&F\rAT+X\r":     ok + ok + cme("4"),
		"AT+GMI;+CTOM=9;+GMI\r":       "\r\n+GMI: tetragate\r\n" + cme("34"),
		"AT+CTOM=\r":                  cme("35"),
		"AT+CTOM\r":                   cme("35"),
		"AT+CTOM=x\r":                 cme("33"),
		"AT+CTOM=" + long[:30] + "\r": cme("34"),
		"AT+CREG=1,1\r":               cme("35"),
		"AT+CMEE=3;+CREG=1,1\r":       ok,
		"AT+CTOM=?\r":                 "\r\n+CTOM: (0-3,5-6),(0-3)\r\n" + ok,
		"AT+CSCS=\"8859-1\";+CSCS?\r": "\r\n+CSCS: 8859-1\r\n" + ok,
		"AT+CSCS=\"8859-1\r":          cme("35"),
		"AT+IFC=0;+IFC?\r":            "\r\n+IFC: 0,2\r\n" + ok,
		"hello\r":                     cme("35"),
		"OK\r\n+CME ERROR: 35\r\n":    "",
		"AT" + long + "\rAT\r":        cme("24") + ok,
		"8004\x1a":                    cme("36"),

		"AT+CMGS=1002,16\r\n80\r04\x1a":              "\r\n+CMGS: 0\r\n" + ok,
		"AT+CMGS=1002,12\r\n0A1\x1a":                 "\r\n+CMGS: 0\r\n" + ok,
		"AT+CMGS=1002,16\r\n80\x1bAT\r":              ok + ok,
		"AT+CMGS=1002,16\r\n80\x1a":                  cme("32"),
		"AT+CMGS=1002,16\r\n800400\x1a":              cme("32"),
		"AT+CMGS=1002,16\r\n80zz\x1a":                cme("32"),
		"AT+CMGS=1002,16\r\n80AT\r":                  cme("37") + ok,
		"AT+CMGS=1002,16\r\n" + long + "\x1aAT\r":    cme("24") + ok,
		"AT+CMGS=1002,4000\r\n8004\r8004\x1aAT\r":    cme("34") + ok,
		"AT+CMGS=16777216,16\r\n8004\x1a":            cme("34"),
		"AT+CMGS=1002,16;E1\r\n8004\x1a":             cme("35"),
		"AT+CTSDS=13\rAT+CMGS=1002,24\r\n800400\x1a": ok + cme("34"),
	} {
		if _, exchange := barePort(t); exchange(sent) != want {
			_, exchange = barePort(t)
			t.Errorf("%.60q gave %q, want %q", sent, exchange(sent), want)
		}
	}
}

func TestHalfSentMessageTimesOutAndHoldsResultsTillThen(t *testing.T) {
	p, exchange := barePort(t)
	exchange("AT+CMGS=1002,16\r\n80")
	p.handle(status(0x8004))
	if got := exchange(""); got != "" {
		t.Errorf("%q came before the final result", got)
	}
	p.silence()
	if got, want := exchange("AT\r"), cme("37")+"\r\n+CTSDSR: 13,1002,0,1001,0,16\r\n8004\r\n"+ok; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestEveryCommandAnswersEveryForm(t *testing.T) {
	finals := regexp.MustCompile(`\r\n(OK|\+CME ERROR: \d+)\r\n`)
	random := rand.New(rand.NewPCG(1, 2))
	values := []string{"", "0", "1", "2", "3", "5", "6", "13", "100", "4096", "901999900000100", "99999999999999999999", "x", `"`}
	_, exchange := barePort(t)
	for _, name := range slices.Sorted(maps.Keys(allCommands())) {
		if name[0] != '+' || name == "+CMEE" {
			continue
		}
		if got := exchange("AT" + name + "=?\r"); !strings.HasSuffix(got, ok) {
			t.Errorf("the test form of %s gave %q", name, got)
		}
		for range 200 {
			var a []string
			for range random.IntN(5) {
				a = append(a, values[random.IntN(len(values))])
			}
			for _, form := range []string{"=" + strings.Join(a, ","), "?", ""} {
				if got := exchange("AT" + name + form + "\r\x1b"); len(finals.FindAllString(got, -1)) != 1 {
					t.Fatalf("%s%s gave %q", name, form, got)
				}
			}
		}
	}
}

func TestReferenceListsExactlyTheCommands(t *testing.T) {
	page, err := os.ReadFile(filepath.Join(evidence.Root(t), "docs", "pei.md"))
	if err != nil {
		t.Fatal(err)
	}
	_, reference, _ := strings.Cut(string(page), "\n## Commands\n")
	reference, _, _ = strings.Cut(reference, "\n## ")
	commands, listed := allCommands(), map[string]bool{}
	for _, row := range regexp.MustCompile("(?m)^\\| (`[^|]*) \\|([^|]*)\\|").FindAllStringSubmatch(reference, -1) {
		for _, name := range regexp.MustCompile("`([^`]+)`").FindAllStringSubmatch(row[1], -1) {
			c, known := commands[name[1]]
			listed[name[1]] = true
			if ranges := fields(anySlice(c.params)...); !known || ranges != "" && !strings.Contains(row[2], "`"+ranges+"`") {
				t.Errorf("%s exists: %v; its parameters are `%s`, not %s", name[1], known, ranges, row[2])
			}
		}
	}
	for name := range commands {
		if !listed[name] {
			t.Errorf("%s is not in the reference", name)
		}
	}
}

func FuzzLine(f *testing.F) {
	for _, seed := range []string{
		"AT+CTSDC=0,0,0,1,1,0,1,1,0,0,0\rATD100\rAT+CTXD=1,1;+CUTXC=1;H\r", "AT+CMGS=1002,048\r\n820407014869\x1a",
		"ATE1V0S3=1&FZ\rA/", "AT+CTGS=1,901999900000100,,101;+CNUMS=0,1,9;+CNUMS?\r", "AT+CSCS=\"a\"\"b\";I7\r",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, sent string) {
		p, exchange := barePort(t)
		exchange(sent)
		if len(p.line) > maxLineBytes || len(p.data) > maxLineBytes {
			t.Errorf("%d and %d bytes are held", len(p.line), len(p.data))
		}
		exchange("\x1b\nAT&F\n")
		if got := exchange("AT\r"); got != ok {
			t.Errorf("afterwards AT gives %q", got)
		}
	})
}

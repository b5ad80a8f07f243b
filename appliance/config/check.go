package config

import (
	"fmt"
	"net"
	"net/url"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/tetragate/tetragate/radio/tdma"
)

// Problem is one thing wrong with a configuration.
type Problem struct {
	// Key is a path such as "bridge.groups[2].dmo"; lists count from 1.
	Key string `json:"key"`
	// Line is the line of the file, or 0.
	Line int `json:"line,omitempty"`
	// Message says what is wrong and how to put it right.
	Message string `json:"message"`
}

func (p Problem) String() string {
	text := p.Message
	if p.Key != "" {
		text = p.Key + ": " + text
	}
	if p.Line > 0 {
		text = fmt.Sprintf("line %d: %s", p.Line, text)
	}
	return text
}

// Problems is everything wrong with a configuration.
type Problems []Problem

func (p Problems) Error() string {
	lines := make([]string, len(p))
	for i, problem := range p {
		lines[i] = problem.String()
	}
	return strings.Join(lines, "\n")
}

// Validate checks every key's range and that the keys fit together. An error is
// of type Problems.
func (c Config) Validate() error {
	var k checker
	k.validate("", reflect.ValueOf(c), field{})
	return k.err()
}

const (
	maxProblems   = 50
	maxTextLength = 4096
)

// checker gathers problems. Keys given to it are relative to the section being checked.
type checker struct {
	section  string
	problems Problems
}

func (k *checker) fail(key, format string, args ...any) {
	key = join(k.section, key)
	if len(k.problems) < maxProblems && !slices.ContainsFunc(k.problems, func(p Problem) bool { return p.Key == key }) {
		k.problems = append(k.problems, Problem{Key: key, Message: fmt.Sprintf(format, args...)})
	}
}

func (k *checker) err() error {
	if len(k.problems) == 0 {
		return nil
	}
	return k.problems
}

func (k *checker) validate(path string, v reflect.Value, f field) {
	switch {
	case isSection(v.Type()):
		for _, f := range fieldsOf(v.Type()) {
			k.validate(join(path, f.key), f.in(v), f)
		}
		if section, ok := reflect.TypeAssert[interface{ check(*checker) }](v); ok {
			k.section = path
			section.check(k)
			k.section = ""
		}
	case v.Kind() == reflect.Slice && v.Len() > f.maxItems():
		k.fail(path, "has %d entries: keep at most %d", v.Len(), f.maxItems())
	case v.Kind() == reflect.Slice:
		for i := range v.Len() {
			k.validate(element(path, i), v.Index(i), f)
		}
	case v.Kind() != reflect.Map:
		k.inRange(path, v, f)
	}
}

func (k *checker) inRange(path string, v reflect.Value, f field) {
	if choices := f.choices(); choices != nil {
		if _, err := choose(fmt.Sprint(encodeScalar(v)), choices); err != nil {
			k.fail(path, "%v", err)
		}
	}
	if v.Kind() == reflect.String && v.Len() > maxTextLength {
		k.fail(path, "is too long: write at most %d characters", maxTextLength)
	}
	if low, ok := limit(f.tag("min"), v.Type()); ok && asFloat(v) < low {
		k.fail(path, "%v is too small: write at least %s", encodeScalar(v), strings.TrimSpace(f.tag("min")+" "+f.tag("unit")))
	}
	if high, ok := limit(f.tag("max"), v.Type()); ok && asFloat(v) > high {
		k.fail(path, "%v is too large: write at most %s", encodeScalar(v), strings.TrimSpace(f.tag("max")+" "+f.tag("unit")))
	}
}

func limit(text string, t reflect.Type) (float64, bool) {
	v := reflect.New(t).Elem()
	if text == "" || parseInto(text, v) != nil {
		return 0, false
	}
	return asFloat(v), true
}

func asFloat(v reflect.Value) float64 { return v.Convert(reflect.TypeFor[float64]()).Float() }

// carrier checks that a frequency, if set, is one that TETRA can use.
func (k *checker) carrier(key string, f tdma.Hz) {
	if _, err := tdma.CarrierAt(f); f != 0 && err != nil {
		k.fail(key, "%v", err)
	}
}

// listenAddress checks host:port, where the host may be left out.
func (k *checker) listenAddress(key, address string) {
	_, port, err := net.SplitHostPort(address)
	if err == nil {
		_, err = strconv.ParseUint(port, 10, 16)
	}
	if err != nil {
		k.fail(key, "%q is not an address to listen on: write it like \":8443\" or \"127.0.0.1:8443\"", address)
	}
}

var plainHost = regexp.MustCompile(`^[A-Za-z0-9.:\[\]-]+$`)

// Origin is the scheme and host of an HTTP or HTTPS address, or "" for anything else.
func Origin(address string) string {
	u, err := url.Parse(address)
	if err != nil || u.Scheme != "http" && u.Scheme != "https" || !plainHost.MatchString(u.Host) {
		return ""
	}
	return u.Scheme + "://" + u.Host
}

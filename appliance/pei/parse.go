package pei

import (
	"regexp"
	"strings"
)

// form is one of the ways to write a command (V.250 clause 5.4).
type form uint8

const (
	formBare form = iota // +X
	formSet              // +X=a,b, or a basic command, whose number is 0 if left out
	formRead             // +X?
	formTest             // +X=?
)

// request is one command of a line.
type request struct {
	name      string // upper case: "+CMGS", "E", "&F", "S3"
	form      form
	arguments []string // without their quotes; empty if left out
}

var (
	extendedName = regexp.MustCompile(`^[+^*%$#][A-Z][A-Z0-9_]*`)
	register     = regexp.MustCompile(`^S0*([0-9]+)(\?|=[0-9]*)`)
	basic        = regexp.MustCompile(`^(&?[A-Z])([0-9]*)`)
)

// commandBody is what follows the first AT of a line.
func commandBody(line string) (body string, ok bool) {
	for i := 0; i+1 < len(line); i++ {
		if line[i]|0x20 == 'a' && line[i+1]|0x20 == 't' {
			return line[i+2:], true
		}
	}
	return "", false
}

// parseBody splits the body of a command line into its commands.
func parseBody(body string) (requests []request, err error) {
	rest, err := normalize(body)
	for err == nil {
		if rest = strings.TrimLeft(rest, ";"); rest == "" {
			break
		}
		var r request
		if r, rest, err = parseRequest(rest); err == nil {
			requests = append(requests, r)
		}
	}
	return requests, err
}

// normalize drops spaces and raises case, outside quotes.
func normalize(body string) (string, error) {
	out, quoted := make([]byte, 0, len(body)), false
	for _, c := range []byte(body) {
		quoted = quoted != (c == '"')
		switch {
		case quoted:
			out = append(out, c)
		case c == ' ' || c == '\t':
		case c < ' ' || c > '~':
			return "", errSyntax
		case c >= 'a' && c <= 'z':
			out = append(out, c-'a'+'A')
		default:
			out = append(out, c)
		}
	}
	if quoted {
		return "", errSyntax
	}
	return string(out), nil
}

func parseRequest(text string) (r request, rest string, err error) {
	if name := extendedName.FindString(text); name != "" {
		return parseExtended(name, text[len(name):])
	}
	if text[0] == 'D' {
		digits, rest, _ := strings.Cut(text[1:], ";")
		return request{"D", formSet, []string{digits}}, rest, nil
	}
	if m := register.FindStringSubmatch(text); m != nil {
		if m[2] == "?" {
			return request{name: "S" + m[1], form: formRead}, text[len(m[0]):], nil
		}
		return request{"S" + m[1], formSet, []string{"0" + m[2][1:]}}, text[len(m[0]):], nil
	}
	if m := basic.FindStringSubmatch(text); m != nil {
		return request{m[1], formSet, []string{"0" + m[2]}}, text[len(m[0]):], nil
	}
	return r, "", errSyntax
}

func parseExtended(name, text string) (r request, rest string, err error) {
	r.name = name
	switch {
	case strings.HasPrefix(text, "=?"):
		r.form, text = formTest, text[2:]
	case strings.HasPrefix(text, "?"):
		r.form, text = formRead, text[1:]
	case strings.HasPrefix(text, "="):
		r.form = formSet
		r.arguments, text = parseArguments(text[1:])
	}
	if text != "" && text[0] != ';' {
		return r, "", errSyntax
	}
	return r, text, nil
}

// parseArguments reads up to a semicolon. Within quotes, two stand for one.
func parseArguments(text string) (arguments []string, rest string) {
	var argument []byte
	quoted, i := false, 0
	for ; i < len(text) && (quoted || text[i] != ';'); i++ {
		switch c := text[i]; {
		case c == '"':
			if quoted = !quoted; quoted && i > 0 && text[i-1] == '"' {
				argument = append(argument, c)
			}
		case c == ',' && !quoted:
			arguments, argument = append(arguments, string(argument)), nil
		default:
			argument = append(argument, c)
		}
	}
	return append(arguments, string(argument)), text[i:]
}

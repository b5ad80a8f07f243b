package pei

import (
	"regexp"
	"strings"
	"time"
)

const (
	// maxLineBytes bounds a command line, and the user data of +CMGS.
	maxLineBytes = 1024
	// dataTimeout is the silence after which user data is given up.
	dataTimeout = 5 * time.Second

	endOfData = 0x1A // Ctrl-Z
	escape    = 0x1B
)

// framer cuts what the client sends into command lines and user data.
type framer struct {
	line     []byte
	overlong bool
	previous string // the body that A/ repeats
	busy     bool   // a command line awaits its final result

	// submit, while set, waits for the user data of a +CMGS.
	submit func(hex string) error
	data   string
	// skipping says that user data may follow a +CMGS which already has its result.
	skipping bool
}

func (p *port) receive(data []byte) {
	for _, c := range data {
		if p.echo {
			p.write(string([]byte{c}))
		}
		switch c {
		case p.registers[endOfLine], '\n':
			p.endLine(p.cutLine())
		case p.registers[backspace]:
			p.line = p.line[:max(0, len(p.line)-1)]
		case endOfData:
			p.endData(p.cutLine())
		case escape:
			p.cutLine()
			p.abandonData(nil)
			p.skipping = false
		default:
			p.add(c)
		}
	}
}

func (p *port) add(c byte) {
	if len(p.line) == maxLineBytes {
		p.overlong = true
		return
	}
	p.line = append(p.line, c)
	if p.submit == nil && len(p.line) == 2 && c == '/' && p.line[0]|0x20 == 'a' {
		p.cutLine()
		p.runLine(p.previous)
	}
}

func (p *port) cutLine() (line string, overlong bool) {
	line, overlong = strings.Trim(string(p.line), " \t\r\x00"), p.overlong
	p.line, p.overlong = p.line[:0], false
	return line, overlong
}

var (
	hexDigits = regexp.MustCompile(`^[0-9A-Fa-f ]*$`)
	// ownResult is what comes back from a terminal left with its echo on. To
	// answer it would never end.
	ownResult = regexp.MustCompile(`^(\^[JM])*(OK|ERROR|\+CME ERROR: .*|0|4)?(\^[JM])*$`)
)

func (p *port) endLine(line string, overlong bool) {
	body, isCommand := commandBody(line)
	switch {
	case p.submit != nil && !isCommand:
		p.addData(line, overlong)
		return
	case !isCommand && (p.skipping && hexDigits.MatchString(line) || !overlong && ownResult.MatchString(line)):
		return
	}
	p.abandonData(errDataTimeout) // if the client has moved on without it
	p.skipping = false
	switch {
	case overlong:
		p.conclude(errTooLong)
	case !isCommand:
		p.conclude(errSyntax)
	default:
		p.runLine(body)
	}
}

// runLine stops at the first command that fails. A line with a fault in its
// syntax does nothing at all.
func (p *port) runLine(body string) {
	p.previous, p.busy = body, true
	requests, err := parseBody(body)
	for i := 0; err == nil && i < len(requests); i++ {
		if err = p.execute(requests[i]); p.submit != nil && i+1 < len(requests) {
			p.submit, err = nil, errSyntax
		}
	}
	if p.submit == nil {
		p.skipping = err != nil && strings.Contains(strings.ToUpper(body), "+CMGS")
		p.conclude(err)
	}
}

func (p *port) addData(line string, overlong bool) {
	if p.data += strings.ReplaceAll(line, " ", ""); overlong || len(p.data) > maxLineBytes {
		p.abandonData(errTooLong)
	}
}

func (p *port) endData(line string, overlong bool) {
	if p.submit != nil {
		p.addData(line, overlong)
	}
	switch submit, hex := p.submit, p.data; {
	case submit != nil:
		p.submit, p.data = nil, ""
		p.conclude(submit(hex))
	case !p.skipping && line != "":
		p.conclude(errStrayData)
	}
	p.skipping = false
}

// abandonData ends a +CMGS that waits for its data, if there is one.
func (p *port) abandonData(why error) {
	if p.submit != nil {
		p.submit, p.data, p.skipping = nil, "", true
		p.conclude(why)
	}
}

func (p *port) silence() {
	if p.submit != nil {
		p.cutLine()
		p.abandonData(errDataTimeout)
	}
	p.skipping = false
}

package pei

import (
	"fmt"
	"strings"
)

// watched is the commands whose read form is also sent unasked when it changes.
var watched = []string{"+CTOM", "+CREG", "+CTBCT", "+CTGS", "+CNUMS", "+CNUMD", "+CTDCT", "+CTDGR", "+CTDCS", "+CTRFSA"}

// valueOf is what must change for a result to be sent.
func (p *port) valueOf(name string) string {
	switch {
	case name == "+CREG" && p.subscribed[name] < 2:
		return fields(p.registrationStatus())
	case name == "+CNUMS" || name == "+CNUMD":
		return fmt.Sprint(p.listed(name))
	}
	lines, _ := p.commands[name].read(p)
	return strings.Join(lines, "\n")
}

// note takes the present values as known to the client, which has just set them.
func (p *port) note(names ...string) {
	for _, name := range names {
		p.told[name] = p.valueOf(name)
	}
}

func (p *port) noteAll() { p.note(watched...) }

func (p *port) tellChanges() {
	for _, name := range watched {
		before := p.told[name]
		if p.note(name); p.told[name] == before || !p.wants(name) {
			continue
		}
		if lines, err := p.unsolicited(name); err == nil {
			p.tell(name, lines...)
		}
	}
}

func (p *port) wants(name string) bool {
	switch name {
	case "+CTOM", "+CTDCT", "+CTDCS":
		return true
	case "+CTBCT":
		return p.routes.toClient(route{layerMobility, registration})
	case "+CTGS":
		return p.routes.toClient(route{layerMobility, groupManagement})
	}
	return p.subscribed[name] > 0
}

func (p *port) unsolicited(name string) ([]string, error) {
	if name == "+CNUMS" || name == "+CNUMD" {
		switch groups := p.listed(name); p.subscribed[name] {
		case tellAsList:
			return p.groupLines(groups), nil
		case tellAsCount:
			return oneLine(len(groups))
		}
	}
	return p.commands[name].read(p)
}

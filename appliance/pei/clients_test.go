package pei

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/tetragate/tetragate/appliance/appliancetest"
	"github.com/tetragate/tetragate/appliance/control"
)

// These tests send what two real clients send, byte for byte, and accept only
// what their parsers do. Both are described from their source, not run.

// fast is the world's speed for tests that feed no audio. A client must answer
// within a reservation of 5.1 s, so a faster world leaves a busy machine no time.
const fast = 2

func regexpOf(wholeLine string) *regexp.Regexp { return regexp.MustCompile("^(?:" + wholeLine + ")$") }

// What SvxLink's TetraLogic accepts.
const (
	svxIncoming = `\+CTICN: (\d{1,3}),\d,\d,\d,\d{1,17},\d,\d,\d,\d,\d,\d,\d{1,17},\d`
	svxTalker   = `\+CTXG: \d{1,3},3,\d,\d,\d,\d{9}00000101`
	svxReleased = `\+CTCR: \d{1,3},([0-3]?\d|40)`
)

func TestSvxLink(t *testing.T) {
	v := newVehicle(t, fast, nil)
	v.send("\r\n\r")
	for _, command := range []string{
		"AT+CTOM=1", "AT+CTSP=1,3,131", "AT+CTSP=1,3,130", "AT+CTSP=1,3,138", "AT+CTSP=1,2,20", "AT+CTSP=2,0,0", "AT+CTSP=1,3,24",
		"AT+CTSP=1,3,25", "AT+CTSP=1,3,3", "AT+CTSP=1,3,10", "AT+CTSP=1,1,11", "AT+CTSDC=0,0,0,1,1,0,1,1,0,0", "AT",
	} {
		v.send(command + "\r")
		v.expectBytes("\r\nOK\r\n")
	}
	for _, query := range [][2]string{
		{"AT+GMI?", `\+GMI: .+`}, {"AT+GMM?", `\+GMM: [^,]+,[^,]+,[^,]+`}, {"AT+CNUMF?", `\+CNUMF: [06],\d{9}00000100`},
		{"AT+CSQ?", `\+CSQ: \d+,\d+`}, {"AT+CREG?", `\+CREG: 1,\d+,\d{7,9}`},
	} {
		v.ask(query[0])
		v.match(query[1])
		v.expect("OK")
	}

	v.send("AT+CTSDC=0,0,0,1,1,0,1,1,0,0,0\rATD1001\r")
	v.expect("OK", "OK")
	v.match(`\+CTOCP: .*`)
	call := v.match(`\+CTCC: (\d{1,3}),.*`)[1]
	v.expect("+CTXG: " + call + ",0,0,0")
	v.awaitRadio(handheld, "hears us", func(r control.SimulatedRadio) bool { return r.Hearing == 100 })
	v.ask("AT+CUTXC="+call, "OK", "+CDTXC: "+call+",0")
	v.match(svxReleased)

	v.act(control.Action{Do: "key", Radio: handheld, Seconds: 1})
	call = v.match(svxIncoming)[1]
	v.match(`\+CTCC: ` + call + `,.*`)
	v.match(svxTalker)
	v.expect("+CDTXC: " + call + ",0")
	v.ask("AT+CTXD="+call+",1", "OK", "+CTXG: "+call+",0,0,0")
	v.ask("AT+CUTXC="+call, "OK", "+CDTXC: "+call+",0")
	v.match(svxReleased)

	v.send("AT+CMGS=101,048\r\n82042a014f6b\x1a")
	v.expect("+CMGS: 0", "OK")
	v.expectInAnyOrder("+CMGS: 0,4,42", "+CTSDSR: 12,101,0,100,0,32", "8210002A")
	v.awaitText(handheld, "Ok")

	// The receipt for a text is now the client's to send.
	v.act(control.Action{Do: "text", Radio: handheld, To: 100, Text: "Hi"})
	v.expect("+CTSDSR: 12,101,0,100,0,48")
	reference := v.match(`82..(..)014869`)[1]
	v.send("AT+CMGS=101,032\r\n821000" + strings.ToLower(reference) + "\x1a")
	v.expect("+CMGS: 0", "OK")
	v.match(`\+CMGS: 0,4,\d+`)
	v.act(control.Action{Do: "position", Radio: handheld, To: 100})
	v.expect("+CTSDSR: 12,101,0,100,0,84")
	v.match(`0A[0-9A-F]{19,}`)
}

// tetraCLI runs one invocation of tetra-cli, which opens the port anew, ends its
// commands with CR LF, and gives up at any error.
type tetraCLI struct{ *client }

func (c tetraCLI) do(commands ...string) {
	c.t.Helper()
	for _, command := range commands {
		c.send(command + "\r\n")
		c.expect("OK")
	}
}

// query checks the first line, the only one that its parsers see.
func (c tetraCLI) query(command, accepts string) []string {
	c.t.Helper()
	c.send(command + "\r\n")
	groups := c.match(accepts)
	c.await("^OK$")
	return groups
}

func (v vehicle) invoke(work func(tetraCLI)) {
	v.t.Helper()
	c := tetraCLI{attach(v.t, v.Config().PEI.Ports[0].Link)}
	c.do("AT", "ATZ", "ATE0", "AT+CSCS=8859-1")
	work(c)
	c.do("ATZ")
	_ = c.line.Close()
}

func TestTetraCLI(t *testing.T) {
	v := newVehicle(t, fast, nil)
	_ = v.line.Close()
	appliancetest.Eventually(t, "the position is known", func() bool { return v.State().Position != nil })
	v.invoke(func(c tetraCLI) {
		c.query("ATI", ".+")
		c.query("AT+CTSP?", `\+CTSP: .+`)
		c.query("AT+CSQ?", `\+CSQ: \d+,\d+`)
		c.query("AT+CBC?", `\+CBC: \d+,\d+`)
		c.query("AT+GPSPOS?", `\+GPSPOS: \d\d:\d\d:\d\d,N: 60_10\.1940,E: 024_56\.3040,\d+`)
	})
	v.invoke(func(c tetraCLI) {
		for mode, list := range [][2]string{{"+CNUMD", "2001,Operations"}, {"+CNUMS", "1001,Crew"}} {
			c.do(fmt.Sprintf("AT+CTOM=%d", mode))
			span := c.query("AT"+list[0]+"=?", `\`+list[0]+`: \(.*\),\((\d+)-\d+\),\(\d+-(\d+)\)`)
			c.do("AT" + list[0] + "=0," + span[1] + "," + span[2])
			c.query("AT"+list[0]+"?", `\`+list[0]+`: 1,\d{7}0000`+list[1])
		}
	})
	v.invoke(func(c tetraCLI) { c.do("AT+CTSP=1,1,11", "AT+CTOM=1", "AT+CTGS=1,1001") })
	v.invoke(func(c tetraCLI) {
		c.query("AT+CTOM?", `\+CTOM: 1`)
		c.query("AT+CTGS?", `\+CTGS: 1,\d{7}00001001`)
	})
	v.invoke(func(c tetraCLI) {
		c.do("AT+CTSDS=12,0,0,0,1")
		c.query("AT+CMGS=?", `\+CMGS: \(.*\),\(\d+-2047\)`)
		for i, part := range []string{"4C6F6E6720", "74657874"} {
			c.send(fmt.Sprintf("AT+CMGS=101,%d\r\n8A00%02X0105000309020%d%s\x1a", 80+4*len(part), i+1, i+1, part))
			c.expect("+CMGS: 0", "OK")
			c.match(`\+CMGS: 0,.*`)
		}
		v.awaitText(handheld, "Long text")
	})
	v.invoke(func(c tetraCLI) {
		c.do("AT+CTSP=2,2,20", "AT+CTSDS=13,0")
		c.send("AT+CMGS=101,16\r\n8004\x1a")
		c.expect("+CMGS: 0", "OK", "+CMGS: 0,4")
	})
	v.invoke(func(c tetraCLI) {
		c.do("AT+CTSP=2,0,0", "AT+CTSP=2,2,20", "AT+CTSP=1,3,2", "AT+CTSP=1,3,9", "AT+CTSP=1,3,130", "AT+CTSP=1,3,137", "AT+CTSP=1,3,138")
		v.act(control.Action{Do: "text", Radio: handheld, Text: "Hi"})
		c.match(`\+CTSDSR: 12(,\d+){5}`)
		c.match(`82(..){3}4869`)
		v.act(control.Action{Do: "key", Radio: handheld, Seconds: 1})
		c.await(`^\+CTXG: \d+(,\d+){5}$`)
		c.match(`\+CDTXC: .*`)
		c.match(`\+CTCR: .*`)
	})
}

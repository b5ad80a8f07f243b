package pei

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/tetragate/tetragate/appliance/config"
	"github.com/tetragate/tetragate/appliance/control"
)

// commandTimeout bounds the wait for the appliance, so that every line gets its result.
const commandTimeout = 5 * time.Second

// port is one AT interpreter. One goroutine owns it, and it outlasts its clients,
// as a radio keeps its settings when the cable is pulled.
type port struct {
	ctx        context.Context //nolint:containedctx // the port's whole life
	host       control.Host
	session    control.Session
	events     control.Subscription
	config     config.PEIPort
	microphone Microphone
	commands   map[string]command

	v250
	profiles
	framer
	calls
	// mode is the last +CTOM, or followAppliance.
	mode      int
	selection map[control.Side][]selectedGroup
	sending   map[uint64]sending
	told      map[string]string // the last value of each watched result
	claimed   []uint8
	lastError string

	out   *outbox // nil while no client is attached
	reply strings.Builder
	held  backlog // unsolicited results that wait for a final result
}

func newPort(ctx context.Context, host control.Host, settings config.PEIPort, microphone Microphone) *port {
	p := &port{
		ctx: ctx, host: host, config: settings, microphone: microphone, commands: allCommands(),
		session: host.Connect("pei:" + settings.Path()),
		events: host.Subscribe(control.KindCall, control.KindTalker, control.KindPTT, control.KindMessage,
			control.KindDelivery, control.KindRegistration, control.KindSetting, control.KindMissed),
		v250: defaultV250(), profiles: defaultProfiles(), mode: followAppliance,
		selection: map[control.Side][]selectedGroup{}, sending: map[uint64]sending{}, told: map[string]string{},
	}
	p.noteAll()
	return p
}

func (p *port) run(inputs <-chan input) {
	defer p.session.Close()
	defer p.events.Close()
	defer p.mute()
	silence := time.NewTimer(dataTimeout)
	defer silence.Stop()
	for {
		select {
		case <-p.ctx.Done():
			return
		case in := <-inputs:
			p.take(in)
			silence.Reset(dataTimeout)
		case <-silence.C:
			p.silence()
		case event, open := <-p.events.Events():
			if !open {
				return
			}
			p.handle(event.Data)
		}
	}
}

func (p *port) take(in input) {
	switch {
	case in.out != nil:
		p.out = in.out
		_ = p.claim() // refused only when the appliance stops
		p.reintroduceCalls()
	case in.data != nil:
		p.receive(in.data)
	default:
		p.out, p.held, p.framer = nil, backlog{}, framer{previous: p.previous}
		p.reply.Reset()
		_ = p.claim()
		_ = p.releasePTT()
	}
}

func (p *port) handle(event control.Payload) {
	switch e := event.(type) {
	case control.Call:
		p.callChanged(e)
	case control.Talker:
		p.talkerChanged(e)
	case control.PTT:
		p.pttChanged(e)
	case control.Message:
		p.messageCame(e)
	case control.Delivery:
		p.deliveryChanged(e)
	case control.Missed:
		p.catchUpCalls()
		p.catchUpMessages()
		p.tellChanges()
	default:
		p.tellChanges()
	}
}

func (p *port) do(command control.Command) (control.Result, error) {
	ctx, cancel := context.WithTimeout(p.ctx, commandTimeout)
	defer cancel()
	return p.session.Do(ctx, command)
}

// order is do for a command that starts nothing.
func (p *port) order(command control.Command) error {
	_, err := p.do(command)
	return err
}

func (p *port) write(text string) {
	if p.out != nil && text != "" {
		p.out.send(text)
	}
}

// frame sets lines off as V.250 clause 6.2.6 says. An extended command's name
// stands before the first.
func (p *port) frame(name string, lines []string) string {
	end := string([]byte{p.registers[endOfLine], p.registers[lineFeed]})
	text := strings.Join(lines, end)
	if strings.HasPrefix(name, "+") {
		text = strings.TrimSuffix(name+": "+text, " ")
	}
	if p.verbose {
		return end + text + end
	}
	return text + end
}

// answer adds information text to the reply that is being made.
func (p *port) answer(name string, lines ...string) { p.reply.WriteString(p.frame(name, lines)) }

// tell sends an unsolicited result, though never between a command line and
// its final result.
func (p *port) tell(name string, lines ...string) {
	switch {
	case p.quiet:
	case p.busy:
		p.held.push(p.frame(name, lines))
	default:
		p.write(p.frame(name, lines))
	}
}

// conclude sends the reply with its final result, and then what was held back.
func (p *port) conclude(err error) {
	if err != nil {
		p.lastError = err.Error()
	}
	if !p.quiet {
		p.reply.WriteString(p.finalResult(err))
	}
	p.write(p.reply.String())
	p.reply.Reset()
	p.busy = false
	for text, ok := p.held.pop(); ok; text, ok = p.held.pop() {
		p.write(text)
	}
}

func (p *port) finalResult(err error) string {
	word, digit := "OK", "0"
	switch {
	case err == nil:
	case p.errorMode == errorsPlain:
		word, digit = "ERROR", "4"
	case p.errorMode%2 == 1:
		return p.frame("+CME ERROR", []string{fmt.Sprint(int(cmeOf(err)))})
	default:
		return p.frame("+CME ERROR", []string{cmeOf(err).Error()})
	}
	if p.verbose {
		return p.frame("", []string{word})
	}
	return digit + string(p.registers[endOfLine:endOfLine+1])
}

package mqtt

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"
	"unicode/utf8"

	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/bridge/acelp"
	"github.com/tetragate/tetragate/internal/wire"
	"github.com/tetragate/tetragate/radio/service"
)

const (
	inboxDepth      = 256
	maxRequestBytes = 16 << 10
	// maxParsedBytes is the most that is searched for the id of a request that is too large.
	maxParsedBytes = 1 << 20
	maxIDBytes     = 128
	maxConsoles    = 64
	// maxSending is how many messages may wait to be stored and accepted.
	maxSending = 64
)

var (
	errExpired  = service.Reason{Code: "expired", Text: "the request has expired"}
	errReadOnly = service.NotPermitted.Because("commands over MQTT are switched off (mqtt.commands)")
	errBusy     = service.QueueFull.Because("too many requests are waiting; send this one again")

	consoleName = regexp.MustCompile(`^[\pL\pN_.@ -]*$`) // a count here would be slow to compile
)

// incoming is a message for us, by its topic below the base.
type incoming struct {
	topic   string
	payload []byte
}

// request is a parsed request. Its command is nil for republish.
type request struct {
	envelope
	name    string
	command control.Command
}

// outcome is a request and how it went.
type outcome struct {
	request
	session control.Session
	result  control.Result
	err     error
}

// desk takes requests and audio in the order of their arrival.
type desk struct {
	*agent
	answers  *answers
	consoles []console // the latest used is last
	floor    floor

	// Messages wait for the disk, so they go by a goroutine that speech does not need.
	toSend, sent chan outcome
	sending      int
}

type console struct {
	name    string
	session control.Session
}

func newDesk(a *agent, answers *answers) *desk {
	return &desk{
		agent: a, answers: answers, floor: floor{jitter: a.settings.JitterBuffer},
		toSend: make(chan outcome, maxSending), sent: make(chan outcome, maxSending),
	}
}

func (d *desk) run(ctx context.Context) {
	presses := d.host.Subscribe(control.KindPTT)
	defer presses.Close()
	var sender sync.WaitGroup
	sender.Go(func() {
		for o := range d.toSend {
			o.result, o.err = o.session.Do(ctx, o.command)
			d.sent <- o
		}
		close(d.sent)
	})
	defer d.close(&sender)
	ticker := time.NewTicker(acelp.FrameDuration / 2)
	defer ticker.Stop()
	for {
		ticks := ticker.C
		if d.floor.session == nil {
			ticks = nil
		}
		select {
		case <-ctx.Done():
			return
		case m := <-d.inbox:
			d.take(ctx, m)
		case o := <-d.sent:
			d.sending--
			d.conclude(o)
		case e, open := <-presses.Events():
			if !open {
				return
			}
			d.floor.follow(e, time.Now())
		case <-ticks:
			d.floor.play(ctx, time.Now())
		}
	}
}

func (d *desk) close(sender *sync.WaitGroup) {
	close(d.toSend)
	sender.Wait()
	for o := range d.sent {
		d.conclude(o)
	}
	for _, c := range d.consoles {
		c.session.Close()
	}
}

func (d *desk) take(ctx context.Context, m incoming) {
	if m.topic == topicTalk {
		d.takeAudio(m.payload)
		return
	}
	r, err := parseRequest(m)
	if earlier := d.answers.find(r, time.Now()); earlier != nil && err == nil {
		if earlier.repeats++; earlier.response != nil {
			d.repeat(r.name, earlier)
		}
		return
	}
	if err = cmp.Or(err, d.admit(r)); err != nil {
		d.respond(r.name, responseTo(r.envelope, control.Result{}, err))
		return
	}
	d.answers.expect(r, time.Now())
	o := outcome{request: r}
	switch r.command.(type) {
	case nil:
		d.announce.raise()
	case control.SendText, control.SendStatus, control.SendData, control.RequestLocation:
		o.session = d.session(r.Client)
		d.sending++
		d.toSend <- o
		return
	default:
		o.result, o.err = d.floor.do(ctx, d.session(r.Client), r.Client, r.command)
	}
	d.conclude(o)
}

func (d *desk) admit(r request) error {
	switch {
	case r.command != nil && !d.settings.Commands:
		return errReadOnly
	case !r.Expires.IsZero() && time.Now().After(r.Expires):
		return errExpired.Because("the request expired at %s, and the appliance's clock says %s", r.Expires.Format(time.RFC3339), time.Now().Format(time.RFC3339))
	case d.sending == maxSending:
		return errBusy
	}
	return nil
}

func (d *desk) conclude(o outcome) {
	reply := responseTo(o.envelope, o.result, o.err)
	d.respond(o.name, reply)
	if kept := d.answers.find(o.request, time.Now()); kept != nil {
		kept.response = &reply
		d.repeat(o.name, kept)
	}
}

func (d *desk) repeat(name string, kept *answer) {
	for ; kept.repeats > 0; kept.repeats-- {
		again := *kept.response
		again.Repeated = true
		d.respond(name, again)
	}
}

// session gives each console its own, so that one cannot release another's PTT.
func (d *desk) session(name string) control.Session {
	var c console
	if i := slices.IndexFunc(d.consoles, func(c console) bool { return c.name == name }); i >= 0 {
		c = d.consoles[i]
		d.consoles = slices.Delete(d.consoles, i, i+1)
	} else {
		c = console{name, d.host.Connect(strings.TrimSuffix("mqtt:"+name, ":"))}
	}
	if len(d.consoles) == maxConsoles {
		i := slices.IndexFunc(d.consoles, func(c console) bool { return c.session != d.floor.session })
		d.consoles[i].session.Close()
		d.consoles = slices.Delete(d.consoles, i, i+1)
	}
	d.consoles = append(d.consoles, c)
	return c.session
}

// parseRequest returns as much of the envelope as it could read, even with an error.
func parseRequest(m incoming) (r request, err error) {
	r.name = strings.TrimPrefix(m.topic, topicRequest)
	switch {
	case len(m.payload) > maxParsedBytes:
		return r, service.Invalid.Because("the request has %d bytes; the limit is %d", len(m.payload), maxRequestBytes)
	case len(m.payload) == 0 && r.name == commandRepublish:
		return r, nil
	case len(m.payload) == 0:
		// This is also what deleting a retained request looks like.
		return r, service.Invalid.Because("the request is empty; send at least {}")
	}
	fields, err := wire.Split(m.payload)
	if err != nil {
		return r, err
	}
	if err := cmp.Or(oversized(fields, len(m.payload), maxRequestBytes), r.read(fields)); err != nil {
		return r, err
	}
	if r.name == commandRepublish {
		return r, fields.Decode(&struct{}{})
	}
	r.command, err = fields.Command(r.name)
	return r, err
}

// oversized blames the largest field.
func oversized(fields wire.Fields, size, limit int) error {
	if size <= limit {
		return nil
	}
	largest := slices.MaxFunc(append(slices.Sorted(maps.Keys(fields)), ""), func(a, b string) int { return len(fields[a]) - len(fields[b]) })
	return wire.FieldError{Field: fmt.Sprintf("%.64s", largest), Problem: fmt.Sprintf("makes the message %d bytes long; the limit is %d", size, limit)}
}

func (e *envelope) read(fields wire.Fields) error {
	id := fields["id"]
	delete(fields, "id")
	err := fields.Take(e)
	if !consoleName.MatchString(e.Client) || utf8.RuneCountInString(e.Client) > 64 {
		e.Client, err = "", wire.FieldError{Field: "client", Problem: "must be up to 64 letters, digits, spaces and _ . @ -"}
	}
	switch {
	case len(id) == 0 || string(id) == "null":
	case len(id) > maxIDBytes || !strings.ContainsRune(`"-0123456789`, rune(id[0])):
		return wire.FieldError{Field: "id", Problem: fmt.Sprintf("must be text or a number, of at most %d bytes", maxIDBytes)}
	default:
		e.ID = id // as it came, so that a long number keeps its digits
	}
	return err
}

func responseTo(e envelope, result control.Result, err error) response {
	r := response{ID: e.ID, Client: e.Client, Status: "ok", Result: result}
	if err != nil {
		reason := service.ReasonOf(err)
		field, _ := errors.AsType[wire.FieldError](err)
		r.Status, r.Code, r.Error, r.Field = "error", reason.Code, reason.Text, field.Field
	}
	return r
}

func (a *agent) respond(name string, r response) {
	// Half of the queue is left to events, so that a flood of requests cannot end the link.
	if l := a.link.Load(); l != nil && len(l.queue) < sendDepth/2 {
		l.send(publication{topic: a.base + topicResponse + name, payload: encode(r), qos: 1})
	}
}

func (a *agent) refuseBusy(m incoming) {
	if m.topic != topicTalk {
		r, _ := parseRequest(m)
		a.respond(r.name, responseTo(r.envelope, control.Result{}, errBusy))
	}
}

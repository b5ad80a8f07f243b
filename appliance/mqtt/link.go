package mqtt

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"net/url"
	"slices"
	"time"

	paho "github.com/eclipse/paho.mqtt.golang"
)

const (
	connectLimit = 10 * time.Second
	// sendDepth is how many publications may wait for the socket. Those that
	// are not acknowledged get half of it, and a short life.
	sendDepth  = 512
	staleAfter = 500 * time.Millisecond
	// farewell is how long the last words may take.
	farewell = 200 * time.Millisecond

	subscriptionDenied = 0x80
)

var errCongested = errors.New("the broker does not keep up")

// publication is one message for the broker.
type publication struct {
	topic   string
	payload []byte
	qos     byte
	retain  bool
	// acknowledged, if set, is closed when the broker has the message.
	acknowledged chan struct{}
	queued       time.Time
}

// link is one connection. The client library's own reconnection reorders and
// loses messages, so each connection has a client of its own.
type link struct {
	client paho.Client
	queue  chan publication
	ended  context.Context
	end    context.CancelCauseFunc
	// peopled is when the outbox may be emptied.
	peopled time.Time
}

func (a *agent) connect(ctx context.Context) (*link, error) {
	ctx, cancel := context.WithTimeout(ctx, connectLimit)
	defer cancel()
	conn, err := a.broker.dial(ctx)
	if err != nil {
		return nil, err
	}
	l := &link{queue: make(chan publication, sendDepth), peopled: a.broker.peopled}
	l.ended, l.end = context.WithCancelCause(context.WithoutCancel(ctx))
	context.AfterFunc(l.ended, func() { _ = conn.Close() })

	// A clean session, so that no request waits at the broker to act later.
	will := a.availability(offline)
	l.client = paho.NewClient(paho.NewClientOptions().
		SetLogger(slog.New(slog.DiscardHandler)). // by default it formats every line, and then drops it
		AddBroker(a.broker.url()).
		SetCustomOpenConnectionFn(func(*url.URL, paho.ClientOptions) (net.Conn, error) { return conn, nil }).
		SetProtocolVersion(4).SetCleanSession(true).SetAutoReconnect(false).
		SetClientID("tetragate-"+a.instance).SetUsername(a.settings.Username).SetPassword(a.settings.Password).
		SetKeepAlive(a.settings.KeepAlive).SetPingTimeout(a.settings.KeepAlive).SetWriteTimeout(2*a.settings.KeepAlive).
		SetBinaryWill(will.topic, will.payload, will.qos, will.retain).
		SetConnectionLostHandler(func(_ paho.Client, err error) { l.end(err) }).
		SetDefaultPublishHandler(func(_ paho.Client, m paho.Message) { a.receive(m.Topic(), m.Payload(), m.Retained()) }))
	if err := l.await(ctx, l.client.Connect()); err != nil {
		l.end(err)
		return nil, err
	}
	go l.write()
	return l, nil
}

func (l *link) await(ctx context.Context, token paho.Token) error {
	select {
	case <-token.Done():
		return token.Error()
	case <-l.ended.Done():
		return context.Cause(l.ended)
	case <-ctx.Done():
		return errors.New("the broker does not answer")
	}
}

// subscribe returns the filters that the broker denied, which the library does
// not count as an error.
func (l *link) subscribe(ctx context.Context, filters map[string]byte) (denied []string, err error) {
	ctx, cancel := context.WithTimeout(ctx, connectLimit)
	defer cancel()
	token := l.client.SubscribeMultiple(filters, nil)
	if err := l.await(ctx, token); err != nil {
		return nil, err
	}
	if subscription, ok := token.(*paho.SubscribeToken); ok {
		for filter, granted := range subscription.Result() {
			if granted == subscriptionDenied {
				denied = append(denied, filter)
			}
		}
	}
	slices.Sort(denied)
	return denied, nil
}

// send never waits. If a message that must be acknowledged finds no room, the
// link ends, so that nothing after it can overtake it.
func (l *link) send(p publication) {
	if p.queued = time.Now(); p.qos == 0 && len(l.queue) >= sendDepth/2 {
		return
	}
	select {
	case l.queue <- p:
	default:
		l.end(errCongested)
	}
}

// write is the only caller of Publish, which can block.
func (l *link) write() {
	for {
		select {
		case <-l.ended.Done():
			return
		case p := <-l.queue:
			if p.qos == 0 && time.Since(p.queued) > staleAfter {
				continue
			}
			token := l.client.Publish(p.topic, p.qos, p.retain, p.payload)
			if err := token.Error(); err != nil {
				l.end(err)
				return
			}
			if p.acknowledged != nil {
				go l.confirm(token, p.acknowledged)
			}
		}
	}
}

func (l *link) confirm(token paho.Token, acknowledged chan struct{}) {
	if err := l.await(context.Background(), token); err != nil {
		l.end(err)
		return
	}
	close(acknowledged)
}

// leave sends some last messages and disconnects. If they do not get through,
// the connection is just dropped, so that the broker sends the will.
func (l *link) leave(words []publication) {
	heard := make(chan struct{})
	words[len(words)-1].acknowledged = heard
	for _, p := range words {
		l.send(p)
	}
	select {
	case <-heard:
		l.client.Disconnect(uint(farewell.Milliseconds() / 2))
	case <-l.ended.Done():
	case <-time.After(farewell):
	}
}

func (l *link) close() { l.end(net.ErrClosed) }

package web

import (
	"bytes"
	"context"
	"encoding/json"
	"sync"
	"sync/atomic"
	"time"

	"github.com/coder/websocket"

	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/radio/service"
)

const (
	// A status follows events after statusDelay, and comes every statusInterval regardless.
	statusDelay    = 50 * time.Millisecond
	statusInterval = time.Second
	// A client that leaves a ping or a message unanswered for vanishedAfter loses PTT.
	pingInterval  = time.Second
	vanishedAfter = 4 * time.Second
)

type clientMessage struct {
	Type    string         `json:"type" jsonschema:"command, audio or watch"`
	ID      int64          `json:"id,omitempty" jsonschema:"comes back in the result or error"`
	Command string         `json:"command,omitempty" jsonschema:"for command: its name"`
	Data    object         `json:"data,omitempty" jsonschema:"for command: its arguments"`
	Listen  bool           `json:"listen,omitempty" jsonschema:"for audio: whether to send speech to the client"`
	Format  string         `json:"format,omitempty" jsonschema:"for audio: pcm, the default, or frames; both ways"`
	Sides   []control.Side `json:"sides,omitempty" jsonschema:"for watch: the radios to send scopes of; none to stop"`
}

type serverMessage struct {
	Type   string          `json:"type" jsonschema:"hello, status, event, scope, result or error"`
	ID     int64           `json:"id,omitempty"`
	Client *control.Client `json:"client,omitempty" jsonschema:"in hello: this connection, as PTT events name it"`
	Status *status         `json:"status,omitempty" jsonschema:"in hello and status"`
	Event  any             `json:"event,omitempty" jsonschema:"an Event"`
	Scope  *control.Scope  `json:"scope,omitempty"`
	Result *control.Result `json:"result,omitempty"`
	Error  *failure        `json:"error,omitempty"`
}

// connection is one WebSocket.
type connection struct {
	server *server
	socket *websocket.Conn
	ctx    context.Context
	hangUp context.CancelFunc
	role   control.Role
	talker talker

	listening, asFrames atomic.Bool
	stopWatching        context.CancelFunc
	workers             sync.WaitGroup

	encoding sync.Mutex
	encoded  bytes.Buffer // reused, since scopes would be a tenth of all garbage
}

func (s *server) live(r *request) (any, error) {
	// A WebSocket opens with a GET, which the usual check lets through.
	asPost := r.Request.Clone(r.ctx)
	asPost.Method = post
	if err := s.checkOrigin(asPost); err != nil {
		return nil, err
	}
	if !r.IsWebsocket() {
		return nil, service.Invalid.Because("this address takes a WebSocket")
	}
	ctx, end, err := s.openStream(r)
	if err != nil {
		return nil, err
	}
	defer end()
	if socket, err := websocket.Accept(r.Writer, r.Request, &websocket.AcceptOptions{InsecureSkipVerify: true}); err == nil {
		c := &connection{server: s, socket: socket, role: r.who.Role, talker: talker{session: s.host.Connect(r.by())}, stopWatching: func() {}}
		c.ctx, c.hangUp = context.WithCancel(ctx)
		c.run()
	}
	return nil, nil // Accept has answered
}

func (c *connection) run() {
	c.socket.SetReadLimit(defaultBodyBytes)
	subscription := c.server.host.Subscribe(append(eventKinds(), control.KindSpeech)...)
	client, now := c.talker.session.Client(), c.server.status()
	c.send(serverMessage{Type: "hello", Client: &client, Status: &now})
	c.workers.Go(func() { c.forward(subscription) })
	c.workers.Go(c.ping)
	for {
		kind, data, err := c.socket.Read(c.ctx)
		if err != nil {
			break
		}
		if kind == websocket.MessageBinary {
			c.takeSpeech(data)
		} else {
			c.answer(data)
		}
	}
	c.talker.session.Close()
	c.hangUp()
	subscription.Close()
	c.workers.Wait()
	_ = c.socket.CloseNow()
}

func (c *connection) ping() {
	defer c.hangUp()
	for err := error(nil); err == nil; {
		select {
		case <-c.ctx.Done():
			return
		case <-time.After(pingInterval):
		}
		ctx, cancel := context.WithTimeout(c.ctx, vanishedAfter)
		err = c.socket.Ping(ctx)
		cancel()
	}
}

func (c *connection) write(kind websocket.MessageType, data []byte) {
	ctx, cancel := context.WithTimeout(c.ctx, vanishedAfter)
	defer cancel()
	if c.socket.Write(ctx, kind, data) != nil {
		c.hangUp()
	}
}

func (c *connection) send(message serverMessage) {
	c.encoding.Lock()
	defer c.encoding.Unlock()
	c.encoded.Reset()
	if json.NewEncoder(&c.encoded).Encode(message) == nil {
		c.write(websocket.MessageText, bytes.TrimSpace(c.encoded.Bytes()))
	}
}

// forward sends events, speech and the status.
func (c *connection) forward(subscription control.Subscription) {
	defer c.hangUp()
	voices := voices{}
	refresh, hurried := time.NewTimer(statusInterval), false
	defer refresh.Stop()
	for {
		select {
		case <-refresh.C:
			now := c.server.status()
			c.send(serverMessage{Type: "status", Status: &now})
			refresh.Reset(statusInterval)
			hurried = false
		case event, open := <-subscription.Events():
			if !open {
				return
			}
			if speech, ok := event.Data.(control.Speech); ok {
				c.giveSpeech(voices, speech)
				continue
			}
			voices.follow(event.Data)
			c.send(serverMessage{Type: "event", Event: event})
			if !hurried && event.Kind != control.KindSignal {
				refresh.Reset(statusDelay)
				hurried = true
			}
		}
	}
}

func (c *connection) answer(data []byte) {
	var result control.Result
	message, err := parse[clientMessage](data)
	if err == nil {
		result, err = c.obey(message)
	}
	if err != nil {
		c.refuse(message.ID, err)
	} else {
		c.send(serverMessage{Type: "result", ID: message.ID, Result: &result})
	}
}

func (c *connection) refuse(id int64, err error) {
	failure, _ := failureOf(err)
	c.send(serverMessage{Type: "error", ID: id, Error: &failure})
}

func (c *connection) obey(message clientMessage) (result control.Result, err error) {
	switch message.Type {
	case "command":
		if err := allow(c.role, operator); err != nil {
			return result, err
		}
		var arguments []byte
		if message.Data != nil {
			arguments, _ = json.Marshal(message.Data) // it was JSON a moment ago
		}
		return c.talker.do(c.ctx, message.Command, arguments)
	case "audio":
		if message.Format != "" && message.Format != "pcm" && message.Format != "frames" {
			return result, service.Invalid.Because("format: use pcm or frames")
		}
		c.asFrames.Store(message.Format == "frames")
		c.listening.Store(message.Listen)
		return result, nil
	case "watch":
		return result, c.watch(message.Sides)
	}
	return result, service.Invalid.Because("type: use command, audio or watch")
}

func (c *connection) watch(sides []control.Side) error {
	if len(sides) > 2 {
		return service.Invalid.Because("sides: there are only two")
	}
	ctx, stop := context.WithCancel(c.ctx)
	// The old watch ends last, so that a radio watched by both keeps its trace.
	defer c.stopWatching()
	c.stopWatching = stop
	for _, side := range sides {
		views, err := c.server.host.Watch(ctx, side)
		if err != nil {
			return err
		}
		c.workers.Go(func() {
			for view := range views {
				c.send(serverMessage{Type: "scope", Scope: &view})
			}
		})
	}
	return nil
}

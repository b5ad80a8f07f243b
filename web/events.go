package web

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/tetragate/tetragate/appliance/config"
	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/radio/service"
)

const (
	maxStreams = 64
	// recheckInterval is how soon a stream notices that its session or token was withdrawn.
	recheckInterval = 2 * time.Second
)

// openStream admits a long-lived request. Its context ends when the client goes,
// the server stops or the credential is withdrawn.
func (s *server) openStream(r *request) (ctx context.Context, end func(), err error) {
	if s.streams.Add(1) > maxStreams {
		s.streams.Add(-1)
		return nil, nil, errThrottled.Because("%d streams are open already: close one", maxStreams)
	}
	ctx, cancel := context.WithCancel(r.ctx)
	secret, role := r.secret, r.who.Role
	go func() {
		defer cancel()
		for {
			select {
			case <-ctx.Done():
				return
			case <-s.serving.Done():
				return
			case <-time.After(recheckInterval):
			}
			// A database that fails must not cut off a console.
			if who, err := s.host.Accounts().Identify(ctx, secret); control.ErrCredentials.Is(err) || err == nil && who.Role != role {
				return
			}
		}
	}()
	return ctx, func() {
		cancel()
		s.streams.Add(-1)
	}, nil
}

// eventKinds is every kind that has a JSON form.
func eventKinds() (kinds []control.Kind) {
	for _, payload := range control.Payloads() {
		kinds = append(kinds, payload.EventKind())
	}
	return kinds
}

func parseKinds(list string) (kinds []control.Kind, err error) {
	var known []string
	for _, kind := range eventKinds() {
		known = append(known, string(kind))
	}
	for _, name := range splitList(list) {
		if !slices.Contains(known, name) {
			return nil, service.Invalid.Because("kinds: there is no %.40q: %s", name, config.Suggest(name, known))
		}
		kinds = append(kinds, control.Kind(name))
	}
	return kinds, nil
}

func splitList(list string) []string {
	return strings.FieldsFunc(list, func(r rune) bool { return r == ',' || r == ' ' })
}

func (s *server) events(r *request) (any, error) {
	kinds, err := parseKinds(r.Query("kinds"))
	if err != nil {
		return nil, err
	}
	ctx, end, err := s.openStream(r)
	if err != nil {
		return nil, err
	}
	defer end()
	subscription := s.host.Subscribe(kinds...)
	defer subscription.Close()
	r.Header("Content-Type", "text/event-stream")
	for text := []byte(": connected\n\n"); text != nil; text = nextEvent(ctx, subscription) {
		if n, _ := r.write(text); n < len(text) {
			break
		}
		r.Writer.Flush()
	}
	return nil, nil
}

// nextEvent is the next piece of an event stream, or nil at its end.
func nextEvent(ctx context.Context, subscription control.Subscription) []byte {
	select {
	case event, open := <-subscription.Events():
		if open {
			data, _ := json.Marshal(event)
			return fmt.Appendf(nil, "event: %s\ndata: %s\n\n", event.Kind, data)
		}
	case <-time.After(15 * time.Second):
		return []byte(": alive\n\n")
	case <-ctx.Done():
	}
	return nil
}

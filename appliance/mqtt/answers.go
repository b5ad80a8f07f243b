package mqtt

import (
	"fmt"
	"time"
)

// How long, and how many, requests are remembered by their ids.
const (
	answerLife = 10 * time.Minute
	maxAnswers = 4096
)

// answer is what became of a request with an id.
type answer struct {
	key      string
	asked    time.Time
	response *response // nil while the request is being carried out
	repeats  int       // copies of the request that are not yet answered
}

// answers keeps a repeated request from being done twice. The zero value is ready.
type answers struct {
	byKey map[string]*answer
	queue []*answer // oldest first
}

func keyOf(r request) string { return fmt.Sprintf("%s\x00%s\x00%s", r.Client, r.name, r.ID) }

func (a *answers) find(r request, now time.Time) *answer {
	for len(a.queue) > maxAnswers || len(a.queue) > 0 && now.Sub(a.queue[0].asked) > answerLife {
		delete(a.byKey, a.queue[0].key)
		a.queue = a.queue[1:]
	}
	if r.ID == nil {
		return nil
	}
	return a.byKey[keyOf(r)]
}

func (a *answers) expect(r request, now time.Time) {
	if r.ID == nil {
		return
	}
	if a.byKey == nil {
		a.byKey = map[string]*answer{}
	}
	entry := &answer{key: keyOf(r), asked: now}
	a.byKey[entry.key], a.queue = entry, append(a.queue, entry)
}

package store

import (
	"context"
	"database/sql"
	"sync"
	"time"

	"github.com/tetragate/tetragate/appliance/control"
)

// maxQueued bounds the writes that wait in memory; further ones are dropped and counted.
const maxQueued = 10_000

// retryPause is the least time between attempts on a disk that fails.
const retryPause = 2 * time.Second

type statement struct {
	query string
	args  []any
}

// queue holds the writes that wait for the next batch.
type queue struct {
	mu         sync.Mutex
	statements []statement
	waiters    []chan error
	closed     bool
	wake       chan struct{}
}

// hurry starts the next batch now.
func (q *queue) hurry() {
	select {
	case q.wake <- struct{}{}:
	default:
	}
}

func (s *Store) enqueue(query string, args ...any) {
	q := &s.queue
	q.mu.Lock()
	defer q.mu.Unlock()
	if len(q.statements) >= maxQueued {
		s.dropped.Add(1)
		return
	}
	if q.statements = append(q.statements, statement{query, args}); len(q.statements) == maxQueued/2 {
		q.hurry()
	}
}

// Sync waits until everything given so far is on disk.
func (s *Store) Sync(ctx context.Context) error {
	if s.failing.Load() {
		return control.ErrStorage
	}
	done := make(chan error, 1)
	s.queue.mu.Lock()
	if s.queue.closed || s.stop == nil {
		done <- nil
	} else {
		s.queue.waiters = append(s.queue.waiters, done)
	}
	s.queue.mu.Unlock()
	s.queue.hurry()
	select {
	case err := <-done:
		return err
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (s *Store) writeBatches(ctx context.Context) {
	for ctx.Err() == nil {
		select {
		case <-ctx.Done():
		case <-s.queue.wake:
		case <-time.After(s.limits.Load().FlushInterval):
		}
		if s.flush(false) != nil {
			select {
			case <-ctx.Done():
			case <-time.After(retryPause):
				s.queue.hurry()
			}
		}
	}
	_ = s.flush(true)
}

// flush writes one batch. A batch that the disk refuses stays queued.
func (s *Store) flush(last bool) error {
	q := &s.queue
	q.mu.Lock()
	batch, waiters := q.statements, q.waiters
	q.waiters, q.closed = nil, last
	q.mu.Unlock()
	held := s.held.takeUnsaved()

	var err error
	if len(batch)+len(held) > 0 || last || s.failing.Load() {
		err = s.transact(context.Background(), func(tx *sql.Tx) error {
			return s.execute(tx, append(s.held.statements(held), batch...))
		})
	}
	if err == nil {
		q.mu.Lock()
		q.statements = append([]statement(nil), q.statements[len(batch):]...)
		q.mu.Unlock()
	} else {
		s.held.markUnsaved(held)
	}
	for _, waiter := range waiters {
		waiter <- err
	}
	return err
}

// execute skips a statement that fails by its own fault, so that it cannot block the rest.
func (s *Store) execute(tx *sql.Tx, batch []statement) error {
	for _, write := range batch {
		if _, err := tx.Exec(write.query, write.args...); isDiskFault(err) || isCorrupt(err) {
			return err
		} else if err != nil {
			s.dropped.Add(1)
		}
	}
	return nil
}

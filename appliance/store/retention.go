package store

import (
	"context"
	"database/sql"
	"time"
)

const (
	pruneInterval = time.Minute
	// pruneBatch is the most rows of a table in one transaction, so that messages never wait long.
	pruneBatch = 200
	// memoryLimitBytes replaces the size limit while the database is in memory.
	memoryLimitBytes = 8 << 20
)

var ageingTables = []string{"recordings", "positions", "calls", "messages", "audit"}

// maintain looks for damage once, which takes too long to do before the bridge
// starts, and then applies the limits.
func (s *Store) maintain(ctx context.Context) {
	db := s.db()
	_ = s.noticed(db, verify(ctx, db.DB))
	for {
		_ = s.prune(ctx) // a failure has raised its alarm
		select {
		case <-ctx.Done():
			return
		case <-time.After(pruneInterval):
		}
	}
}

// prune deletes history, oldest first, until none is too old and the rest fits.
func (s *Store) prune(ctx context.Context) error {
	for ctx.Err() == nil {
		limits := s.limits.Load()
		maxBytes := int64(limits.MaxMegabytes) << 20
		if s.db().inMemory() {
			maxBytes = memoryLimitBytes
		}
		table, tick, err := s.oldest(ctx)
		if err != nil || table == "" {
			return err
		}
		cutoff := s.clock.tick() - limits.Keep.Milliseconds()
		if s.usedBytes(ctx) > maxBytes {
			cutoff = s.clock.tick()
		}
		if tick > cutoff {
			return nil
		}
		err = s.transact(ctx, func(tx *sql.Tx) error {
			_, err := tx.Exec("DELETE FROM "+table+" WHERE tick <= ? AND id IN (SELECT id FROM "+table+" ORDER BY id LIMIT ?)", cutoff, pruneBatch)
			return err
		})
		if err != nil {
			return err
		}
	}
	return ctx.Err()
}

// oldest finds the table whose first row is oldest; "" if all are empty.
func (s *Store) oldest(ctx context.Context) (table string, tick int64, err error) {
	for _, candidate := range ageingTables {
		first, err := list(ctx, s, scanValue[int64], "SELECT tick FROM "+candidate+" ORDER BY id LIMIT 1")
		if err != nil {
			return "", 0, err
		}
		if len(first) > 0 && (table == "" || first[0] < tick) {
			table, tick = candidate, first[0]
		}
	}
	return table, tick, nil
}

// usedBytes leaves out free pages, which new records fill before the file grows.
func (s *Store) usedBytes(ctx context.Context) (used int64) {
	_ = s.db().QueryRowContext(ctx,
		"SELECT (page_count - freelist_count) * page_size FROM pragma_page_count, pragma_freelist_count, pragma_page_size").Scan(&used)
	return used
}

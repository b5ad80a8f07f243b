package store

import (
	"context"
	"database/sql"

	"github.com/tetragate/tetragate/appliance/control"
)

// Outbox is the queue of what waits for the MQTT broker.
func (s *Store) Outbox() control.Outbox { return outbox{s} }

type outbox struct{ s *Store }

func (o outbox) Append(ctx context.Context, limit int, entries ...control.OutboxEntry) (int, error) {
	var dropped int64
	err := o.s.transact(ctx, func(tx *sql.Tx) error {
		for _, entry := range entries {
			if _, err := tx.Exec("INSERT INTO outbox VALUES (NULL, ?, ?)", entry.Topic, entry.Payload); err != nil {
				return err
			}
		}
		// Entries leave only from the front, so their IDs have no gaps.
		result, err := tx.Exec("DELETE FROM outbox WHERE id <= (SELECT max(id) FROM outbox) - ?", limit)
		if err == nil {
			dropped, err = result.RowsAffected()
		}
		return err
	})
	if err != nil {
		return 0, err
	}
	return int(dropped), nil
}

func (o outbox) Oldest(ctx context.Context, count int) ([]control.OutboxEntry, error) {
	return list(ctx, o.s, func(rows *sql.Rows, e *control.OutboxEntry) error {
		return rows.Scan(&e.ID, &e.Topic, &e.Payload)
	}, "SELECT id, topic, payload FROM outbox ORDER BY id LIMIT ?", count)
}

func (o outbox) RemoveThrough(ctx context.Context, id int64) error {
	return o.s.transact(ctx, func(tx *sql.Tx) error {
		_, err := tx.Exec("DELETE FROM outbox WHERE id <= ?", id)
		return err
	})
}

func (o outbox) Len(ctx context.Context) (int, error) {
	counts, err := list(ctx, o.s, scanValue[int], "SELECT count(*) FROM outbox")
	if err != nil {
		return 0, err
	}
	return counts[0], nil
}

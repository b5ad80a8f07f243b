package store

import (
	"context"
	"database/sql"
	"encoding/json"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/tetragate/tetragate/bridge"
)

// heldMessages mirrors the bridge's queue, whose limit bounds it. Unlike
// history it is never dropped while the disk fails.
type heldMessages struct {
	mu      sync.Mutex
	rows    map[uint64]heldRow
	unsaved map[uint64]bool
}

type heldRow struct {
	id   uint64
	tick int64
	data string
}

// Held is the bridge's durable queue. Its writes start at once; Sync waits for them.
func (s *Store) Held() bridge.Store { return heldStore{s} }

type heldStore struct{ s *Store }

func (s *Store) loadHeld() {
	s.held.rows, s.held.unsaved = map[uint64]heldRow{}, map[uint64]bool{}
	rows, _ := list(context.Background(), s, func(rows *sql.Rows, r *heldRow) error {
		return rows.Scan(&r.id, &r.tick, &r.data)
	}, "SELECT id, tick, data FROM held")
	for _, row := range rows {
		s.held.rows[row.id] = row
	}
}

func (h heldStore) Load() []bridge.Held {
	h.s.held.mu.Lock()
	defer h.s.held.mu.Unlock()
	var messages []bridge.Held
	for _, id := range slices.Sorted(maps.Keys(h.s.held.rows)) {
		row := h.s.held.rows[id]
		var message bridge.Held
		if json.Unmarshal([]byte(row.data), &message) != nil {
			h.s.dropped.Add(1)
			continue
		}
		age := time.Duration(max(0, h.s.clock.tick()-row.tick)) * time.Millisecond
		message.Remaining = max(0, message.Remaining-age)
		messages = append(messages, message)
	}
	return messages
}

func (h heldStore) Save(message bridge.Held) {
	h.s.held.mu.Lock()
	defer h.s.held.mu.Unlock()
	h.s.held.rows[message.ID] = heldRow{message.ID, h.s.clock.tick(), asJSON(message)}
	h.s.held.unsaved[message.ID] = true
	h.s.queue.hurry()
}

func (h heldStore) Remove(id uint64) {
	h.s.held.mu.Lock()
	defer h.s.held.mu.Unlock()
	delete(h.s.held.rows, id)
	h.s.held.unsaved[id] = true
	h.s.queue.hurry()
}

func (h *heldMessages) takeUnsaved() []uint64 {
	h.mu.Lock()
	defer h.mu.Unlock()
	ids := slices.Collect(maps.Keys(h.unsaved))
	clear(h.unsaved)
	return ids
}

func (h *heldMessages) markUnsaved(ids []uint64) {
	h.mu.Lock()
	defer h.mu.Unlock()
	for _, id := range ids {
		h.unsaved[id] = true
	}
}

func (h *heldMessages) markAllUnsaved() {
	h.mu.Lock()
	defer h.mu.Unlock()
	for id := range h.rows {
		h.unsaved[id] = true
	}
}

// statements brings the table's rows with these IDs up to date.
func (h *heldMessages) statements(ids []uint64) []statement {
	h.mu.Lock()
	defer h.mu.Unlock()
	var batch []statement
	for _, id := range ids {
		if row, ok := h.rows[id]; ok {
			batch = append(batch, statement{"REPLACE INTO held VALUES (?, ?, ?)", []any{id, row.tick, row.data}})
		} else {
			batch = append(batch, statement{"DELETE FROM held WHERE id = ?", []any{id}})
		}
	}
	return batch
}

package store

import (
	"context"
	"database/sql"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/radio/service"
)

// table says how a history table can be searched.
type table struct {
	name    string
	data    string   // the expression of a row's JSON
	parties []string // the columns that hold identities
	columns []string // of side, emergency, not_forwarded, content and words
}

var (
	callsTable = table{"calls",
		"json_set(data, '$.recorded', json(iif(EXISTS (SELECT 1 FROM recordings WHERE call = calls.id), 'true', 'false')))",
		[]string{"source", "destination"}, []string{"side", "emergency", "not_forwarded"}}
	messagesTable  = table{"messages", "data", []string{"source", "destination"}, []string{"side", "emergency", "not_forwarded", "content", "words"}}
	positionsTable = table{"positions", withID, []string{"source"}, []string{"side"}}
	auditTable     = table{"audit", withID, nil, []string{"words"}}
)

const withID = "json_set(data, '$.id', id)"

// maxSearchNames bounds the names in the directory that one search may match.
const maxSearchNames = 200

// Calls implements control.History.
func (s *Store) Calls(ctx context.Context, q control.Query) (control.Page[control.CallRecord], error) {
	return page[control.CallRecord](ctx, s, callsTable, q)
}

// Messages implements control.History.
func (s *Store) Messages(ctx context.Context, q control.Query) (control.Page[control.MessageRecord], error) {
	return page[control.MessageRecord](ctx, s, messagesTable, q)
}

// Positions implements control.History.
func (s *Store) Positions(ctx context.Context, q control.Query) (control.Page[control.PositionRecord], error) {
	return page[control.PositionRecord](ctx, s, positionsTable, q)
}

// Audit implements control.History.
func (s *Store) Audit(ctx context.Context, q control.Query) (control.Page[control.AuditRecord], error) {
	return page[control.AuditRecord](ctx, s, auditTable, q)
}

// LastPositions implements control.History.
func (s *Store) LastPositions(ctx context.Context) ([]control.PositionRecord, error) {
	_ = s.Sync(ctx)
	return list(ctx, s, scanJSON[control.PositionRecord], "SELECT "+withID+
		" FROM positions WHERE id IN (SELECT max(id) FROM positions GROUP BY source) ORDER BY id DESC LIMIT ?", control.MaxPageSize)
}

func scanJSON[T any](rows *sql.Rows, record *T) error {
	var data []byte
	if err := rows.Scan(&data); err != nil {
		return err
	}
	return json.Unmarshal(data, record)
}

func page[T any](ctx context.Context, s *Store, t table, q control.Query) (result control.Page[T], err error) {
	if q.Limit <= 0 {
		q.Limit = control.DefaultPageSize
	}
	q.Limit = min(q.Limit, control.MaxPageSize)
	if q.Before == 0 {
		_ = s.Sync(ctx) // what is already on disk is worth showing even if this fails
	}
	branches, err := s.branches(ctx, t, q)
	if err != nil {
		return result, err
	}
	query, args := t.pageQuery(q, branches)
	var ids []uint64
	result.Items, err = list(ctx, s, func(rows *sql.Rows, record *T) error {
		var id uint64
		var data []byte
		if err := rows.Scan(&id, &data); err != nil {
			return err
		}
		ids = append(ids, id)
		return json.Unmarshal(data, record)
	}, query, args...)
	if err == nil && len(ids) > q.Limit {
		result.Items, result.Next = result.Items[:q.Limit], ids[q.Limit-1]
	}
	return result, err
}

// branches are the alternatives that a row may match. Each walks one index
// backwards and stops at a page, which a single OR would not.
func (s *Store) branches(ctx context.Context, t table, q control.Query) ([]statement, error) {
	var branches []statement
	search := fold(q.Search)
	numbers := []uint32{uint32(q.Party)}
	if search == "" && (q.Party == 0 || t.parties == nil) {
		return []statement{{query: "1"}}, nil
	} else if search != "" {
		var err error
		if numbers, err = s.numbersMatching(ctx, search); err != nil {
			return nil, err
		}
		if slices.Contains(t.columns, "words") {
			branches = append(branches, statement{"instr(words, ?)", []any{search}})
		}
	}
	for _, number := range numbers {
		for _, column := range t.parties {
			branches = append(branches, statement{column + " = ?", []any{number}})
		}
	}
	if branches == nil {
		branches = []statement{{query: "0"}}
	}
	return branches, nil
}

func (s *Store) numbersMatching(ctx context.Context, search string) ([]uint32, error) {
	var numbers []uint32
	if number, err := strconv.ParseUint(search, 10, 24); err == nil {
		numbers = append(numbers, uint32(number))
	}
	entries, err := s.Entries(ctx)
	for _, entry := range entries {
		if entry.Kind != control.StatusEntry && strings.Contains(fold(entry.Name), search) {
			numbers = append(numbers, entry.Number)
		}
	}
	if len(numbers) > maxSearchNames {
		return nil, service.Invalid.Because("%d names match: type more of the name", len(numbers))
	}
	return numbers, err
}

// pageQuery reads one row more than a page. Rows come in the order in which they
// happened, or by their times where the query names times.
func (t table) pageQuery(q control.Query, branches []statement) (string, []any) {
	filter := t.filter(q)
	order := " ORDER BY id DESC"
	if byTime(q) {
		order = " ORDER BY time DESC, id DESC"
	}
	order += fmt.Sprintf(" LIMIT %d", q.Limit+1)
	var selects []string
	var args []any
	from := t.name
	if q.Emergency && t.name == callsTable.name {
		from += " INDEXED BY calls_emergency" // they are few, which the planner cannot know
	}
	for _, branch := range branches {
		selects = append(selects, "SELECT id FROM (SELECT id FROM "+from+" WHERE "+branch.query+filter.query+order+")")
		args = slices.Concat(args, branch.args, filter.args)
	}
	return "SELECT id, " + t.data + " FROM " + t.name + " WHERE id IN (" + strings.Join(selects, " UNION ALL ") + ")" + order, args
}

func byTime(q control.Query) bool { return !q.Since.IsZero() || !q.Until.IsZero() }

func (t table) filter(q control.Query) (filter statement) {
	and := func(applies bool, condition string, args ...any) {
		if applies {
			filter.query += " AND " + condition
			filter.args = append(filter.args, args...)
		}
	}
	has := func(column string) bool { return slices.Contains(t.columns, column) }
	before := min(q.Before, math.MaxInt64)
	and(before != 0 && !byTime(q), "id < ?", before)
	and(before != 0 && byTime(q), "(time, id) < (SELECT time, id FROM "+t.name+" WHERE id = ?)", before)
	and(len(q.IDs) > 0, "id IN (SELECT value FROM json_each(?))", asJSON(q.IDs))
	and(!q.Since.IsZero(), "time >= ?", q.Since.UnixMilli())
	and(!q.Until.IsZero() && before == 0, "time < ?", q.Until.UnixMilli())
	and(q.Party != 0 && t.parties != nil, "? IN ("+strings.Join(t.parties, ", ")+")", q.Party)
	and(q.Emergency && has("emergency"), "emergency")
	and(q.NotForwarded && has("not_forwarded"), "not_forwarded")
	and(len(q.Content) > 0 && has("content"), "content IN (SELECT value FROM json_each(?))", asJSON(q.Content))
	// The index on side narrows least, so the plus keeps it from displacing another.
	side := "side = ?"
	if byTime(q) || q.Party != 0 || q.Search != "" || q.Emergency || q.NotForwarded {
		side = "+" + side
	}
	and(q.Side != "" && has("side"), side, q.Side)
	return filter
}

func placeholders(count int) string { return strings.TrimSuffix(strings.Repeat("?, ", count), ", ") }

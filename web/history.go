package web

import (
	"cmp"
	"context"
	"strconv"
	"strings"
	"time"

	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
)

// parseNumber reads a whole number of at most so many bits; nothing is zero.
func parseNumber(name, text string, bits int) (uint64, error) {
	n, err := strconv.ParseUint(cmp.Or(text, "0"), 10, bits)
	if err != nil {
		return 0, service.Invalid.Because("%s: %.40q is not a whole number from 0 to %d", name, text, uint64(1)<<bits-1)
	}
	return n, nil
}

// queryReader reads a query string, and keeps the first error.
type queryReader struct {
	r   *request
	err error
}

func (q *queryReader) number(name string, bits int) uint64 {
	n, err := parseNumber(name, q.r.Query(name), bits)
	q.err = cmp.Or(q.err, err)
	return n
}

// flag takes a name without a value as true.
func (q *queryReader) flag(name string) bool {
	text, given := q.r.GetQuery(name)
	on, err := strconv.ParseBool(cmp.Or(text, strconv.FormatBool(given)))
	if err != nil && q.err == nil {
		q.err = service.Invalid.Because("%s: write true or false", name)
	}
	return on
}

// time reads a time, or a date and so many days.
func (q *queryReader) time(name string, days int) time.Time {
	text := strings.ReplaceAll(q.r.Query(name), " ", "+") // an unescaped zone offset arrives as a space
	if date, err := time.Parse(time.DateOnly, text); err == nil {
		return date.AddDate(0, 0, days)
	}
	t, err := time.Parse(time.RFC3339, text)
	if err != nil && text != "" && q.err == nil {
		q.err = service.Invalid.Because("%s: write a time like 2026-03-01T14:30:00Z, or a date", name)
	}
	return t
}

func (r *request) historyQuery() (control.Query, error) {
	q := queryReader{r: r}
	query := control.Query{
		Before: q.number("before", 63), Limit: int(q.number("limit", 31)), Since: q.time("since", 0), Until: q.time("until", 1),
		Side: control.Side(r.Query("side")), Party: ident.SSI(q.number("party", 24)), Search: r.Query("search"),
		Content: splitList(r.Query("content")), Emergency: q.flag("emergency"), NotForwarded: q.flag("not_forwarded"),
	}
	if query.Side != "" && sideCodes[query.Side] == 0 {
		return query, service.Invalid.Because("side: use dmo, tmo or operator")
	}
	return query, q.err
}

// paging makes the handler of one of the history's lists.
func paging[T any](list func(control.History, context.Context, control.Query) (control.Page[T], error)) func(*server, *request) (any, error) {
	return func(s *server, r *request) (any, error) {
		query, err := r.historyQuery()
		if err != nil {
			return nil, err
		}
		return list(s.host.History(), r.ctx, query)
	}
}

type lister[T any] func(context.Context, control.Query) (control.Page[T], error)

// each visits every record of a query, latest first.
func each[T any](ctx context.Context, query control.Query, list lister[T], visit func(T) error) error {
	for query.Limit = control.MaxPageSize; ; {
		page, err := list(ctx, query)
		for i := 0; err == nil && i < len(page.Items); i++ {
			err = visit(page.Items[i])
		}
		if query.Before = page.Next; err != nil || page.Next == 0 {
			return err
		}
	}
}

func (s *server) lastPositions(r *request) (any, error) { return s.host.History().LastPositions(r.ctx) }

package store

import (
	"testing"
	"time"

	"github.com/tetragate/tetragate/appliance/config"
	"github.com/tetragate/tetragate/appliance/control"
)

// BenchmarkHistoryPage reads pages of 50 from a million calls among 200 radios and 4 groups.
func BenchmarkHistoryPage(b *testing.B) {
	r := open(b)
	r.SetLimits(config.Storage{Keep: time.Hour, MaxMegabytes: 10_000, FlushInterval: time.Hour})
	ok(b, r.Put(b.Context(), "test", control.Entry{Kind: control.RadioEntry, Number: 7, Name: "Anna"}))
	r.writing.Lock()
	must(r.db().Exec(`WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 1000000)
		INSERT INTO calls SELECT i, 0, ? + i * 1000, iif(i % 3, 'dmo', 'tmo'), 1 + i % 200, 1001 + i % 4,
			i % 10000 = 0, i % 100 = 0, 1, ? FROM n`, noon.UnixMilli(), asJSON(call(1, 1, 1001))))
	r.writing.Unlock()
	early := noon.Add(24 * time.Hour)
	for _, c := range []struct {
		name  string
		query control.Query
	}{
		{"latest", control.Query{}},
		{"deep", control.Query{Before: 1000}},
		{"radio", control.Query{Party: 7}},
		{"group", control.Query{Party: 1002, Side: control.TMO}},
		{"name", control.Query{Search: "anna"}},
		{"day", control.Query{Since: noon, Until: early}},
		{"day-deep", control.Query{Since: noon, Before: 1000}},
		{"group-day", control.Query{Party: 1002, Since: noon, Until: early}},
		{"emergency", control.Query{Emergency: true}},
		{"group-emergency", control.Query{Party: 1001, Emergency: true, Since: noon}},
		{"not-forwarded", control.Query{NotForwarded: true}},
	} {
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				if page := must(r.Calls(b.Context(), c.query)); len(page.Items) != control.DefaultPageSize {
					b.Fatalf("%d calls", len(page.Items))
				}
			}
		})
	}
}

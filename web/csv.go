package web

import (
	"bufio"
	"cmp"
	"encoding/csv"
	"fmt"
	"io"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/radio/service"
)

// cell spells a value for a spreadsheet. Text that could start a formula gets an
// apostrophe in front; numbers stay numbers.
func cell(value any) string {
	switch v := value.(type) {
	case time.Time:
		return v.UTC().Format(time.RFC3339)
	case float64:
		return strconv.FormatFloat(v, 'f', -1, 64)
	case *float64:
		if v == nil {
			return ""
		}
		return cell(*v)
	}
	text := fmt.Sprint(value)
	start := strings.TrimLeftFunc(text, unicode.IsSpace)
	if strings.IndexAny(start, "=+-@'＝＋－＠") == 0 || strings.IndexAny(text, "\t\r\n") == 0 {
		text = "'" + text
	}
	return formulaAfterBreak.ReplaceAllString(text, "$1'$2")
}

// formulaAfterBreak finds what would start a cell in a spreadsheet that splits
// at semicolons, and so does not see the quotes.
var formulaAfterBreak = regexp.MustCompile(`([;\t\r\n][ "]*)([=+\-@])`)

// sendCSV sends the rows that fill adds. The byte-order mark tells Excel that it is UTF-8.
func (s *server) sendCSV(r *request, what, header string, fill func(add func(...any) error) error) (any, error) {
	return r.download(s.stamped(what, ".csv"), csvType, func(to io.Writer) error {
		buffer := bufio.NewWriter(to)
		_, _ = buffer.WriteString("\ufeff" + header + "\r\n")
		out := csv.NewWriter(buffer)
		out.UseCRLF = true
		err := fill(func(values ...any) error {
			row := make([]string, len(values))
			for i, value := range values {
				row[i] = cell(value)
			}
			return out.Write(row)
		})
		if err != nil {
			return err
		}
		out.Flush()
		return cmp.Or(out.Error(), buffer.Flush())
	})
}

func exportCSV[T any](s *server, r *request, what, header string, list lister[T], row func(names, T) []any) (any, error) {
	query, known, err := s.exportQuery(r)
	if err != nil {
		return nil, err
	}
	return s.sendCSV(r, what, header, func(add func(...any) error) error {
		return each(r.ctx, query, list, func(record T) error { return add(row(known, record)...) })
	})
}

func (s *server) exportQuery(r *request) (control.Query, names, error) {
	query, err := r.historyQuery()
	if err != nil {
		return query, nil, err
	}
	entries, err := s.host.Directory().Entries(r.ctx)
	known := names{}
	for _, entry := range entries {
		known[control.Entry{Kind: entry.Kind, Number: entry.Number}] = entry.Name
	}
	return query, known, err
}

// names is the directory, by kind and number.
type names map[control.Entry]string

func (n names) of(party service.Party, group bool) string {
	if group {
		return n[control.Entry{Kind: control.GroupEntry, Number: uint32(party.SSI)}]
	}
	return n[control.Entry{Kind: control.RadioEntry, Number: uint32(party.SSI)}]
}

func (s *server) callsCSV(r *request) (any, error) {
	const header = "id,started,seconds,origin,kind,priority,from,from_name,to,to_name,route,overs,frames,bad_frames,not_forwarded,ended_because"
	return exportCSV(s, r, "calls", header, s.host.History().Calls, func(n names, c control.CallRecord) []any {
		return []any{c.ID, c.Started, math.Round(c.Seconds*10) / 10, c.Origin, c.Kind, c.Priority, c.From, n.of(c.From, false),
			c.To, n.of(c.To, c.Kind != service.IndividualCall), c.Route, c.Overs, c.Frames, c.Bad, c.NotForwarded.Text, c.Reason.Text}
	})
}

func (s *server) messagesCSV(r *request) (any, error) {
	const header = "id,time,origin,sent_by,from,from_name,to,to_name,content,status,text,hex,delivery,reason"
	return exportCSV(s, r, "messages", header, s.host.History().Messages, func(n names, m control.MessageRecord) []any {
		status, text, hex, delivery := "", m.Text, "", cmp.Or(m.Delivery, &control.Delivery{})
		if m.Status != nil {
			status, text = fmt.Sprint(*m.Status), n[control.Entry{Kind: control.StatusEntry, Number: uint32(*m.Status)}]
		}
		if m.Hex != "" {
			hex = "0x" + m.Hex // bare digits would be taken for a number, and rounded
		}
		return []any{m.ID, m.Time, m.Origin, m.Client.Name, m.From, n.of(m.From, false), m.To, n.of(m.To, m.Group),
			m.Content, status, text, hex, delivery.State, cmp.Or(m.NotForwarded.Text, delivery.Reason.Text)}
	})
}

func (s *server) positionsCSV(r *request) (any, error) {
	const header = "time,side,radio,name,latitude,longitude,altitude_m,speed_kmh,heading_deg,accuracy_m"
	return exportCSV(s, r, "positions", header, s.host.History().Positions, func(n names, p control.PositionRecord) []any {
		return []any{p.Time, p.Side, p.Party, n.of(p.Party, false), p.Latitude, p.Longitude, p.AltitudeM, p.SpeedKmh, p.HeadingDeg, p.AccuracyM}
	})
}

func (s *server) auditCSV(r *request) (any, error) {
	return exportCSV(s, r, "audit", "time,by,action,detail", s.host.History().Audit, func(_ names, a control.AuditRecord) []any {
		return []any{a.Time, a.By, a.Action, a.Detail}
	})
}

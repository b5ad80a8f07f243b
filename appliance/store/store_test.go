package store

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/tetragate/tetragate/appliance/config"
	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/bridge"
	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
)

var noon = time.Date(2026, 6, 1, 12, 0, 0, 0, time.UTC)

type rig struct {
	*Store
	alarms sync.Map
}

func (r *rig) alarmed(code string) bool {
	active, _ := r.alarms.Load(code)
	return active == true
}

func openAt(t testing.TB, dir string, wall time.Time) *rig {
	t.Helper()
	r := &rig{}
	r.Store = must(Open(dir, Options{
		Limits: config.Default().Storage, Wall: func() time.Time { return wall },
		Alarm: func(a control.Alarm) { r.alarms.Store(a.Code, a.Active) },
	}))
	t.Cleanup(func() { _ = r.Close() })
	return r
}

func open(t testing.TB) *rig { return openAt(t, t.TempDir(), noon) }

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func ok(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func same[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(30 * time.Second); !holds(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("never happened: %s", what)
		}
	}
}

func call(id uint64, from, to ident.SSI) control.Call {
	return control.Call{ID: id, State: control.CallEnded, Origin: control.DMO, From: service.Party{SSI: from},
		To: service.Party{SSI: to}, Started: noon.Add(time.Duration(id) * time.Minute)}
}

func (r *rig) add(payload control.Payload) { r.Record(control.Event{Time: noon, Data: payload}) }

func (r *rig) callIDs(t *testing.T, q control.Query) (ids []uint64) {
	t.Helper()
	for {
		page := must(r.Calls(t.Context(), q))
		for _, c := range page.Items {
			ids = append(ids, c.ID)
		}
		if q.Before = page.Next; q.Before == 0 {
			return ids
		}
	}
}

func TestCallsArePagedAndFiltered(t *testing.T) {
	t.Parallel()
	r := open(t)
	ok(t, r.Put(t.Context(), "test", control.Entry{Kind: control.RadioEntry, Number: 11, Name: "Jürgen 100%"}))
	for id := uint64(1); id <= 7; id++ {
		c := call(id, ident.SSI(10+id%3), 1001)
		switch id {
		case 2:
			c.Origin, c.Priority, c.To.SSI = control.TMO, service.Emergency, 11
		case 5:
			c.NotForwarded = service.NoService
		}
		r.add(c)
	}
	for name, c := range map[string]struct {
		query control.Query
		want  []uint64
	}{
		"all":           {control.Query{}, []uint64{7, 6, 5, 4, 3, 2, 1}},
		"party":         {control.Query{Party: 11}, []uint64{7, 4, 2, 1}},
		"name":          {control.Query{Search: "JÜRG"}, []uint64{7, 4, 2, 1}},
		"name, party":   {control.Query{Search: "0%", Party: 12}, []uint64{2}},
		"number":        {control.Query{Search: " 10 "}, []uint64{7, 6, 4, 3, 2, 1}},
		"quote":         {control.Query{Search: "O'Brien _"}, nil},
		"side":          {control.Query{Side: control.TMO}, []uint64{2}},
		"emergency":     {control.Query{Emergency: true}, []uint64{2}},
		"not forwarded": {control.Query{NotForwarded: true}, []uint64{5}},
		"times":         {control.Query{Since: noon.Add(2 * time.Minute), Until: noon.Add(7 * time.Minute)}, []uint64{6, 5, 4, 3, 2}},
	} {
		c.query.Limit = 2
		same(t, name, r.callIDs(t, c.query), c.want)
	}
	same(t, "next ID", r.NextID(), 8)
}

func TestMessagesCarryTheirDelivery(t *testing.T) {
	t.Parallel()
	r := open(t)
	message := control.Message{ID: 4, Origin: control.DMO, Content: "text", Text: "Wasser marsch"}
	delivery := control.Delivery{Message: 4, Side: control.TMO, State: control.Failed, Final: true}
	r.add(message)
	r.add(control.Message{ID: 5, Content: "report"})
	r.add(control.Delivery{Message: 4, State: control.Held})
	r.add(delivery)
	r.add(control.NotForwarded{Message: 4, Reason: service.NoService})
	want := []control.MessageRecord{{Message: message, Time: noon, Delivery: &delivery, NotForwarded: service.NoService}}
	for _, q := range []control.Query{{Search: "MARSCH"}, {Content: []string{"text", "status"}}, {NotForwarded: true}} {
		same(t, "messages", must(r.Messages(t.Context(), q)).Items, want)
	}
}

func TestLastPositionsHasOneForEachRadio(t *testing.T) {
	t.Parallel()
	r := open(t)
	for i, ssi := range []ident.SSI{1, 2, 1} {
		r.add(control.Position{Party: service.Party{SSI: ssi}, Latitude: float64(i)})
	}
	last := must(r.LastPositions(t.Context()))
	if len(last) != 2 || last[0].Latitude != 2 || last[0].ID != 3 || last[1].Latitude != 1 {
		t.Errorf("%+v", last)
	}
	same(t, "track", len(must(r.Positions(t.Context(), control.Query{Party: 1})).Items), 2)
}

func TestRecordingKeepsEveryBit(t *testing.T) {
	t.Parallel()
	r := open(t)
	frames := make([]service.Frame, 3)
	for i := range frames {
		frames[i] = service.Frame{Kind: service.Speech, Bits: make(bitfield.Bits, service.SpeechBits), Bad: i == 1}
		frames[i].Bits[i*68] = 1
	}
	r.add(call(1, 1, 2))
	r.add(call(2, 1, 2))
	r.RecordSpeech(1, frames[:2])
	r.RecordSpeech(1, frames[2:])
	same(t, "frames", must(r.Recording(t.Context(), 1)), frames)
	calls := must(r.Calls(t.Context(), control.Query{})).Items
	if _, err := r.Recording(t.Context(), 2); !errors.Is(err, control.ErrNotFound) || calls[0].Recorded || !calls[1].Recorded {
		t.Errorf("%v, %+v", err, calls)
	}
}

func TestWritesWaitForTheBatch(t *testing.T) {
	t.Parallel()
	r := open(t)
	r.SetLimits(config.Storage{Keep: time.Hour, MaxMegabytes: 10, FlushInterval: time.Hour})
	ok(t, r.Sync(t.Context()))
	before := r.Status().Bytes
	for id := range uint64(100) {
		r.add(call(id+1, 1, 2))
	}
	ok(t, r.Sync(t.Context()))
	// A commit for each call would write several pages each.
	if pages := (r.Status().Bytes - before) / 4096; pages == 0 || pages > 50 {
		t.Errorf("100 calls wrote %d pages", pages)
	}
}

func heldText(id uint64) bridge.Held {
	return bridge.Held{ID: id, Origin: bridge.DMO, Side: bridge.TMO, Remaining: time.Hour, Parts: []service.Message{
		{From: service.Party{SSI: 1, MNI: 77}, To: service.Party{SSI: 2}, Type: service.Type4, Data: bitfield.Bits{1, 0, 1}},
	}}
}

func TestRestartKeepsHeldMessagesAndClosesCalls(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	r := openAt(t, dir, noon)
	r.Held().Save(heldText(8))
	r.Held().Save(heldText(9))
	r.Held().Remove(8)
	r.add(control.Call{ID: 1, State: control.CallActive})
	ok(t, r.Close())

	r = openAt(t, dir, noon.Add(20*time.Minute))
	held := r.Held().Load()
	if len(held) != 1 || held[0].Remaining > 40*time.Minute || held[0].Remaining < 38*time.Minute {
		t.Fatalf("%+v", held)
	}
	same(t, "parts", held[0].Parts, heldText(9).Parts)
	same(t, "next ID", r.NextID(), 10)
	same(t, "state", must(r.Calls(t.Context(), control.Query{})).Items[0].State, control.CallEnded)
}

func TestFieldFaultWallClockStepAgesNothing(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	r := openAt(t, dir, time.Unix(0, 0))
	ok(t, r.AddUser(t.Context(), "test", "anna", "long enough", control.RoleAdmin))
	session := must(r.OpenSession(t.Context(), "anna", time.Hour))
	r.Held().Save(heldText(2))
	r.add(call(1, 1, 2))
	for _, wall := range []time.Time{noon, noon.AddDate(30, 0, 0), noon} {
		ok(t, r.Close())
		r = openAt(t, dir, wall)
		ok(t, r.prune(t.Context()))
		same(t, "calls", r.callIDs(t, control.Query{}), []uint64{1})
		same(t, "user", must(r.Identify(t.Context(), session)).Name, "anna")
		if held := r.Held().Load(); held[0].Remaining < 55*time.Minute {
			t.Errorf("in %d: %v left", wall.Year(), held[0].Remaining)
		}
	}
}

func TestRetentionByAge(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	var r *rig
	for i, days := range []int{0, 60, 100} {
		r = openAt(t, dir, noon.AddDate(0, 0, days))
		r.add(call(uint64(i+1), 1, 2))
		r.RecordSpeech(uint64(i+1), make([]service.Frame, 1))
		if days < 100 {
			ok(t, r.Close())
		}
	}
	ok(t, r.prune(t.Context()))
	same(t, "calls", r.callIDs(t, control.Query{}), []uint64{3, 2})
	if _, err := r.Recording(t.Context(), 1); !errors.Is(err, control.ErrNotFound) {
		t.Errorf("the old recording: %v", err)
	}
}

func TestRetentionBySize(t *testing.T) {
	t.Parallel()
	r := open(t)
	for id := range uint64(1000) {
		r.RecordSpeech(id, make([]service.Frame, 100))
	}
	ok(t, r.Sync(t.Context()))
	r.SetLimits(config.Storage{Keep: time.Hour, MaxMegabytes: 1, FlushInterval: time.Hour})
	ok(t, r.prune(t.Context()))
	_, oldest := r.Recording(t.Context(), 0)
	_, latest := r.Recording(t.Context(), 999)
	if used := r.usedBytes(t.Context()); used > 1<<20 || oldest == nil || latest != nil {
		t.Errorf("%d bytes; oldest: %v; latest: %v", used, oldest, latest)
	}
}

func TestFullDiskAlarmsAndCatchesUp(t *testing.T) {
	t.Parallel()
	r := open(t)
	ok(t, r.AddUser(t.Context(), "test", "anna", "long enough", control.RoleAdmin))
	r.db().SetMaxOpenConns(1) // the page limit holds for one connection
	eventually(t, "one connection", func() bool { return r.db().Stats().OpenConnections == 1 })
	must(r.db().Exec("PRAGMA max_page_count = 1"))
	r.RecordSpeech(1, make([]service.Frame, 1000))
	r.Held().Save(heldText(2))
	if err := r.Sync(t.Context()); !errors.Is(err, control.ErrStorage) || !r.alarmed(alarmWrite) || r.Status().Durable {
		t.Fatalf("%v, %+v", err, r.Status())
	}
	for range maxQueued {
		r.enqueue("SELECT 1")
	}
	if r.Status().Dropped == 0 {
		t.Error("the queue has no limit")
	}
	must(r.db().Exec("PRAGMA max_page_count = 100000"))
	eventually(t, "the alarm clears", func() bool { return !r.alarmed(alarmWrite) })
	same(t, "frames", len(must(r.Recording(t.Context(), 1))), 1000)
	same(t, "held", must(list(t.Context(), r.Store, scanValue[int], "SELECT id FROM held")), []int{2})
}

func TestDamagedDatabaseIsKeptAndReplaced(t *testing.T) {
	t.Parallel()
	for name, part := range map[string]func([]byte) []byte{
		"header":  func(file []byte) []byte { return file[:100] },
		"history": func(file []byte) []byte { return file[len(file)-3*4096:] },
	} {
		dir := t.TempDir()
		r := openAt(t, dir, noon)
		ok(t, r.AddUser(t.Context(), "test", "anna", "long enough", control.RoleAdmin))
		for id := range uint64(200) {
			r.add(call(id+1, 1, 2))
		}
		ok(t, r.Close())
		file := must(os.ReadFile(r.path))
		copy(part(file), bytes.Repeat([]byte{0xa5}, len(file)))
		ok(t, os.WriteFile(r.path, file, 0o600))

		r = openAt(t, dir, noon)
		eventually(t, name+": alarm", func() bool { return r.alarmed(alarmDamaged) })
		r.add(call(500, 1, 2))
		eventually(t, name+": a working database", func() bool {
			page, err := r.Calls(t.Context(), control.Query{})
			return err == nil && len(page.Items) == 1
		})
		kept := must(filepath.Glob(r.path + ".damaged-*"))
		if len(kept) == 0 || !bytes.Equal(part(must(os.ReadFile(kept[0]))), part(file)) {
			t.Errorf("%s: the damaged file is not kept: %v", name, kept)
		}
		if users := must(r.Users(t.Context())); name == "history" && len(users) != 1 {
			t.Errorf("the users were not salvaged: %v", users)
		}
	}
}

func TestNewerDatabaseIsRefusedUntouched(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	r := openAt(t, dir, noon)
	must(r.db().Exec("INSERT INTO goose_db_version (version_id, is_applied) VALUES (9999, 1)"))
	var backup bytes.Buffer
	ok(t, r.Backup(t.Context(), []byte("rf = false"), &backup))
	ok(t, r.Close())
	before := must(os.ReadFile(r.path))

	r = openAt(t, dir, noon)
	r.add(call(1, 1, 2))
	same(t, "calls in memory", r.callIDs(t, control.Query{}), []uint64{1})
	if !r.alarmed(alarmUnavailable) || r.Status().Durable {
		t.Error("no alarm")
	}
	ok(t, r.Close())
	if _, err := Attach(dir); !errors.Is(err, errNewer) {
		t.Errorf("attach: %v", err)
	}
	if err := StageRestore(t.Context(), t.TempDir(), &backup); err == nil || !strings.Contains(err.Error(), "newer release") {
		t.Errorf("restore: %v", err)
	}
	if !bytes.Equal(before, must(os.ReadFile(r.path))) {
		t.Error("the file changed")
	}
}

func TestBackupRestoresOnAnotherBox(t *testing.T) {
	t.Parallel()
	r := open(t)
	r.add(call(1, 1, 2))
	r.Held().Save(heldText(2))
	var backup bytes.Buffer
	ok(t, r.Backup(t.Context(), []byte(`name = "one"`), &backup))

	dir := t.TempDir()
	configPath := filepath.Join(dir, "etc", "tetragate.toml")
	ok(t, openAt(t, dir, noon).Close())
	for _, bad := range [][]byte{nil, []byte("text"), backup.Bytes()[:backup.Len()/2]} {
		if err := StageRestore(t.Context(), dir, bytes.NewReader(bad)); !errors.Is(err, service.Invalid) || must(FinishRestore(dir, configPath)) {
			t.Errorf("a bad archive: %v", err)
		}
	}
	ok(t, StageRestore(t.Context(), dir, &backup))
	same(t, "restored", must(FinishRestore(dir, configPath)), true)
	r = openAt(t, dir, noon)
	same(t, "calls", r.callIDs(t, control.Query{}), []uint64{1})
	same(t, "held", len(r.Held().Load()), 0)
	same(t, "name", must(config.Load(configPath)).Name, "one")
	same(t, "old database kept", exists(r.path+replacedMark), true)
}

func TestOutboxIsOrderedAndBounded(t *testing.T) {
	t.Parallel()
	box, dropped := open(t).Outbox(), 0
	for _, topic := range []string{"a", "b", "c", "d"} {
		dropped += must(box.Append(t.Context(), 3, control.OutboxEntry{Topic: topic, Payload: []byte(topic)}))
	}
	ok(t, box.RemoveThrough(t.Context(), 2))
	same(t, "oldest", must(box.Oldest(t.Context(), 1)), []control.OutboxEntry{{ID: 3, Topic: "c", Payload: []byte("c")}})
	same(t, "dropped and left", []int{dropped, must(box.Len(t.Context()))}, []int{1, 2})
}

func TestAccounts(t *testing.T) {
	t.Parallel()
	r, ctx := open(t), t.Context()
	ok(t, r.AddUser(ctx, "test", "Anna", "first password", control.RoleAdmin))
	session := must(r.OpenSession(ctx, must(r.CheckPassword(ctx, " anna", "first password")).Name, time.Hour))
	token := must(r.AddToken(ctx, "test", "dispatch", control.RoleOperator))
	same(t, "session", must(r.Identify(ctx, session)), control.Identity{Name: "Anna", Role: control.RoleAdmin})
	same(t, "token", must(r.Identify(ctx, token.Secret)), control.Identity{Name: "dispatch", Role: control.RoleOperator, Token: true})
	files := string(must(os.ReadFile(r.path))) + string(must(os.ReadFile(r.path+"-wal")))
	for _, secret := range []string{"first password", session, token.Secret} {
		if strings.Contains(files, secret) {
			t.Errorf("%q is kept in the clear", secret)
		}
	}

	expired := must(r.OpenSession(ctx, "Anna", -time.Second))
	errOf := func(_ any, err error) error { return err }
	refused := func(what string, err, want error) {
		t.Helper()
		if !errors.Is(err, want) {
			t.Errorf("%s: %v", what, err)
		}
	}
	refused("expired", errOf(r.Identify(ctx, expired)), control.ErrCredentials)
	refused("same name", r.AddUser(ctx, "test", "ANNA", "long enough", control.RoleViewer), control.ErrConflict)
	refused("short password", r.AddUser(ctx, "test", "ben", "short", control.RoleViewer), service.Invalid)
	refused("demoting the last admin", r.ChangeUser(ctx, "test", "anna", "", control.RoleViewer), control.ErrConflict)
	refused("removing the last admin", r.RemoveUser(ctx, "test", "anna"), control.ErrConflict)
	refused("nobody", r.RemoveUser(ctx, "test", "ben"), control.ErrNotFound)
	ok(t, r.ChangeUser(ctx, "test", "anna", "second password", ""))
	ok(t, r.RemoveToken(ctx, "test", "dispatch"))
	refused("old password", errOf(r.CheckPassword(ctx, "anna", "first password")), control.ErrCredentials)
	for _, secret := range []string{session, token.Secret, ""} {
		refused("withdrawn secret", errOf(r.Identify(ctx, secret)), control.ErrCredentials)
	}
	same(t, "audit", must(r.Audit(ctx, control.Query{Search: "password"})).Items[0].Detail, "anna, new password")
}

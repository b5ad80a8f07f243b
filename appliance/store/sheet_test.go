package store

import (
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/tetragate/tetragate/appliance/control"
)

const plainSheet = "kind,number,name\nradio,2620001,\"Müller, J.\"\ngroup,1001,Zug 1\nstatus,32770,=Ready\n"

func TestSheetsAsSpreadsheetsSaveThem(t *testing.T) {
	want := []control.Entry{
		{Kind: control.RadioEntry, Number: 2620001, Name: "Müller, J."},
		{Kind: control.GroupEntry, Number: 1001, Name: "Zug 1"},
		{Kind: control.StatusEntry, Number: 32770, Name: "=Ready"},
	}
	tabs := "Name\tType\tNumber\r\nMüller, J.\tRadio\t2620001\r\nZug 1\tGroup\t1001\r\n=Ready\tStatus\t32770\r\n"
	for name, file := range map[string]string{
		"plain":  plainSheet,
		"BOM":    "\ufeff" + plainSheet,
		"UTF-16": must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(tabs)),
		"German Excel": "sep=;\r\nRadios, spring;;\r\n;;\r\n KIND ;Number;NAME;\r\nradio;2.620.001;M\xfcller, J.;\r\n;;\r\n" +
			"group;1001,00;Zug 1;\r\nstatus;0x8002;'=Ready;\r\ngroup;1001;Zug 1\r\n\r\n",
	} {
		report := readSheet([]byte(file))
		same(t, name, report.Entries, want)
		same(t, name, report.Problems, []control.RowProblem{})
	}
	same(t, "exponent", readSheet([]byte("GSSI,Alias\n1.001E+03,Zug\u00a01")).Entries, want[1:2])
	for name, file := range map[string]string{"Cyrillic": "ISSI,Name\n1,\xc8\xe2\xe0\xed", "mixed": "ISSI,Name\n1,Müller\n2,M\xfcller"} {
		if problems := readSheet([]byte(file)).Problems; len(problems) != 1 || !strings.Contains(problems[0].Message, "line 2") {
			t.Errorf("%s: %v", name, problems)
		}
	}
	same(t, "implied kind", readSheet([]byte("GSSI,Alias\n1001,Zug 1")).Entries, want[1:2])
}

func TestImportChangesNothingUnlessAllRowsAreGood(t *testing.T) {
	t.Parallel()
	r, ctx := open(t), t.Context()
	ok(t, r.Put(ctx, "test", control.Entry{Kind: control.RadioEntry, Number: 7, Name: "Old"}))
	bad := plainSheet + "radio,2.62E+06,Rounded\n\nboat,5,Skiff\nstatus,70000,High\ngroup,1001,Other\nradio,8,\nradio,9,Smith, J.\n"
	report := must(r.Import(ctx, "test", []byte(bad), control.ImportOptions{Replace: true}))
	var lines []int
	for _, problem := range report.Problems {
		lines = append(lines, problem.Line)
	}
	same(t, "bad lines", lines, []int{5, 7, 8, 9, 10, 11})

	report = must(r.Import(ctx, "test", []byte(plainSheet), control.ImportOptions{Preview: true, Replace: true}))
	same(t, "preview", []any{report.Applied, report.Added, report.Removed, len(must(r.Entries(ctx)))}, []any{false, 3, 1, 1})
	must(r.Import(ctx, "test", []byte(plainSheet), control.ImportOptions{}))
	same(t, "merged", len(must(r.Entries(ctx))), 4)
	report = must(r.Import(ctx, "test", []byte(plainSheet), control.ImportOptions{Replace: true}))
	same(t, "replaced", []any{report.Applied, report.Unchanged, len(must(r.Entries(ctx)))}, []any{true, 3, 3})
}

func FuzzReadSheet(f *testing.F) {
	for _, seed := range []string{plainSheet, "", "kind,number,name", "PK\x03\x04", "\xff\xfe\x00"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		report := readSheet(file)
		if len(report.Entries)+len(report.Problems) == 0 {
			t.Error("neither entries nor a problem")
		}
		for _, entry := range report.Entries {
			ok(t, checkEntry(entry))
		}
	})
}

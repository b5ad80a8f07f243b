package wire

import (
	"errors"
	"strings"
	"testing"

	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
)

func read(name, text string) (control.Command, error) {
	fields, err := Split([]byte(text))
	if err != nil {
		return nil, err
	}
	return fields.Command(name)
}

func TestCommandIsRead(t *testing.T) {
	got, err := read("send_text", "\ufeff"+`{"side":"tmo","to":7,"network":"262-1","text":"Grüße","priority":"high","immediate":null}`)
	want := control.SendText{Address: control.Address{Side: control.TMO, To: 7, Network: ident.NewMNI(262, 1)}, Text: "Grüße", Priority: 1}
	if err != nil || got != want {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestErrorsNameTheField(t *testing.T) {
	for _, c := range [][3]string{
		{"send_text", `{"to":7}`, "text: is missing"},
		{"send_text", `{"txet":"a"}`, `txet: is not known`},
		{"send_text", `{"text":5}`, "text: must be text in quotes, not 5"},
		{"send_text", `{"text":"a","to":"101"}`, `to: must be a whole number from 0 to 16777215, not "101"`},
		{"send_text", `{"text":"a","to":16777216}`, "to: must be a whole number from 0 to 16777215"},
		{"send_text", `{"text":"a","priority":"top"}`, `priority: "top" is not one of normal`},
		{"send_text", `{"text":"a","priority":3}`, `priority: must be one of ["normal",`},
		{"send_status", `{"status":-1}`, "status: must be a whole number from 0 to 65535"},
		{"select_groups", `{"side":"dmo","groups":[1,99999999]}`, "groups: must be a list, each item a whole number"},
		{"inhibit", `{"on":null}`, "on: is missing"},
		{"release_ptt", `{"now":true}`, "now: is not known"},
		{"send_text", `{"text":"a"`, "not JSON"},
		{"send_text", `["a"]`, "not a JSON object"},
		{"send_text", "{\"text\":\"\xe4\"}", "UTF-8"},
	} {
		if _, err := read(c[0], c[1]); !errors.Is(err, service.Invalid) || !strings.Contains(service.ReasonOf(err).Text, c[2]) {
			t.Errorf("%s: got %v, want %q", c[1], err, c[2])
		}
	}
	if _, err := read("sendtext", "{}"); err == nil || !strings.Contains(err.Error(), "send_text") {
		t.Errorf("got %v", err)
	}
}

func FuzzCommand(f *testing.F) {
	f.Add(uint8(10), `{"status":1,"to":2,"network":"1-1"}`)
	f.Fuzz(func(t *testing.T, which uint8, text string) {
		name := control.Commands()[int(which)%len(control.Commands())].Name()
		if command, err := read(name, text); err == nil && command.Name() != name || err != nil && !errors.Is(err, service.Invalid) {
			t.Errorf("got %v, %v", command, err)
		}
	})
}

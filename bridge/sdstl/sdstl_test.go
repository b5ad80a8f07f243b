package sdstl

import (
	"bytes"
	"encoding/hex"
	"math/rand/v2"
	"os/exec"
	"regexp"
	"strings"
	"testing"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/google/go-cmp/cmp"

	"github.com/tetragate/tetragate/internal/evidence"
	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/service"
)

func bitsOf(t testing.TB, digits string) bitfield.Bits {
	t.Helper()
	octets, err := hex.DecodeString(strings.ReplaceAll(digits, " ", ""))
	if err != nil {
		t.Fatal(err)
	}
	return bitfield.FromBytes(octets)
}

func parsed(t testing.TB, data bitfield.Bits) Message {
	t.Helper()
	m, err := Parse(data)
	if err != nil {
		t.Fatalf("%s: %v", data.Hex(), err)
	}
	return m
}

func TestRecordedMessagesAreRebuiltBitForBit(t *testing.T) {
	recorded := regexp.MustCompile(`"user_data_hex": "(82\w+)"`).FindAllSubmatch(evidence.Read(t, "captures-bs/sds.expected.json"), -1)
	texts := map[string]bool{}
	for _, match := range recorded {
		data := bitsOf(t, string(match[1]))
		m := parsed(t, data)
		again := m.Report(m.Status)
		if m.Kind == Text {
			parts, err := NewText(m.Text, TextOptions{Reference: m.Reference, WantsReceived: m.WantsReceived})
			if err != nil {
				t.Fatal(err)
			}
			again, texts[m.Text] = parts[0], true
		}
		if again.Hex() != data.Hex() {
			t.Errorf("%s became %s", data.Hex(), again.Hex())
		}
	}
	if !texts["Meet at gate 4"] || !texts["All units"] {
		t.Errorf("read %v", texts)
	}
}

var texts = []struct{ name, hex, want string }{
	{"simple", "02 01 4869", "Hi"},
	{"simple, reserved bit set", "09 81 4869", "Hi"},
	{"timestamp", "82 00 07 81 4CAB5E 4869", "Hi"},
	{"forward SSI", "82 01 07 39 0003E9 01 4869", "Hi"},
	{"forward TSI", "82 01 07 3A 0003E9 E1670F 01 4869", "Hi"},
	{"forward number", "82 01 07 3B 03 1120 01 4869", "Hi"},
	{"header of one part", "8A 00 07 01 05 0003 090101 4869", "Hi"},
	{"header of an impossible part", "8A 00 07 01 05 0003 090203 4869", "Hi"},
	{"unknown header element", "8A 00 07 01 04 2402 0000 4869", "Hi"},
	{"padding", "82 00 07 01 4869 0000", "Hi"},
	{"sender's identity", "82 00 07 01 4869 0D0D" + strings.Repeat("31", 16), "Hi"},
	{"line ends", "82 00 07 01 48 0D0A 69 1B", "H\ni"},
	{"GSM", "82 00 07 00 E8329BFD4697D9EC37", "hellohello"},
	{"GSM, seven characters", "82 00 07 00 31D98C56B3DD1A", "1234567"},
	{"GSM extension", "82 00 07 00 9B32", "€"},
	{"Cyrillic", "82 00 07 05 B4D0", "Да"},
	{"UTF-16", "89 00 07 1A FEFF 0414 D83D DE92", "Д🚒"},
}

func TestFieldFaultTextHasNoStrayCharacters(t *testing.T) {
	for _, c := range texts {
		if m := parsed(t, bitsOf(t, c.hex)); m.Kind != Text || m.Text != c.want {
			t.Errorf("%s: %v %q", c.name, m.Kind, m.Text)
		}
	}
}

func TestTextsAreWrittenAsTheTablesSay(t *testing.T) {
	written := time.Date(2026, 12, 21, 13, 30, 0, 0, time.UTC)
	for want, c := range map[string]struct {
		text string
		TextOptions
	}{
		"02 01 48E4":                 {"Hä", TextOptions{Simple: true, Written: written}},
		"09 01 48":                   {"H", TextOptions{Simple: true, Immediate: true}},
		"89 0A 05 1A 0414":           {"Д", TextOptions{Immediate: true, Group: true, WantsConsumed: true, Reference: 5}},
		"82 00 00 81 4CAB5E 48":      {"H", TextOptions{Written: written}},
		"82 00 00 00 31D98C56B3DD1A": {"1234567", TextOptions{Alphabet: new(GSM7)}},
	} {
		parts, err := NewText(c.text, c.TextOptions)
		if err != nil || parts[0].Hex() != bitsOf(t, want).Hex() {
			t.Errorf("want %s, got %v, %v", want, parts, err)
		}
	}
	stamped := parsed(t, bitsOf(t, "82 00 00 81 4CAB5E 48")).Timestamp
	if *stamped != (Timestamp{Timeframe: timeframeUTC, Month: 12, Day: 21, Hour: 13, Minute: 30}) {
		t.Errorf("the timestamp is %+v", stamped)
	}
}

func TestTextThatCannotBeSentIsRefused(t *testing.T) {
	for text, o := range map[string]TextOptions{
		"Д": {Alphabet: new(Latin1)}, "a": {Alphabet: new(Alphabet(99))}, "\xff": {}, "long": {MaxBits: 40}, "": {MaxBits: 8},
		strings.Repeat("a", 256*245): {},
	} {
		if _, err := NewText(text, o); !service.Invalid.Is(service.ReasonOf(err)) {
			t.Errorf("%.9q: %v", text, err)
		}
	}
}

func TestAlphabetsAgreeWithIconv(t *testing.T) {
	iconv := evidence.Program(t, "iconv")
	for i, known := range alphabets {
		var a Alphabet
		if err := a.UnmarshalText([]byte(known.name)); err != nil || int(a) != i {
			t.Fatalf("%s is %d, %v", known.name, a, err)
		}
		var octets []byte
		for code, r := range known.runes {
			if r != utf8.RuneError && !unicode.IsControl(r) {
				octets = append(octets, byte(code))
			}
		}
		if a == GSM7 || a == UTF16 {
			continue
		}
		cmd := exec.CommandContext(t.Context(), iconv, "-f", known.name, "-t", "utf-8")
		cmd.Stdin = bytes.NewReader(octets)
		want, err := cmd.Output()
		if got := a.decode(bitfield.FromBytes(octets)); err != nil || len(known.runes) != 256 || got != string(want) {
			t.Errorf("%v: %v\n%s\n%s", a, err, got, want)
		}
		if !bytes.Equal(a.encode(string(want)), octets) {
			t.Errorf("%v is written otherwise than it is read", a)
		}
	}
}

func TestReportsAndAcknowledgements(t *testing.T) {
	transfer := parsed(t, bitsOf(t, "82 0D 07 3B 03 1120 01 4869"))
	if !transfer.WantsReceived || !transfer.WantsConsumed || !transfer.ShortReportAllowed ||
		transfer.Forwarding.External != "112" || transfer.Forwarding.validity != 7 {
		t.Errorf("read %+v, %+v", transfer, transfer.Forwarding)
	}
	if got := transfer.Report(Consumed).Hex(); got != "821102073b031120" {
		t.Errorf("the report is %s", got)
	}
	for report, ack := range map[string]string{"82180007": "82200107", "82180207": "82200307", "82184a07": "82205907"} {
		m := parsed(t, bitsOf(t, report))
		if m.Kind != Report || !m.WantsAck || m.Ack().Hex() != ack || parsed(t, m.Ack()).Kind != Ack {
			t.Errorf("%s: %+v, answered %s", report, m, m.Ack().Hex())
		}
	}
	for value, status := range map[uint16]Status{0x7C09: ProtocolUnsupported, 0x7D09: MemoryFull, 0x7E09: Received, 0x7F09: Consumed} {
		m, ok := ParseShortReport(value)
		if again, _ := ShortReport(9, status); !ok || m.Status != status || m.Reference != 9 || again != value {
			t.Errorf("%04X: %+v, written %04X", value, m, again)
		}
	}
	if _, ok := ParseShortReport(0xFE01); ok {
		t.Error("a user's status was taken for a report")
	}
}

func TestUnreadableTransfersCanStillBeReportedOn(t *testing.T) {
	for digits, want := range map[string]Status{
		"82 00 07 40 4869": AlphabetUnsupported, "82 00 07 81 4C": Corrupt, "8A 00 07 01 02 0009": Corrupt, "8C 00 07 01 02 03": Corrupt,
	} {
		m, err := Parse(bitsOf(t, digits))
		if err == nil || FailureStatus(err) != want || m.Kind != Other || !m.Transfer || m.Reference != 7 {
			t.Errorf("%s: %+v, %v", digits, m, err)
		}
	}
}

func TestKindsAndReferences(t *testing.T) {
	for _, c := range []struct {
		hex, rewritten string
		kind           Kind
	}{
		{"c0062a013230", "c006ff013230", Other},
		{"82100007", "821000ff", Report},
		{"ff01000741", "ff0100ff41", Other},
		{"8290000741", "8290000741", Other},
		{"0a30000000000007ffe810", "0a30000000000007ffe810", Location},
		{"0a4580", "0a4580", LocationRequest},
		{"0a6000", "0a6000", Other},
	} {
		data := bitsOf(t, c.hex)
		rewritten := WithReference(data, 0xFF)
		reference, has := Reference(rewritten)
		if kind := parsed(t, data).Kind; kind != c.kind || rewritten.Hex() != c.rewritten || has != (reference == 0xFF) || data.Hex() != c.hex {
			t.Errorf("%s is %v, rewritten %s", c.hex, kind, rewritten.Hex())
		}
	}
}

var alice, bob = service.Party{SSI: 1}, service.Party{SSI: 2}

func TestLongTextsSurviveAnyOrderAndRepeats(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for alphabet, letters := range map[Alphabet][]rune{GSM7: []rune("a@€[ é"), Latin1: []rune("aä @"), UTF16: []rune("aД🚒 ")} {
		for range 40 {
			var text []rune
			for range 1 + random.IntN(400) {
				text = append(text, letters[random.IntN(len(letters))])
			}
			o := TextOptions{Alphabet: &alphabet, MaxBits: 160 + random.IntN(900), Reference: 250}
			parts, err := NewText(string(text), o)
			if err != nil {
				t.Fatal(err)
			}
			order := random.Perm(len(parts))
			if len(order) > 1 {
				order = append(order[:1:1], order...)
			}
			var r Reassembler
			var ready []Whole
			for _, i := range order {
				if len(parts[i]) > o.MaxBits {
					t.Fatalf("a part has %d bits of %d", len(parts[i]), o.MaxBits)
				}
				ready = append(ready, r.Add(0, alice, bob, parsed(t, parts[i]))...)
			}
			if len(ready) != 1 || ready[0].Kind != Text || ready[0].Text != string(text) {
				t.Fatalf("%q became %+v", string(text), ready)
			}
		}
	}
}

func TestReassembly(t *testing.T) {
	for name, c := range map[string]struct{ parts, want []string }{
		"16-bit reference, cut surrogates": {[]string{"8A00011A 06 0804 1234 0201 D83D", "8A00021A 06 0804 1234 0202 DE92"}, []string{"🚒"}},
		"concatenated short data":          {[]string{"8C0002 1AB3 0202 69", "8C0001 1AB3 0201 82 01 48"}, []string{"Hi"}},
		"without SDS-TL, last part lost":   {[]string{"0C 03 0201 02 01 48"}, []string{"H[…]"}},
		"middle lost":                      {[]string{"8A000101 05 0003 090401 41", "8A000401 05 0003 090404 44"}, []string{"A[…]D"}},
		"reference reused": {
			[]string{"8A000101 05 0003 090201 41", "8A000101 05 0003 090201 42", "8A000201 05 0003 090202 43"}, []string{"A[…]", "BC"},
		},
	} {
		var r Reassembler
		var ready []Whole
		for _, part := range c.parts {
			ready = append(ready, r.Add(time.Second, alice, bob, parsed(t, bitsOf(t, part)))...)
		}
		if early := r.Expire(PartTimeout); len(early) > 0 {
			t.Errorf("%s: given up early", name)
		}
		var got []string
		for _, w := range append(ready, r.Expire(time.Second+PartTimeout)...) {
			got = append(got, w.Text)
		}
		if diff := cmp.Diff(c.want, got); diff != "" {
			t.Errorf("%s: %s", name, diff)
		}
	}
}

func TestReassemblyIsBounded(t *testing.T) {
	var r Reassembler
	part := parsed(t, bitsOf(t, "8A000101 05 0003 090201 41"))
	givenUp := 0
	for from := alice; from.SSI <= 100; from.SSI++ {
		givenUp += len(r.Add(0, from, bob, part))
	}
	if len(r.unfinished) != maxUnfinished || givenUp != 100-maxUnfinished {
		t.Errorf("%d wait, %d were handed over", len(r.unfinished), givenUp)
	}
}

func FuzzParse(f *testing.F) {
	for _, c := range texts {
		f.Add(bitsOf(f, c.hex).Bytes(), uint8(0))
	}
	f.Add(bitsOf(f, "8C0001 03 0101 8C 03 0101 02").Bytes(), uint8(3))
	f.Fuzz(func(t *testing.T, octets []byte, cut uint8) {
		data := bitfield.FromBytes(octets)
		m, _ := Parse(data[:max(0, len(data)-int(cut%8))])
		var r Reassembler
		for _, w := range append(r.Add(0, alice, bob, m), r.Expire(PartTimeout)...) {
			if !utf8.ValidString(w.Text) || strings.ContainsAny(w.Text, "\x00\r\x1b") || w.Kind == Part {
				t.Errorf("gave %+v", w)
			}
		}
		if reference, ok := Reference(m.Report(Received)); !ok || reference != m.Reference {
			t.Errorf("no report about %+v", m)
		}
	})
}

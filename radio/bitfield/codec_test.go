package bitfield

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

type inner struct{ Value uint8 }

func (m *inner) Layout(c *Codec) { Uint(c, "value", 3, &m.Value) }

type sample struct {
	Count  uint8
	Offset int16
	Urgent bool
	Data   Bits
	Part   *inner
	Tail   Bits
}

func (m *sample) Layout(c *Codec) {
	c.Const("type", 2, 0b10)
	Uint(c, "count", 4, &m.Count)
	Int(c, "offset", 5, &m.Offset)
	c.Bool("urgent", &m.Urgent)
	c.Reserved(2)
	c.Bits("data", int(m.Count), &m.Data)
	if c.Flag("has_part", m.Part != nil) {
		if c.Decoding() {
			m.Part = &inner{}
		}
		c.Sized("part", 5, m.Part)
	}
	c.Rest("tail", &m.Tail)
}

const sampleBits = "10 0011 11101 1 00 101 1 11000 01"

func sampleValue() *sample {
	return &sample{Count: 3, Offset: -3, Urgent: true, Data: Bits{1, 0, 1}, Part: &inner{6}, Tail: Bits{0, 1}}
}

func mustParse(t *testing.T, text string) Bits {
	t.Helper()
	bits, err := Parse(text)
	if err != nil {
		t.Fatal(err)
	}
	return bits
}

func TestOneLayoutEncodesDecodesAndLists(t *testing.T) {
	want := mustParse(t, sampleBits)
	if got, err := Encode(sampleValue()); err != nil || !slices.Equal(got, want) {
		t.Errorf("encoded %v, %v; want %v", got, err, want)
	}
	var decoded sample
	if rest, err := Decode(want, &decoded); err != nil || len(rest) != 0 {
		t.Errorf("decoding left %v, %v", rest, err)
	}
	if diff := cmp.Diff(sampleValue(), &decoded); diff != "" {
		t.Error(diff)
	}
	fields := []Field{
		{"count", uint64(3)}, {"offset", int64(-3)}, {"urgent", uint64(1)}, {"data", "101"}, {"part.value", uint64(6)}, {"tail", "01"},
	}
	if diff := cmp.Diff(fields, Fields(&decoded)); diff != "" {
		t.Error(diff)
	}
}

func TestErrorsNameTheField(t *testing.T) {
	for want, spoil := range map[string]func(*sample){
		"count at bit 2: 16 does not fit":       func(m *sample) { m.Count = 16 },
		"offset at bit 6: -17 does not fit":     func(m *sample) { m.Offset = -17 },
		"data at bit 14: has 1 bits":            func(m *sample) { m.Data = Bits{1} },
		"part.value at bit 18: 8 does not fit ": func(m *sample) { m.Part.Value = 8 },
	} {
		m := sampleValue()
		spoil(m)
		if _, err := Encode(m); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
	if _, err := Decode(mustParse(t, "11"), &sample{}); err == nil || err.Error() != "type at bit 0: is 3, expected 2" {
		t.Errorf("wrong constant: %v", err)
	}
}

func TestEveryTruncationFails(t *testing.T) {
	bits := mustParse(t, sampleBits)
	for n := range len(bits) - 2 {
		if _, err := Decode(bits[:n], &sample{}); !errors.Is(err, ErrTruncated) {
			t.Errorf("%d bits: %v", n, err)
		}
	}
}

func TestHex(t *testing.T) {
	bits, err := ParseHex("a5f", 9)
	if err != nil || bits.String() != "101001011" || bits.Hex() != "a580" || bits.Uint() != 0x14b {
		t.Errorf("got %v, %v", bits, err)
	}
	for text, n := range map[string]int{"a5": 9, "zz": 8, "a": -1} {
		if _, err := ParseHex(text, n); err == nil {
			t.Errorf("%d bits of %q were accepted", n, text)
		}
	}
	if _, err := Parse("012"); err == nil {
		t.Error("a 2 was accepted as a bit")
	}
}

func FuzzDecode(f *testing.F) {
	f.Add([]byte{0x8f, 0xb2, 0xf0, 0x80})
	f.Fuzz(func(t *testing.T, data []byte) {
		var first, second sample
		if _, err := Decode(FromBytes(data), &first); err != nil {
			return
		}
		bits, err := Encode(&first)
		if err != nil {
			t.Fatal(err)
		}
		if _, err := Decode(bits, &second); err != nil || !cmp.Equal(first, second) {
			t.Fatalf("%+v came back as %+v, %v", first, second, err)
		}
	})
}

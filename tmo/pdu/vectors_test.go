package pdu_test

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/tetragate/tetragate/internal/evidence"
	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/tmo/pdu"
)

type vector struct {
	ID, Layer, Name, Direction, Bits, Channel string
	Fields                                    map[string]any
	TMSDU                                     *string  `json:"tm_sdu"`
	TLSDU                                     *string  `json:"tl_sdu"`
	FollowedBy                                []vector `json:"followed_by"`
}

func (v vector) link() air.Link {
	if v.Direction == "uplink" {
		return air.Uplink
	}
	return air.Downlink
}

func bitsOf(t testing.TB, text string) bitfield.Bits {
	t.Helper()
	bits, err := bitfield.Parse(text)
	if err != nil {
		t.Fatal(err)
	}
	return bits
}

// checkFields compares the fields of a vector, nested or not, with those of m.
func checkFields(t *testing.T, want map[string]any, m bitfield.Message) {
	t.Helper()
	got := map[string]string{}
	for _, f := range bitfield.Fields(m) {
		got[f.Name] = fmt.Sprint(f.Value)
	}
	if data, ok := got["user_data"]; ok {
		got["user_data_hex"] = bitsOf(t, data).Hex()
	}
	var walk func(name string, value any)
	walk = func(name string, value any) {
		switch value := value.(type) {
		case map[string]any:
			for key, inner := range value {
				walk(name+"."+key, inner)
			}
		case []any:
			for i, inner := range value {
				walk(fmt.Sprint(name, ".", i), inner)
			}
		case float64:
			walk(name, fmt.Sprint(uint64(value)))
		default:
			if have, listed := got[name]; have != value && (listed || !strings.HasSuffix(name, "reserved")) {
				t.Errorf("%s is %q, want %v", name, have, value)
			}
		}
	}
	for name, value := range want {
		walk(name, value)
	}
}

func checkBits(t *testing.T, got bitfield.Bits, err error, want string) {
	t.Helper()
	if err != nil || got.String() != strings.ReplaceAll(want, " ", "") {
		t.Errorf("encoded as\n%v (%v), want\n%s", got, err, strings.ReplaceAll(want, " ", ""))
	}
}

// checkPlain is for a message that takes exactly its bits.
func checkPlain[T any, P interface {
	*T
	bitfield.Message
}](t *testing.T, text, fields any) {
	t.Helper()
	want, _ := fields.(map[string]any)
	bits, m := bitsOf(t, fmt.Sprint(text)), P(new(T))
	if rest, err := bitfield.Decode(bits, m); err != nil || len(rest) > 0 {
		t.Fatalf("%d bits left, %v", len(rest), err)
	}
	checkFields(t, want, m)
	again, err := bitfield.Encode(m)
	checkBits(t, again, err, bits.String())
	for n := range bits {
		if _, err := bitfield.Decode(bits[:n], P(new(T))); err == nil {
			t.Errorf("the first %d bits decode", n)
		}
	}
}

func checkBlock(t *testing.T, v vector) {
	t.Helper()
	channel := map[string]air.Channel{"SCH/HU": air.SCHHU, "SCH/F": air.SCHF, "SCH/HD": air.SCHHD, "BNCH": air.BNCH}[v.Channel]
	parse, packer := pdu.ParseDownlink, pdu.NewDownlink(channel)
	if v.link() == air.Uplink {
		parse, packer = pdu.ParseUplink, pdu.NewUplink(channel, pdu.Address{})
	}
	pdus, err := parse(air.Block{Channel: channel, Bits: bitsOf(t, v.Bits)})
	all := append([]vector{v}, v.FollowedBy...)
	if err != nil || len(pdus) != len(all) {
		t.Fatalf("%d PDUs, want %d: %v", len(pdus), len(all), err)
	}
	for i, want := range all {
		if pdus[i].Name() != want.Name && (want.Name != "Null PDU" || !pdu.IsNull(pdus[i])) {
			t.Errorf("PDU %d is %s, want %s", i, pdus[i].Name(), want.Name)
		}
		checkFields(t, want.Fields, pdus[i])
		if body := pdu.PayloadOf(pdus[i]); want.TMSDU != nil && body.SDU.String() != *want.TMSDU {
			t.Errorf("TM-SDU %v, want %s", body.SDU, *want.TMSDU)
		}
	}
	block, err := packer.Pack(pdus...)
	checkBits(t, block.Bits, err, v.Bits)
}

// checkLayer3 decodes a TL-SDU, encodes it again, and cuts it at every bit.
func checkLayer3(t *testing.T, link air.Link, text, name string, fields map[string]any) {
	t.Helper()
	bits := bitsOf(t, text)
	p, err := pdu.Decode(link, bits)
	if err != nil || pdu.Name(p) != name {
		t.Fatalf("got %s, want %s: %v", pdu.Name(p), name, err)
	}
	checkFields(t, fields, p)
	again, err := pdu.Encode(p)
	checkBits(t, again, err, text)
	for n := range bits {
		// A PDU with an open end may be whole before its last bit.
		if short, err := pdu.Decode(link, bits[:n]); err == nil {
			if again, _ := pdu.Encode(short); !slices.Equal(again, bits[:n]) {
				t.Errorf("the first %d bits decode, as %v", n, again)
			}
		}
	}
}

func TestSharedVectors(t *testing.T) {
	t.Parallel()
	var vectors []vector
	if err := json.Unmarshal(evidence.Read(t, "captures-bs/pdu-vectors.json"), &vectors); err != nil || len(vectors) < 59 {
		t.Fatalf("%d vectors: %v", len(vectors), err)
	}
	for _, v := range vectors {
		t.Run(v.ID, func(t *testing.T) { checkVector(t, v) })
	}
}

func checkVector(t *testing.T, v vector) {
	t.Helper()
	switch f := v.Fields; {
	case v.Layer == "MM" || v.Layer == "CMCE":
		checkLayer3(t, v.link(), map[string]string{"MM": "001", "CMCE": "010"}[v.Layer]+v.Bits, v.Name, f)
	case v.Layer == "LLC":
		l, err := pdu.ParseLLC(bitsOf(t, v.Bits))
		if err != nil || l.Name() != v.Name || l.SDU.String() != *v.TLSDU {
			t.Errorf("got %+v, %v", l, err)
		}
		checkFields(t, f, &l)
		checkBits(t, l.Bits(), nil, v.Bits)
	// The channel coding of the next three is tested with radio/coding.
	case v.Layer == "PHY":
		checkPlain[pdu.Sync](t, f["bsch_type1_bits"], f["sync"])
		checkPlain[pdu.AccessAssign](t, f["aach_type1_bits"], f["access_assign"])
		checkPlain[pdu.SysInfo](t, f["bnch_type1_bits"], f["sysinfo"])
	case v.Name == "BNCH type-5 block":
		checkPlain[pdu.SysInfo](t, f["type1_bits"], f["sysinfo"])
	case v.Name == "AACH type-5 block":
		checkPlain[pdu.AccessAssign](t, f["type1_bits"], map[string]any{"header": 0.0, "field1": 10.0, "field2": 10.0})
	case v.Name == "SYNC":
		checkPlain[pdu.Sync](t, v.Bits, f)
	case v.Name == "Channel allocation element":
		checkPlain[pdu.Allocation](t, v.Bits, f)
	case v.Name == "MAC-RESOURCE (header only)":
		checkPlain[pdu.Resource](t, v.Bits, f)
	default:
		checkBlock(t, v)
	}
}

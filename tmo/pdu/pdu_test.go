package pdu_test

import (
	"errors"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/tmo/pdu"
)

func randomBits(r *rand.Rand, n int) bitfield.Bits {
	bits := make(bitfield.Bits, n)
	for i := range bits {
		bits[i] = byte(r.IntN(2))
	}
	return bits
}

// Each header leaves the room that clause 21.4 lists, and an SDU of any length
// up to that comes back as it went in.
func TestEverySDULengthSurvivesPacking(t *testing.T) {
	t.Parallel()
	ssi, label := pdu.SSIAddress(9), pdu.Address{Type: pdu.ByEventLabel, EventLabel: 3}
	random := rand.New(rand.NewPCG(1, 1))
	for _, c := range []struct {
		link    air.Link
		channel air.Channel
		room    int
		blank   func() pdu.MAC
	}{
		{air.Uplink, air.SCHHU, 62, func() pdu.MAC { return &pdu.Access{Address: ssi} }},
		{air.Uplink, air.SCHHU, 70, func() pdu.MAC { return &pdu.Access{Address: label, Sized: true} }},
		{air.Uplink, air.SCHHU, 56, func() pdu.MAC { return &pdu.Access{Address: ssi, Request: &pdu.CapacityRequest{}} }},
		{air.Uplink, air.SCHHU, 85, func() pdu.MAC { return &pdu.EndHU{} }},
		{air.Uplink, air.SCHF, 231, func() pdu.MAC { return &pdu.Data{Address: ssi} }},
		{air.Uplink, air.STCH, 101, func() pdu.MAC { return &pdu.Data{Address: label, Payload: pdu.Payload{Length: pdu.LengthStolen}} }},
		{air.Uplink, air.SCHF, 264, func() pdu.MAC { return &pdu.Frag{} }},
		{air.Uplink, air.SCHF, 258, func() pdu.MAC { return &pdu.EndUp{Requirement: new(pdu.Capacity(3))} }},
		{air.Uplink, air.STCH, 114, func() pdu.MAC { return &pdu.EndUp{} }},
		{air.Uplink, air.SCHF, 249, func() pdu.MAC { return &pdu.UBlock{} }},
		{air.Downlink, air.SCHF, 239, func() pdu.MAC { return &pdu.Resource{Address: label} }},
		{air.Downlink, air.SCHHD, 111, func() pdu.MAC { return &pdu.End{} }},
		{air.Downlink, air.SCHF, 250, func() pdu.MAC { return &pdu.DBlock{} }},
	} {
		for n := range c.room + 2 {
			packer, parse := pdu.NewDownlink(c.channel), pdu.ParseDownlink
			if c.link == air.Uplink {
				packer, parse = pdu.NewUplink(c.channel, ssi), pdu.ParseUplink
			}
			m, sdu := c.blank(), randomBits(random, n)
			pdu.PayloadOf(m).SDU = sdu
			if room := packer.Room(m); room != c.room {
				t.Fatalf("%s on %v has room for %d bits, want %d", m.Name(), c.channel, room, c.room)
			}
			block, err := packer.Pack(m)
			if n > c.room && errors.Is(err, pdu.ErrNoRoom) {
				continue
			}
			got, err := parse(block)
			if err != nil || len(block.Bits) != c.channel.Bits() || !slices.Equal(pdu.PayloadOf(got[0]).SDU, sdu) || len(got) > 1 && !pdu.IsNull(got[1]) {
				t.Fatalf("%s with %d bits gave %v: %v", m.Name(), n, block.Bits, err)
			}
		}
	}
}

func TestSecondHalfStolen(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		m    pdu.MAC
		want bool
	}{
		{&pdu.Resource{}, false},
		{&pdu.Resource{Payload: pdu.Payload{Length: pdu.LengthStolen}}, true},
		{&pdu.Resource{Address: pdu.SSIAddress(1), Payload: pdu.Payload{Length: pdu.LengthFragment}}, true},
		{&pdu.USignal{SecondStolen: true, Payload: pdu.Payload{SDU: make(bitfield.Bits, pdu.USignalBits)}}, true},
	} {
		block, err := pdu.NewDownlink(air.STCH).Pack(c.m)
		got, _ := pdu.ParseDownlink(block)
		if err != nil || pdu.SecondHalfStolen(got) != c.want {
			t.Errorf("%+v gave %v: %v", c.m, block.Bits, err)
		}
	}
}

func TestAccessDefineIsWholeOctets(t *testing.T) {
	t.Parallel()
	bits, fields := spell("10 01 1 access_code=2:1 imm=4:15 wt=4:6 nu=4:3 1 timeslot_pointer=4:8 minimum_pdu_priority=3:2 10 gssi=24:500 100")
	checkPlain[pdu.AccessDefine](t, bits, fields)
	if len(bits)%8 != 0 {
		t.Errorf("%d bits", len(bits))
	}
}

func TestFCSCatchesEverySingleError(t *testing.T) {
	t.Parallel()
	for _, n := range []int{5, 31, 32, 100} {
		bits := pdu.LLC{Type: pdu.BLUData, FCS: true, SDU: randomBits(rand.New(rand.NewPCG(2, 2)), n)}.Bits()
		for i := 4; i < len(bits); i++ {
			bits[i] ^= 1
			if _, err := pdu.ParseLLC(bits); !errors.Is(err, pdu.ErrFCS) {
				t.Fatalf("bit %d of %d flipped: %v", i, len(bits), err)
			}
			bits[i] ^= 1
		}
		if _, err := pdu.ParseLLC(bits); err != nil {
			t.Error(err)
		}
	}
}

func TestErrorsNameTheField(t *testing.T) {
	t.Parallel()
	for want, p := range map[string]pdu.PDU{
		"D-RELEASE: call_identifier":  &pdu.DRelease{Call: 1 << 14},
		"external_subscriber_number":  &pdu.USetup{Type3: pdu.Type3{External: "12x"}},
		"user_data":                   &pdu.USDSData{Data: pdu.ShortData{Bits: bitfield.Bits{1}}},
		"group_identity_uplink.0.gss": &pdu.UAttachGroups{Groups: []pdu.GroupUplink{{GroupAddress: pdu.GroupAddress{GSSI: ident.AllSSI + 1}}}},
		"sdu.pdu_type":                &pdu.URestore{SDU: &pdu.UITSIDetach{}},
	} {
		if _, err := pdu.Encode(p); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error about %s", err, want)
		}
	}
}

func TestNetworkTime(t *testing.T) {
	t.Parallel()
	want := time.Date(2030, time.January, 2, 0, 0, 10, 0, time.FixedZone("", -(3*60+30)*60))
	coded := pdu.NewNetworkTime(want)
	if coded != (pdu.NetworkTime{Ticks: (27*3600 + 1810) / 2, OffsetNegative: true, OffsetQuarters: 14, Year: 30}) {
		t.Errorf("coded as %+v", coded)
	}
	if got, valid := coded.Time(); !valid || got.Format(time.RFC3339) != want.Format(time.RFC3339) {
		t.Errorf("got %v", got)
	}
	if _, valid := (pdu.NetworkTime{Ticks: 1<<24 - 1}).Time(); valid {
		t.Error("all ones is a valid time")
	}
}

// stable checks that whatever decodes also encodes, and then to the same PDU.
func stable(t *testing.T, link air.Link, bits bitfield.Bits) {
	t.Helper()
	p, err := pdu.Decode(link, bits)
	if err != nil {
		return
	}
	once, err := pdu.Encode(p)
	if err != nil {
		t.Fatalf("%v decodes but does not encode: %v", bits, err)
	}
	q, err := pdu.Decode(link, once)
	if twice, _ := pdu.Encode(q); err != nil || !slices.Equal(once, twice) {
		t.Fatalf("%v became %v and then %v: %v", bits, once, twice, err)
	}
}

func TestOnlyTheFirstOfARepeatedElementCounts(t *testing.T) {
	t.Parallel()
	// U-ATTACH/DETACH GROUP IDENTITY with two group report responses: reserved, then complete.
	bits := bitsOf(t, "001"+"0111"+"001"+"1"+"0100"+"00000000001"+"1"+"1"+"0100"+"00000000001"+"0"+"0")
	p, err := pdu.Decode(air.Uplink, bits)
	if attach, ok := p.(*pdu.UAttachGroups); err != nil || !ok || attach.ReportComplete {
		t.Fatalf("%+v, %v", p, err)
	}
	written, _ := pdu.Encode(p)
	if p, _ = pdu.Decode(air.Uplink, written); p.(*pdu.UAttachGroups).ReportComplete {
		t.Error("the repeat took the place of the first")
	}
}

func TestRandomPDUsAreStable(t *testing.T) {
	t.Parallel()
	random := rand.New(rand.NewPCG(3, 3))
	for i := range 20000 {
		protocol := bitsOf(t, []string{"001", "010", "101"}[i%3])
		stable(t, air.Downlink+air.Link(i%2), append(protocol, randomBits(random, random.IntN(200))...))
	}
}

func FuzzLayer3(f *testing.F) {
	for _, example := range annexE {
		bits, _ := spell(example.rows)
		f.Add(bitsOf(f, bits).Bytes(), uint8(-len(bits)&7))
	}
	f.Fuzz(func(t *testing.T, data []byte, spare uint8) {
		bits := bitfield.FromBytes(data)
		bits = bits[:max(0, len(bits)-int(spare&7))]
		stable(t, air.Downlink, bits)
		stable(t, air.Uplink, bits)
	})
}

func FuzzLLC(f *testing.F) {
	f.Add(pdu.LLC{Type: pdu.BLData, FCS: true, SDU: bitfield.Bits{1, 0, 1}}.Bits().Bytes())
	f.Fuzz(func(t *testing.T, data []byte) {
		bits := bitfield.FromBytes(data)
		if l, err := pdu.ParseLLC(bits); err == nil && !slices.Equal(l.Bits(), bits) {
			t.Fatalf("%v became %v", bits, l.Bits())
		}
	})
}

func FuzzMAC(f *testing.F) {
	f.Add(pdu.NewDownlink(air.SCHF).Block().Bits.Bytes())
	f.Add(pdu.NewUplink(air.SCHHU, pdu.SSIAddress(1)).Block().Bits.Bytes())
	f.Fuzz(func(t *testing.T, data []byte) {
		bits := bitfield.FromBytes(data)
		_, _ = bitfield.Decode(bits, &pdu.Sync{})
		_, _ = pdu.ParseAccessAssign(air.Block{Bits: bits})
		for _, channel := range []air.Channel{air.SCHHU, air.SCHF, air.SCHHD, air.STCH} {
			block := air.Block{Channel: channel, Bits: bits[:min(len(bits), channel.Bits())]}
			down, _ := pdu.ParseDownlink(block)
			up, _ := pdu.ParseUplink(block)
			for _, m := range append(down, up...) {
				if _, err := bitfield.Encode(m); err != nil {
					t.Fatalf("%s was read but cannot be written: %v", m.Name(), err)
				}
			}
		}
	})
}

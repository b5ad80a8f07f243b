package pdu

import (
	"errors"
	"reflect"
	"slices"
	"testing"

	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
)

func bits(t testing.TB, text string) bitfield.Bits {
	t.Helper()
	b, err := bitfield.Parse(text)
	if err != nil {
		t.Fatal(err)
	}
	return b
}

const (
	ssi5  = "000000000000000000000101"
	mni3  = "000000000000000000000011"
	word  = "1000000000000001"
	word2 = word + word
)

// Each line of bits is copied element by element from the tables of clauses 9.4
// and 9.5.
func TestMessagesAgainstTheTables(t *testing.T) {
	data := func(kind service.MessageType, text string) UserData { return UserData{kind, bits(t, text)} }
	caller := ident.TSI{MNI: 3, SSI: 5}
	for _, c := range []struct {
		name    string
		code    MessageType
		message Message
		bits    string
	}{
		{"DM-RESERVED", 0b00000, &Reserved{true, 5, Invitation{true, true, false, 0x81}, Power{3, true}, 2, false, true}, "1 000101 1 1 0 10000001 011 1 10 0 1"},
		{"DM-SDS OCCUPIED", 0b00001, &SDSOccupied{10, true, 1}, "1010 1 01"},
		{"DM-TIMING REQUEST", 0b00010, &TimingRequest{1260}, "010011101100"},
		{"DM-TIMING ACK", 0b00011, &TimingAck{true, 1}, "1 1 000000000001"},
		{"DM-TIMING ACK", 0b00011, &TimingAck{}, "0 0"},
		{"DM-SETUP", 0b01000, &Setup{TypeSetup, true, false, true, Power{4, false}, true, false, 6, 3, true, false, true}, "1 0 1 100 0 00 1 0 0110 0000 11 1 0 1 00"},
		{"DM-SETUP PRES", 0b01001, &Setup{As: TypeSetupPres, Power: Power{2, true}, TwoFrequency: true, Circuit: 1, Priority: 1}, "000 010 1 00 0 1 0001 0000 01 0 0 0 00"},
		{"DM-CONNECT", 0b01010, &Connect{3}, "0011 0000 0000"},
		{"DM-DISCONNECT", 0b01011, &Disconnect{DisconnectRejected}, "0011"},
		{"DM-CONNECT ACK", 0b01100, &Setup{As: TypeConnectAck, LCH: true}, "0 1 0 000 0 00 0 0 0000 0000 00 0 0 0 00"},
		{"DM-OCCUPIED", 0b01101, &Setup{As: TypeOccupied, Group: true}, "0 0 0 000 0 00 0 0 0000 0000 00 0 1 0 00"},
		{"DM-RELEASE", 0b01110, &Release{Cause: ReleaseRejected}, "0101"},
		{"DM-RELEASE", 0b01110, &Release{ReleaseExtended, 2}, "1111 00010"},
		{"DM-TX CEASED", 0b01111, &TxCeased{3, Invitation{}, true, 2, 1, CeaseTimeLimit}, "000011 0 0 0 1 1 000000000010 01 0011"},
		{"DM-TX REQUEST", 0b10000, &TxRequest{0, service.High}, "0 01"},
		{"DM-TX ACCEPT", 0b10001, &TxAccept{MaxAdjustment}, "1 111001010111"},
		{"DM-PREEMPT", 0b10010, &Preempt{PerceivedShortData, PreAccept{0, true, PreemptForShortData}, service.Emergency}, "10 0 1 0001 11"},
		{"DM-PRE ACCEPT", 0b10011, &PreAccept{4, false, PreemptByLateGateway}, "1 000000000100 0 0010"},
		{"DM-REJECT", 0b10100, &Reject{RejectSecurity}, "0110"},
		{"DM-INFO", 0b10101, &Info{Caller: caller}, "000" + mni3 + ssi5},
		{"DM-INFO", 0b10101, &Info{Holds: InfoExternal, External: "1#"}, "001 00010 0001 1011"},
		{"DM-SDS UDATA", 0b10110, &SDS{SDSOccupied: SDSOccupied{Remaining: 1}, Data: data(service.StatusMessage, word)}, "0001 0 00 0 0 0100" + word},
		{"DM-SDS UDATA", 0b10110, &SDS{Data: data(service.Type1, word)}, "0000 0 00 0 0 0000" + word},
		{"DM-SDS UDATA", 0b10110, &SDS{Data: data(service.Type3, word2+word2)}, "0000 0 00 0 0 0010" + word2 + word2},
		{"DM-SDS DATA", 0b10111, &SDS{Acknowledged: true, Additional: Additional{Holds: AdditionalCaller, Caller: caller}, Data: data(service.Type4, "101")},
			"0000 0 00 0 1 0001" + mni3 + ssi5 + "0011 00000000011 101"},
		{"DM-SDS ACK", 0b11000, &SDSAck{Ack: AckIncomplete}, "0 0011"},
		{"DM-SDS ACK", 0b11000, &SDSAck{Ack: AckWithData, Data: data(service.Type2, word2)}, "0 0001 0001" + word2},

		// These follow the layouts of an open decoder, not the standard.
		{"DM-GSETUP", 0b11001, &GSetup{Circuit: 1, Priority: 2, Group: true, Label: 9, Called: ident.TSI{SSI: 5}, Area: 15}, "00000 0001 0000 10 0 1 00 1001 0" + ssi5 + "1111 0"},
		{"DM-GSETUP", 0b11001, &GSetup{EndToEnd: true, Called: caller, Additional: Additional{Holds: AdditionalCallerAndExternal, Caller: caller, External: "+4"}},
			"00000 0000 0000 00 1 0 00 0000 1" + ssi5 + mni3 + "0000 1 0101" + mni3 + ssi5 + "00010 1100 0100"},
		{"DM-GCONNECT", 0b11001, &GAccept{As: GConnectType, Power: Power{Class: 3}, Encrypted: true, Circuit: 2, Group: true, Label: 9}, "00001 011 0 0 1 0010 0000 0 1 1001"},
		{"DM-GACK", 0b11001, &GAck{Incomplete: true, Wait: 6}, "00010 0 0 0000 01 110"},
		{"DM-GACK", 0b11001, &GAck{Adjustment: 1, Reservation: &Reserved{GatewaySetup: true, Remaining: 3, Invitation: Invitation{Requests: true, Bitmap: 1}, Priority: 1}},
			"00010 1 000000000001 1 1 000011 1 0 00000001 000 0 0 01 0000 00 000"},
		{"DM-GRELEASE", 0b11001, &GRelease{Cause: GReleaseCallTimer}, "00011 0010"},
		{"DM-GTX REQUEST", 0b11001, &GRequest{As: GTxRequestType, AfterPreemption: true, Priority: 1, Group: true, Caller: caller}, "00100 1 000 0000 0000 01 0 1 00 1" + mni3 + ssi5},
		{"DM-GTX ACCEPT", 0b11001, &GAccept{As: GTxAcceptType, EndToEnd: true}, "00101 000 0 0 0 0000 0000 1 0"},
		{"DM-GPREEMPT", 0b11001, &GRequest{As: GPreemptType, Perceived: 1, Priority: 3}, "00110 01 00 0000 0000 11 0 0 00 0"},
		{"DM-GPRE ACCEPT", 0b11001, &GAccept{As: GPreAcceptType}, "00111 000 0 0 0 0000 0000 0 0"},
		{"DM-GREJECT", 0b11001, &GReject{Cause: GRejectByNetwork}, "01000 0011"},
		{"DM-GREGISTER REQUEST", 0b11001, &GRegister{Unsolicited: true, Remaining: 6, Group: 5}, "01001 1 0110 00 0 1" + ssi5},
		{"DM-GREGISTER ACCEPT", 0b11001, &GRegistered{As: GRegisterAcceptType, Label: 7}, "01010 0 00 0111"},
		{"DM-GREGISTER REJECT", 0b11001, &GRegistered{As: GRegisterRejectType, Unsolicited: true, Label: 7, Cause: RegistrationByGateway}, "01011 1 00 0111 0100"},
		{"DM-GREGISTER CANCEL", 0b11001, &GCancel{Remaining: 6, Label: 7, Cause: RegistrationUnknownITSI}, "01100 0110 00 0111 0001"},
		{"DM-GCANCEL ACK", 0b11001, &GCancelAck{Label: 7}, "01101 00 0111"},
	} {
		want := bits(t, c.bits)
		h, err := Header{}.With(c.message)
		if err != nil || h.Type != c.code || !slices.Equal(h.Body, want) || Name(c.message) != c.name {
			t.Errorf("%s encodes as %s, type %05b: %v, %v", c.name, Name(c.message), uint8(h.Type), h.Body, err)
		}
		if got, err := (Header{Type: c.code, Body: want}).Parse(); err != nil || !reflect.DeepEqual(got, c.message) {
			t.Errorf("%s decodes as %+v, %v", c.name, got, err)
		}
		for n := range want {
			firstEdition := c.code == TypeReserved && n == len(want)-2
			if _, err := (Header{Type: c.code, Body: want[:n]}).Parse(); (errors.Is(err, bitfield.ErrTruncated) || errors.Is(err, ErrUnknownMessage)) == firstEdition {
				t.Errorf("%s cut to %d bits: %v", c.name, n, err)
			}
		}
	}
}

func TestFCS(t *testing.T) {
	// Annex B describes the CRC known as CRC-32/BZIP2, whose check value this is.
	if got := fcs(bitfield.FromBytes([]byte("123456789"))); got != 0xfc891918 {
		t.Errorf("the check value is %08x", got)
	}
	h, _ := Header{}.With(&SDS{FCS: true, Data: UserData{service.Type1, bits(t, word)}})
	if sdu := h.Body[8 : len(h.Body)-32]; uint64(fcs(sdu)) != h.Body[len(h.Body)-32:].Uint() {
		t.Error("the FCS does not cover exactly the DM-SDU")
	}
	h.Body[15] ^= 1
	if _, err := h.Parse(); !errors.Is(err, ErrFCS) {
		t.Errorf("a wrong bit gives %v", err)
	}
}

func TestDSBsAgainstTheTables(t *testing.T) {
	zeros := func(n int) string { return make(bitfield.Bits, n).String() }
	for _, c := range []struct {
		dsb        DSB
		schs, schh string
	}{
		{
			&Sync{
				SystemCode: SystemCode, Route: Route{ViaRepeater, 9}, MasterLink: true, Usage: ChannelB, Numbering: Numbering{18, 3}, Cipher: Cipher{1, 2, 3},
				Header: Header{Countdown: 2, Encryption: Class2A, To: Address{SSI: 5}, From: Address{PseudoSSI, 5}, MNI: 3, Type: TypeReject, Body: bits(t, "0110")},
			},
			"1101 00 01 1 0 10 10 10010 10" + zeros(28) + "1 0 0010 00011",
			"0000001001 1 0 10 00" + ssi5 + "01" + ssi5 + mni3 + "10100 0110 1" + zeros(24),
		},
		{
			// Through a gateway, the MNI goes with the last true address.
			&Sync{
				SystemCode: SystemCode, Route: Route{ViaGateway, 1}, FromGateway: true, Numbering: Numbering{1, 1}, Fragments: 2,
				Header: Header{To: Address{PseudoSSI, 5}, From: Absent, Type: TypeGateway, Body: make(bitfield.Bits, 73)},
			},
			"1101 00 10 0 1 00 00 00001 00" + zeros(39),
			"0000000001 0 1 0010 00 01" + ssi5 + "10 11001" + zeros(73),
		},
		{
			&Presence{
				SystemCode: SystemCode, Route: Route{ViaRepeater, 9}, TwoFrequency: true, Spacing: 9, MasterLink: true, State: ChannelReserved,
				Numbering: Numbering{7, 3}, Power: Power{Class: 4}, Countdown: 1, Priority: 3, DN232: 3, DN233: 1, Interval: 2, DualWatch: true,
				MNI: 3, ValidityUnit: NoTimeLimit, MaxPowerClass: 2, Restriction: Restriction{Type: OneAddress, MNI: 3, SSIs: []ident.SSI{5}},
			},
			"1101 01 01 0 00 1 00 001001 1 00 10 10 00111 100 0 0 01 11 000000 11 01 010 1 00000",
			"0000001001" + mni3 + "11 000000 010 0 0011" + mni3 + ssi5 + zeros(26),
		},
		{
			&Presence{
				SystemCode: SystemCode, Route: Route{ViaRepeaterGateway, 1}, Numbering: Numbering{1, 1},
				Gateway: GatewayPresence{SwMIAvailable: true, PhaseTerminated: true, RegistrationsPermitted: 2, RegistrationLabel: 5, Encrypted: true},
			},
			"1101 01 11 0 1 0 0 00 000000 0 00 00 00 00001 000 0 1 00 00 10 0101 0000 000 0 1 0 000",
			"0000000001" + zeros(114),
		},
	} {
		schs, schh := bits(t, c.schs), bits(t, c.schh)
		if blocks, err := c.dsb.Blocks(); err != nil || !slices.Equal(blocks[0].Bits, schs) || !slices.Equal(blocks[1].Bits, schh) {
			t.Errorf("%+v encodes as %v, %v", c.dsb, blocks, err)
		}
		if got, err := DecodeDSB(schs, schh); err != nil || !reflect.DeepEqual(got, c.dsb) {
			t.Errorf("%+v decodes as %+v, %v", c.dsb, got, err)
		}
	}
}

func TestNormalPDUsAgainstTheTables(t *testing.T) {
	body := Header{Body: bits(t, "0110")}
	for _, c := range []struct {
		pdu   Normal
		start string // then zeros
	}{
		{Normal{SecondStolen: true}, "00 1 1 0 1 1"},
		{Normal{Kind: Data, Header: Header{Countdown: 1, To: Address{SSI: 5}, From: Absent, MNI: 3, Type: TypeReject, Body: body.Body}}, "00 1 0 0 0 01 00 00" + ssi5 + "10" + mni3 + "10100 0110 1"},
		{Normal{Kind: Frag, Header: Header{Body: make(bitfield.Bits, 120)}}, "01 0 0"},
		{Normal{Kind: End, Header: body}, "01 1 1 0110 1"},
		{Normal{Kind: USignal, SecondStolen: true, Header: Header{Body: make(bitfield.Bits, USignalBits)}}, "11 1"},
	} {
		want := make(bitfield.Bits, air.STCH.Bits())
		copy(want, bits(t, c.start))
		if block, err := c.pdu.Block(air.STCH, Direct); err != nil || !slices.Equal(block.Bits, want) {
			t.Errorf("%v encodes as %v, %v", c.pdu.Kind, block.Bits, err)
		}
		if got, err := DecodeNormal(want, Direct); err != nil || !reflect.DeepEqual(got, c.pdu) {
			t.Errorf("%v decodes as %+v, %v", c.pdu.Kind, got, err)
		}
	}
}

func TestEveryLengthOfShortDataFits(t *testing.T) {
	for n := range service.MaxMessageBits + 1 {
		s := Sync{SystemCode: SystemCode, Numbering: Numbering{1, 1}}
		s.Header, _ = s.With(&SDS{FCS: true, Additional: Additional{Holds: AdditionalCaller}, Data: UserData{service.Type4, make(bitfield.Bits, n)}})
		whole := s.Body
		fragments, err := s.Fragment()
		_, errFirst := s.Blocks()
		err = errors.Join(err, errFirst)
		joined := slices.Clone(s.Body)
		for _, f := range fragments {
			_, errFragment := f.Block(air.SCHF, Direct)
			joined, err = append(joined, f.Body...), errors.Join(err, errFragment)
		}
		if err != nil || !slices.Equal(joined, whole) {
			t.Fatalf("%d bits in %d fragments: %v", n, len(fragments), err)
		}
	}
}

// Clause 6.3.1.3 note 1: a stolen slot holds 121 bits of user data.
func TestStealingLimit(t *testing.T) {
	for n, want := range map[int]bool{121 + 8: true, 121 + 9: false} { // after the protocol identifier
		h, _ := Header{}.With(&SDS{Data: UserData{service.Type4, make(bitfield.Bits, n)}})
		if _, fits := Steal(h, Direct); fits != want {
			t.Errorf("%d bits fit: %v", n, fits)
		}
	}
}

func TestPermits(t *testing.T) {
	one, two := Address{SSI: 1}, Address{SSI: 2}
	for i, c := range []struct {
		restriction Restriction
		mni         ident.MNI
		address     Address
		want        bool
	}{
		{Restriction{}, 9, one, true},
		{Restriction{Type: OneNetwork, MNI: 9}, 9, one, true},
		{Restriction{Type: OneNetwork, MNI: 9}, 7, one, false},
		{Restriction{Type: OneAddress, MNI: 9, SSIs: []ident.SSI{1}}, 9, one, true},
		{Restriction{Type: OneAddress, MNI: 9, SSIs: []ident.SSI{1}}, 9, two, false},
		{Restriction{Type: OneAddress, MNI: 9, SSIs: []ident.SSI{1}}, 9, Address{PseudoSSI, 1}, false},
		{Restriction{Type: ThreeAddresses, SSIs: []ident.SSI{3, 4, 2}}, 7, two, true},
		{Restriction{Type: ThreeAddresses, SSIs: []ident.SSI{3, 4, 2}}, 9, two, false},
	} {
		if p := (Presence{MNI: 7, Restriction: c.restriction}); p.Permits(c.mni, c.address) != c.want {
			t.Errorf("case %d is not %v", i, c.want)
		}
	}
}

func fuzzBlock(data []byte, from, n int) bitfield.Bits {
	block := make(bitfield.Bits, n)
	copy(block, bitfield.FromBytes(data[min(from, len(data)):]))
	return block
}

// Whatever decodes must encode to something that decodes alike.
func FuzzDSB(f *testing.F) {
	f.Add([]byte("\xd0\x04\xa0\x00\x00\x00\x00\x00\x00\x28\x00\x03\xe9\x00\x00\x19\x40\x01\x00\x50\xe0\x00\x04\x40"))
	f.Add([]byte("\xd5\x00\x00\x01\x00\x00\x00\x00\x00\x40\x00\x00\x00\x01\x80"))
	f.Fuzz(func(t *testing.T, data []byte) {
		first, err := DecodeDSB(fuzzBlock(data, 0, 60), fuzzBlock(data, 8, 124))
		if err != nil {
			return
		}
		blocks, err := first.Blocks()
		if err != nil {
			t.Fatal(err)
		}
		if second, err := DecodeDSB(blocks[0].Bits, blocks[1].Bits); err != nil || !reflect.DeepEqual(first, second) {
			t.Fatalf("%+v became %+v, %v", first, second, err)
		}
	})
}

func FuzzNormal(f *testing.F) {
	f.Add([]byte{0x36}, uint8(0))
	f.Add([]byte("\x20\x00\x00\x3e\x99\xc4\x01\x92\xa1\xc4\x13\x48\x3b\x3d\xa6"), uint8(2))
	f.Fuzz(func(t *testing.T, data []byte, via uint8) {
		first, err := DecodeNormal(fuzzBlock(data, 0, 124), Communication(via&3))
		if err != nil {
			return
		}
		block, err := first.Block(air.STCH, Communication(via&3))
		if second, _ := DecodeNormal(block.Bits, Communication(via&3)); err != nil || !reflect.DeepEqual(first, second) {
			t.Fatalf("%+v became %+v, %v", first, second, err)
		}
	})
}

func FuzzMessage(f *testing.F) {
	for code := range uint8(32) {
		f.Add(code, []byte("\x10\x88\x00\x00\x18\x00\x00\x29\x80\x3a\x11\x22\x33\x44"))
		f.Add(uint8(TypeGateway), append([]byte{code << 3}, "\x00\x10\x20\x00\x00\x28\x00\x00\x00\x00"...))
	}
	f.Fuzz(func(t *testing.T, code uint8, data []byte) {
		first, err := Header{Type: MessageType(code), Body: bitfield.FromBytes(data)}.Parse()
		if err != nil {
			return
		}
		h, err := Header{}.With(first)
		if second, _ := h.Parse(); err != nil || !reflect.DeepEqual(first, second) {
			t.Fatalf("%+v became %+v, %v", first, second, err)
		}
	})
}

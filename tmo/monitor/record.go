package monitor

import (
	"errors"
	"slices"

	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/tmo/pdu"
)

// The names of records that cannot be read.
const (
	Encrypted  = "encrypted"
	Unreadable = "unreadable"
)

var errOverlong = errors.New("length_indication exceeds the block")

// Record is one MAC PDU, with all that it carries. The PDU that ends a
// fragmented message stands for the whole message.
type Record struct {
	// Name is that of the highest layer present, such as "D-SETUP", "BL-ACK",
	// "MAC-FRAG" or "SYSINFO"; or Encrypted, or Unreadable.
	Name string
	// From and To are the MAC address on one side and the party that layer 3
	// names on the other; zero where there is none.
	From, To  ident.SSI
	Broadcast bool // SYNC, SYSINFO or ACCESS-DEFINE

	MAC     pdu.MAC  // the first, if fragmented; nil for SYNC
	LLC     *pdu.LLC // or nil
	Message pdu.PDU  // if it is whole, clear and well formed
	Err     error

	header bitfield.Message // MAC, or a SYNC
	end    pdu.MAC          // the last, if fragmented
}

// Fields lists the MAC header as "mac.", the LLC header as "llc.", and then the
// layer 3 or broadcast PDU. It costs more than reading the burst did.
func (record *Record) Fields() []bitfield.Field {
	if record.header == nil {
		return nil
	}
	if record.Broadcast {
		return bitfield.Fields(record.header)
	}
	fields := prefixed("mac.", record.header)
	if record.end != nil {
		fields = append(fields, prefixed("mac.end.", record.end)...)
	}
	if record.LLC != nil {
		header := slices.DeleteFunc(prefixed("llc.", record.LLC), func(f bitfield.Field) bool { return f.Name == "llc.tl_sdu" })
		fields = append(fields, header...)
	}
	if record.Message != nil {
		fields = append(fields, bitfield.Fields(record.Message)...)
	}
	return fields
}

func (r *reading) record(m pdu.MAC) {
	body := pdu.PayloadOf(m)
	if pdu.IsNull(m) {
		return
	}
	if body == nil {
		r.out.PDUs = append(r.out.PDUs, Record{Name: m.Name(), Broadcast: true, MAC: m, header: m})
		return
	}
	record := Record{Name: m.Name(), MAC: m, header: m}
	whole := r.reassemble(m)
	address := r.resolve(whole.address)
	if whole.first != nil && whole.first != m {
		record.MAC, record.header, record.end = whole.first, whole.first, m
	}
	switch {
	case whole.encrypted:
		record.Name = Encrypted
	case len(whole.sdu) > 0:
		record.open(r.out.Link, whole.sdu)
		if record.Err != nil && len(body.Unstripped) > len(body.SDU) {
			record.reopen(r.out.Link, slices.Concat(whole.sdu, body.Unstripped[len(body.SDU):]))
		}
	}
	if body.Overlong && record.Err == nil {
		record.Err = errOverlong
	}
	record.findParties(r.out.Link, address)
	r.learn(m, whole.address, address, record.Message)
	r.out.PDUs = append(r.out.PDUs, record)
}

// open reads a TM-SDU.
func (record *Record) open(link air.Link, sdu bitfield.Bits) {
	l, err := pdu.ParseLLC(sdu)
	if err != nil {
		record.Name, record.Err = Unreadable, err
		return
	}
	record.Name, record.LLC = l.Type.String(), &l
	if len(l.SDU) == 0 {
		return
	}
	p, err := pdu.Decode(link, l.SDU)
	if p != nil {
		record.Name = pdu.Name(p)
	}
	if record.Err = err; err == nil {
		record.Message = p
	}
}

// reopen tries again with what was taken for fill bits.
func (record *Record) reopen(link air.Link, sdu bitfield.Bits) {
	again := *record
	if again.open(link, sdu); again.Message != nil {
		*record = again
	}
}

func (record *Record) findParties(link air.Link, address ident.SSI) {
	var party ident.SSI
	if record.Message != nil {
		for _, f := range bitfield.Fields(record.Message) {
			if ssi, ok := f.Value.(uint64); ok && slices.Contains(partyFields, f.Name) {
				party = ident.SSI(ssi)
			}
		}
	}
	if record.From, record.To = address, party; link == air.Downlink {
		record.From, record.To = party, address
	}
}

var partyFields = []string{"calling_party_ssi", "transmitting_party_ssi", "called_party_ssi", "sdu.other_party_ssi"}

func prefixed(prefix string, m bitfield.Message) []bitfield.Field {
	fields := bitfield.Fields(m)
	for i := range fields {
		fields[i].Name = prefix + fields[i].Name
	}
	return fields
}

// resolve is the SSI behind an address, or zero for an event label whose
// assignment was not heard.
func (m *Monitor) resolve(a pdu.Address) ident.SSI {
	switch a.Type {
	case pdu.ByEventLabel:
		return m.labels[a.EventLabel]
	case pdu.BySSIAndEventLabel, pdu.BySMIAndEventLabel:
		m.labels[a.EventLabel] = a.SSI
	default:
	}
	return a.SSI
}

// learn notes what later bursts are read by: grants, and the kind of each call.
func (r *reading) learn(m pdu.MAC, address pdu.Address, ssi ident.SSI, message pdu.PDU) {
	switch m := m.(type) {
	case *pdu.Resource:
		r.noteGrant(ssi, m.Grant)
	case *pdu.End:
		r.noteGrant(ssi, m.Grant)
	}
	if setup, ok := message.(*pdu.DSetup); ok && address.Type == pdu.BySSIAndUsageMarker {
		r.data[address.UsageMarker] = setup.Service.CircuitMode() != 0
	}
}

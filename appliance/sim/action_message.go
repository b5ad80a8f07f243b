package sim

import (
	"cmp"
	"errors"
	"strings"

	"github.com/tetragate/tetragate/bridge/lip"
	"github.com/tetragate/tetragate/bridge/sdstl"
	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/service"
)

func init() {
	registerUserAction("send_status", sendStatus{})
	registerUserAction("send_text", sendText{Repeat: 1})
	registerUserAction("send_data", sendData{Type: service.Type4})
	registerUserAction("send_position", sendPosition{})
	registerUserAction("request_location", requestLocation{})
}

// envelope is the keys that every message has.
type envelope struct {
	destination
	// Unacknowledged turns off the acknowledged service that direct mode
	// messages to one radio otherwise use.
	Unacknowledged bool
}

func (e envelope) post(u *user, kind service.MessageType, data bitfield.Bits) error {
	to, group, err := e.resolve(u)
	if err != nil {
		return err
	}
	return u.post(service.Message{To: to, Group: group, Type: kind, Data: data, Priority: e.Priority, Acknowledged: !group && !e.Unacknowledged})
}

type sendStatus struct {
	envelope
	Status uint16
}

func (s sendStatus) do(st *station, _ stationName) error {
	return s.post(st.user(), service.StatusMessage, statusBits(s.Status))
}

func statusBits(status uint16) bitfield.Bits { return bitfield.Bits{}.AppendUint(uint64(status), 16) }

// sendText sends Text, Repeat times over. One radio is asked for a receipt.
type sendText struct {
	envelope
	Text                         string
	Repeat                       int `min:"1" max:"1000"`
	Immediate, Simple, NoReceipt bool
}

func (s sendText) do(st *station, _ stationName) error {
	u := st.user()
	_, group, err := s.resolve(u)
	if err != nil {
		return err
	}
	parts, err := sdstl.NewText(strings.Repeat(s.Text, s.Repeat), sdstl.TextOptions{
		Reference: u.reference + 1, WantsReceived: !group && !s.NoReceipt, Group: group, Immediate: s.Immediate, Simple: s.Simple,
	})
	u.reference += uint8(len(parts))
	for _, part := range parts {
		err = cmp.Or(err, s.post(u, service.Type4, part))
	}
	return err
}

// sendData sends Hex, cut to Bits, or with no Hex that many bits of a pattern.
type sendData struct {
	envelope
	Type service.MessageType
	Hex  string
	Bits int `min:"0" max:"4096"`
}

func (s sendData) data() (bitfield.Bits, error) {
	if s.Hex == "" && s.Bits == 0 {
		return nil, errors.New("give the data as hex, or its length as bits")
	}
	return bitfield.ParseHex(cmp.Or(s.Hex, strings.Repeat("7f0123456789abcde", s.Bits/64+1)), cmp.Or(s.Bits, 4*len(s.Hex)))
}

func (s sendData) check(*Scenario) error {
	_, err := s.data()
	return err
}

func (s sendData) do(st *station, _ stationName) error {
	data, err := s.data()
	if err != nil {
		return err
	}
	return s.post(st.user(), s.Type, data)
}

// sendPosition reports where the radio is, after moving it there if a place is given.
type sendPosition struct {
	envelope
	Latitude  float64 `min:"-90" max:"90"`
	Longitude float64 `min:"-180" max:"180"`
	Emergency bool
}

func (s sendPosition) do(st *station, _ stationName) error {
	u, reason := st.user(), lip.IntervalPassed
	if s.Latitude != 0 || s.Longitude != 0 {
		u.Latitude, u.Longitude = s.Latitude, s.Longitude
	}
	if s.Emergency {
		reason = lip.Emergency
	}
	data, err := u.location(lip.Short, reason)
	if err != nil {
		return err
	}
	return s.post(u, service.Type4, data)
}

type requestLocation struct{ envelope }

func (r requestLocation) do(st *station, _ stationName) error {
	data, err := lip.Request{}.Encode()
	if err != nil {
		return err
	}
	return r.post(st.user(), service.Type4, data)
}

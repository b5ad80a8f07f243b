package sim

import (
	"cmp"
	"time"

	"github.com/tetragate/tetragate/dmo/ms"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
)

// handheldSettings is a direct mode radio and its user.
type handheldSettings struct {
	ms.Config
	radioSettings
	userSettings
	service.Addresses
	ISSI    ident.SSI `min:"1" max:"16777214"`
	Network ident.MNI
	// Identity hides Config's, for which ISSI and Network stand.
	Identity struct{} `toml:"-"`
}

// surveying is the state of a radio that has not yet watched the channel for long
// enough to call.
const surveying = "unknown"

func init() {
	registerKind(kindHandheld, func(t table) (stationSettings, error) {
		s := handheldSettings{
			Config: ms.DefaultConfig(), radioSettings: newRadioSettings(1, true), userSettings: defaultUser,
			Network: defaultNetwork, Addresses: service.Addresses{Groups: []ident.SSI{defaultDMOGroup}},
		}
		s.Carrier = defaultDirect
		if err := decodeTable(t, &s); err != nil {
			return nil, err
		}
		s.Config.Identity, s.Config.Addresses = ident.TSI{MNI: s.Network, SSI: s.ISSI}, s.Addresses
		return s, s.Validate()
	})
	registerAction("request_timing", requestTiming{}, kindHandheld)
	registerAction("set_reply", setReply{Type: service.Type4}, kindHandheld)
}

func (s handheldSettings) start(st *station) (member, error) {
	s.Seed = cmp.Or(s.Seed, st.random.Uint64())
	stack, err := ms.New(s.Config)
	if err != nil {
		return nil, err
	}
	st.issi[sideDMO] = s.ISSI
	st.mount(sideDMO, stack, s.hardware(st.random))
	return &user{
		userSettings: s.userSettings, station: st, terminal: stack, groups: s.Groups,
		details: func() any { return struct{ Units, Unreadable int }{len(stack.Units()), int(stack.Unreadable())} },
		isReady: func() bool { return stack.Status().State != surveying },
	}, nil
}

func (st *station) handheld() *ms.MS {
	stack, _ := st.user().terminal.(*ms.MS)
	return stack
}

// requestTiming asks the master of the latest call to move its timing.
type requestTiming struct{ Delay time.Duration }

func (r requestTiming) do(st *station, _ stationName) error {
	call, err := st.user().latestCall()
	if err != nil {
		return err
	}
	return st.handheld().RequestTiming(call.id, r.Delay)
}

// setReply gives data to send in an acknowledgement.
type setReply struct {
	Type service.MessageType
	Hex  string
}

func (r setReply) do(st *station, _ stationName) error {
	data, err := sendData{Hex: r.Hex}.data()
	if err != nil {
		return err
	}
	return st.handheld().Reply(r.Type, data)
}

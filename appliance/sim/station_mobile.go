package sim

import (
	"cmp"

	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/tdma"
	"github.com/tetragate/tetragate/tmo/ms"
)

// mobileSettings is a trunked radio and its user.
type mobileSettings struct {
	ms.Config
	radioSettings
	userSettings
}

func init() {
	registerKind(kindMobile, func(t table) (stationSettings, error) {
		s := mobileSettings{ms.DefaultConfig(), newRadioSettings(1, false), defaultUser}
		s.Network, s.Groups = defaultNetwork, []ident.SSI{defaultTMOGroup}
		if err := decodeTable(t, &s); err != nil {
			return nil, err
		}
		if len(s.Carriers) == 0 && s.ScanFrom == 0 {
			s.Carriers = []tdma.Hz{defaultDownlink}
		}
		return s, s.Validate()
	})
}

func (s mobileSettings) start(st *station) (member, error) {
	s.Seed = cmp.Or(s.Seed, st.random.Uint64())
	stack, err := ms.New(s.Config)
	if err != nil {
		return nil, err
	}
	st.issi[sideTMO] = s.ISSI
	st.mount(sideTMO, stack, s.hardware(st.random))
	return &user{
		userSettings: s.userSettings, station: st, terminal: stack, groups: s.Groups,
		details: func() any { return stack.Snapshot() },
		isReady: func() bool { return len(stack.Snapshot().Groups) >= len(s.Groups) },
	}, nil
}

package sim

import (
	"slices"

	"github.com/tetragate/tetragate/bridge"
)

// idsPerStart keeps the numbers of calls and messages apart across restarts.
const idsPerStart = 1_000_000

// flash is what a simulated appliance keeps without power: a bridge.Store.
type flash struct {
	starts uint64
	held   []bridge.Held
}

func (f *flash) Load() []bridge.Held { return slices.Clone(f.held) }

func (f *flash) Save(message bridge.Held) {
	if i := slices.IndexFunc(f.held, func(h bridge.Held) bool { return h.ID == message.ID }); i >= 0 {
		f.held[i] = message
	} else {
		f.held = append(f.held, message)
	}
}

func (f *flash) Remove(id uint64) {
	f.held = slices.DeleteFunc(f.held, func(h bridge.Held) bool { return h.ID == id })
}

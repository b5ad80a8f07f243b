package config

import (
	"time"

	"github.com/tetragate/tetragate/radio/ident"
)

// Operator is the appliance's own user.
type Operator struct {
	DMOGroups []ident.SSI   `toml:"dmo_groups" title:"DMO groups" min:"1" items:"64" help:"Direct mode groups to listen to. PTT calls the first."`
	TMOGroups []ident.SSI   `toml:"tmo_groups" title:"TMO groups" min:"1" max:"16777214" items:"64" help:"Trunked groups to listen to. PTT calls the first."`
	PTTLimit  time.Duration `toml:"ptt_limit" title:"PTT limit" default:"60s" min:"1s" max:"10m" help:"The longest that an operator may hold PTT."`
}

package bridge

// Side is where a leg of a call, or an end of a message, lies.
type Side string

// The sides.
const (
	DMO      Side = "dmo"
	TMO      Side = "tmo"
	Operator Side = "operator"
	// Both stands for DMO and TMO together, where the operator has the choice.
	Both Side = "both"
)

// other is the radio side across the bridge from s.
func (s Side) other() Side {
	if s == DMO {
		return TMO
	}
	return DMO
}

func (s Side) words() string {
	if s == DMO {
		return "direct"
	}
	return "trunked"
}

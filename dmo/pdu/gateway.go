package pdu

import "github.com/tetragate/tetragate/radio/bitfield"

// Gateway is a gateway-specific message of EN 300 396-5: a subtype, then
// elements that depend on it.
type Gateway struct {
	Subtype  uint8
	Elements bitfield.Bits
}

// Type implements Message.
func (*Gateway) Type() MessageType { return TypeGateway }

// Layout implements Message.
func (m *Gateway) Layout(c *bitfield.Codec) {
	bitfield.Uint(c, "gateway_subtype", 5, &m.Subtype)
	c.Rest("elements", &m.Elements)
}

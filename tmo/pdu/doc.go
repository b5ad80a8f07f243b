// Package pdu holds the messages of the trunked air interface, EN 300 392-2,
// for pi/4-DQPSK channels.
//
// From the bottom up: ParseDownlink, ParseUplink and Packer turn blocks into
// MAC PDUs and back; ParseLLC and LLC.Bits do the basic link; Decode and Encode
// do MLE, MM and CMCE. Fields hold values as they are coded on air, and a nil
// pointer is an optional element that is absent.
package pdu

import "github.com/tetragate/tetragate/radio/bitfield"

type codec = bitfield.Codec

// layoutFunc makes a message of a function.
type layoutFunc func(c *codec)

func (f layoutFunc) Layout(c *codec) { f(c) }

// pointerTo is a pointer to a T that has a layout.
type pointerTo[T any] interface {
	*T
	bitfield.Message
}

func field[T bitfield.Unsigned](c *codec, name string, width int, v *T) {
	bitfield.Uint(c, name, width, v)
}

// ensure returns *v, which it first allocates if need be.
func ensure[T any](v **T) *T {
	if *v == nil {
		*v = new(T)
	}
	return *v
}

// flagged visits a presence bit and, if it is set, the element behind it.
func flagged[T any, P pointerTo[T]](c *codec, name string, v **T) {
	if c.Flag(name, *v != nil) {
		c.Nested(name, P(ensure(v)))
	}
}

// flaggedField is flagged for a number.
func flaggedField[T bitfield.Unsigned](c *codec, name string, width int, v **T) {
	if c.Flag(name, *v != nil) {
		field(c, name, width, ensure(v))
	}
}

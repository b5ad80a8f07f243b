package bitfield

import (
	"errors"
	"fmt"
	"slices"
)

// Message is anything with a bit layout. Layout visits the fields in air
// order, and may branch on fields that it has already visited.
type Message interface {
	Layout(c *Codec)
}

// ErrTruncated means that the bits ended inside a field.
var ErrTruncated = errors.New("the message ends early")

// Error names the field at which encoding or decoding stopped.
type Error struct {
	Field  string
	Offset int // bits from the start of the message
	Err    error
}

func (e *Error) Error() string { return fmt.Sprintf("%s at bit %d: %v", e.Field, e.Offset, e.Err) }
func (e *Error) Unwrap() error { return e.Err }

// Field is one visited field. Value is a uint64, an int64 or, for a bit
// string, a string of 0 and 1.
type Field struct {
	Name  string
	Value any
}

// Codec carries one pass over a layout. After the first error every further
// call does nothing, so layouts need no error handling of their own.
type Codec struct {
	bits     Bits
	offset   int
	decoding bool
	listing  bool
	prefix   string
	fields   []Field
	err      error
}

// Encode returns the bits of m.
func Encode(m Message) (Bits, error) {
	var c Codec
	m.Layout(&c)
	if c.err != nil {
		return nil, c.err
	}
	return c.bits, nil
}

// Decode fills m from the start of bits and returns the bits that follow it.
// m keeps no reference to bits.
func Decode(bits Bits, m Message) (rest Bits, err error) {
	c := Codec{bits: bits, decoding: true}
	m.Layout(&c)
	return bits[c.offset:], c.err
}

// Fields lists the fields of m in air order, as far as it can be encoded.
func Fields(m Message) []Field {
	c := Codec{listing: true, fields: make([]Field, 0, 32)}
	m.Layout(&c)
	return c.fields
}

// Decoding reports whether this pass fills the message from bits.
func (c *Codec) Decoding() bool { return c.decoding }

// Offset is the number of bits visited so far.
func (c *Codec) Offset() int { return c.offset }

// Remaining is the number of bits still unread; zero when encoding.
func (c *Codec) Remaining() int { return len(c.bits) - c.offset }

// Err is the first error of this pass.
func (c *Codec) Err() error { return c.err }

// Fail stops the pass with an error about the named field.
func (c *Codec) Fail(name string, err error) {
	if c.err == nil {
		c.err = &Error{Field: c.prefix + name, Offset: c.offset, Err: err}
	}
}

// Unsigned is any type that an unsigned field can be kept in.
type Unsigned interface {
	~uint8 | ~uint16 | ~uint32 | ~uint64 | ~uint | ~int
}

// Uint visits an unsigned field, most significant bit first.
func Uint[T Unsigned](c *Codec, name string, width int, v *T) {
	raw := uint64(*v)
	if !c.raw(name, width, &raw) {
		return
	}
	if c.decoding {
		*v = T(raw)
	}
	if c.listing {
		c.list(name, raw)
	}
}

// Int visits a two's complement field.
func Int[T ~int8 | ~int16 | ~int32 | ~int64 | ~int](c *Codec, name string, width int, v *T) {
	shift := 64 - width
	if !c.decoding && int64(*v)<<shift>>shift != int64(*v) {
		c.Fail(name, fmt.Errorf("%d does not fit in %d bits", *v, width))
	}
	raw := uint64(*v) << shift >> shift
	if !c.raw(name, width, &raw) {
		return
	}
	if c.decoding {
		*v = T(int64(raw) << shift >> shift)
	}
	if c.listing {
		c.list(name, int64(*v))
	}
}

// Bool visits a one-bit flag.
func (c *Codec) Bool(name string, v *bool) {
	var bit uint8
	if *v {
		bit = 1
	}
	Uint(c, name, 1, &bit)
	if c.decoding {
		*v = bit == 1
	}
}

// Flag visits a bit that only steers the layout, such as a presence bit, and
// is not listed. It writes set, or returns what it read; false after an error.
func (c *Codec) Flag(name string, set bool) bool {
	var bit uint64
	if set {
		bit = 1
	}
	return c.raw(name, 1, &bit) && bit == 1
}

// Const visits a field that must hold want. It is not listed.
func (c *Codec) Const(name string, width int, want uint64) {
	got := want
	if c.raw(name, width, &got) && got != want {
		c.offset -= width
		c.Fail(name, fmt.Errorf("is %d, expected %d", got, want))
	}
}

// Reserved writes width zeros, or skips width bits whatever they hold.
func (c *Codec) Reserved(width int) {
	var zero uint64
	c.raw("reserved", width, &zero)
}

// Bits visits a bit string of exactly n bits.
func (c *Codec) Bits(name string, n int, v *Bits) {
	switch {
	case c.err != nil:
		return
	case c.decoding && (n < 0 || n > c.Remaining()):
		c.Fail(name, ErrTruncated)
		return
	case c.decoding:
		*v = nil
		if n > 0 {
			*v = slices.Clone(c.bits[c.offset : c.offset+n])
		}
	case len(*v) != n:
		c.Fail(name, fmt.Errorf("has %d bits, expected %d", len(*v), n))
		return
	default:
		c.bits = append(c.bits, *v...)
	}
	c.offset += n
	if c.listing {
		c.list(name, v.String())
	}
}

// Rest visits a bit string that runs to the end of the message.
func (c *Codec) Rest(name string, v *Bits) {
	n := len(*v)
	if c.decoding {
		n = c.Remaining()
	}
	c.Bits(name, n, v)
}

// Nested visits m as a part of this message, naming its fields "name.field".
func (c *Codec) Nested(name string, m Message) {
	outer := c.prefix
	c.prefix += name + "."
	m.Layout(c)
	c.prefix = outer
}

// Sized visits m as a part that takes exactly n bits: when decoding, m cannot
// read beyond them and what it leaves is skipped; when encoding, it is padded.
func (c *Codec) Sized(name string, n int, m Message) {
	if c.decoding && (n < 0 || n > c.Remaining()) {
		c.Fail(name, ErrTruncated)
	}
	if c.err != nil {
		return
	}
	end, whole := c.offset+n, c.bits
	if c.decoding {
		c.bits = c.bits[:end]
	}
	c.Nested(name, m)
	if c.offset > end {
		c.Fail(name, fmt.Errorf("is longer than %d bits", n))
	}
	c.Reserved(end - c.offset)
	if c.decoding {
		c.bits = whole
	}
}

func (c *Codec) raw(name string, width int, v *uint64) bool {
	switch {
	case c.err != nil:
		return false
	case c.decoding && width > c.Remaining():
		c.Fail(name, ErrTruncated)
		return false
	case c.decoding:
		*v = c.bits[c.offset : c.offset+width].Uint()
	case *v>>width != 0:
		c.Fail(name, fmt.Errorf("%d does not fit in %d bits", *v, width))
		return false
	default:
		c.bits = c.bits.AppendUint(*v, width)
	}
	c.offset += width
	return true
}

func (c *Codec) list(name string, value any) {
	c.fields = append(c.fields, Field{Name: c.prefix + name, Value: value})
}

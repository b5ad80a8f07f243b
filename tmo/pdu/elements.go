package pdu

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/tetragate/tetragate/radio/bitfield"
)

// Element is a type 3 or type 4 element that has no field of its own.
type Element struct {
	ID   uint8
	Bits bitfield.Bits
}

// option is an optional element of a layout (annex E).
type option struct {
	present bool
	visit   layoutFunc // allocates the element when decoding

	id uint8 // of a type 3 or 4 element; 0 for type 2
	// discard, if set, undoes a failed decoding, and the element is then kept
	// as an unknown one.
	discard func()
}

func type2[T bitfield.Unsigned](name string, width int, v **T) option {
	return option{present: *v != nil, visit: func(c *codec) { field(c, name, width, ensure(v)) }}
}

func type2Nested[T any, P pointerTo[T]](name string, v **T) option {
	return option{present: *v != nil, visit: func(c *codec) { c.Nested(name, P(ensure(v))) }}
}

// as makes o the type 3 element with this identifier.
func (o option) as(id uint8) option {
	o.id = id
	return o
}

func type4[T any, P pointerTo[T]](id uint8, name string, list *[]T) option {
	return option{id: id, present: len(*list) > 0, visit: func(c *codec) { repeated[T, P](c, name, 6, list, nil) }}
}

// repeated visits a count and that many elements. When decoding, each starts as
// a copy of *blank if that is given.
func repeated[T any, P pointerTo[T]](c *codec, name string, countWidth int, list *[]T, blank *T) {
	n := len(*list)
	field(c, name+".count", countWidth, &n)
	for i := 0; i < n && c.Err() == nil; i++ {
		if c.Decoding() {
			*list = append(*list, *cmp.Or(blank, new(T)))
		}
		c.Nested(fmt.Sprintf("%s.%d", name, i), P(&(*list)[i]))
	}
}

// type2Only visits an O-bit and type 2 elements with no M-bit after them, as in
// MLE PDUs and in sub-elements.
func type2Only(c *codec, options ...option) {
	if c.Flag("o_bit", anyPresent(options)) {
		presenceBits(c, options)
	}
}

// optional visits the O-bit and everything behind it in an MM or CMCE PDU.
func optional(c *codec, other *[]Element, options ...option) {
	if !c.Flag("o_bit", len(*other) > 0 || anyPresent(options)) {
		return
	}
	presenceBits(c, options)
	if c.Decoding() {
		readTagged(c, other, options)
	} else {
		writeTagged(c, *other, options)
	}
}

func anyPresent(options []option) bool {
	return slices.ContainsFunc(options, func(o option) bool { return o.present })
}

func presenceBits(c *codec, options []option) {
	for _, o := range options {
		if o.id == 0 && c.Flag("p_bit", o.present) {
			o.visit(c)
		}
	}
}

func readTagged(c *codec, other *[]Element, options []option) {
	var seen [16]bool
	for c.Flag("m_bit", false) {
		var e Element
		var length int
		field(c, "element_identifier", 4, &e.ID)
		field(c, "element_length", 11, &length)
		c.Bits(elementName(e.ID), length, &e.Bits)
		i := slices.IndexFunc(options, func(o option) bool { return o.id == e.ID && o.id != 0 })
		if c.Err() != nil {
			return
		}
		if i < 0 {
			*other = append(*other, e)
			continue
		}
		if seen[e.ID] {
			continue // Kept as unknown, a repeat could take the first one's place when written.
		}
		seen[e.ID] = true
		o := options[i]
		if _, err := bitfield.Decode(e.Bits, o.visit); err != nil && o.discard != nil {
			o.discard()
			*other = append(*other, e)
		} else if err != nil {
			c.Fail(elementName(e.ID), err)
		}
	}
}

func writeTagged(c *codec, other []Element, options []option) {
	type tagged struct {
		id    uint8
		visit layoutFunc
	}
	var all []tagged
	for _, o := range options {
		if o.id != 0 && o.present {
			all = append(all, tagged{o.id, o.visit})
		}
	}
	for _, e := range other {
		all = append(all, tagged{e.ID, func(c *codec) { c.Rest(elementName(e.ID), &e.Bits) }})
	}
	slices.SortStableFunc(all, func(a, b tagged) int { return cmp.Compare(a.id, b.id) })
	for _, e := range all {
		bits, _ := bitfield.Encode(e.visit) // the visit below reports any error
		if e.id > 15 || len(bits) >= 1<<11 {
			c.Fail(elementName(e.id), errors.New("its identifier or length is out of range"))
		}
		c.Flag("m_bit", true)
		c.Const("element_identifier", 4, uint64(e.id))
		c.Const("element_length", 11, uint64(len(bits)))
		e.visit(c)
	}
	c.Flag("m_bit", false)
}

func elementName(id uint8) string { return fmt.Sprint("element_", id) }

// counted visits a length and a bit string of that length.
func counted(c *codec, lengthName string, width int, name string, v *bitfield.Bits) {
	n := len(*v)
	field(c, lengthName, width, &n)
	c.Bits(name, n, v)
}

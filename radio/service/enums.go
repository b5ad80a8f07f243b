package service

import (
	"fmt"
	"slices"
	"strings"
)

// CallKind says whom a call connects.
type CallKind uint8

// Direct mode has only the first two kinds.
const (
	GroupCall CallKind = iota
	IndividualCall
	AcknowledgedGroupCall
	BroadcastCall
)

// Priority is one of the four levels of EN 300 396-3 clause 9.6.11. They equal
// the trunked TX demand priorities.
type Priority uint8

// The priorities, lowest first.
const (
	Normal Priority = iota
	High
	Preemptive
	Emergency
)

// CallPriority is the trunked call priority, 0 to 15, sent for p. The mapping
// is our own: that of EN 300 396-5 was not available.
func (p Priority) CallPriority() uint8 { return [...]uint8{0, 11, 12, 15}[p&3] }

// FromCallPriority is the level of a trunked call priority.
func FromCallPriority(level uint8) Priority {
	switch {
	case level >= 15:
		return Emergency
	case level >= 12:
		return Preemptive
	case level >= 6:
		return High
	}
	return Normal
}

// MessageType is a precoded status or one of the four short data types.
type MessageType uint8

// The message types.
const (
	StatusMessage MessageType = iota
	Type1
	Type2
	Type3
	Type4
)

var (
	callKindNames    = []string{"group", "individual", "acknowledged-group", "broadcast"}
	priorityNames    = []string{"normal", "high", "preemptive", "emergency"}
	messageTypeNames = []string{"status", "type1", "type2", "type3", "type4"}
)

func (k CallKind) String() string    { return nameOf(k, callKindNames) }
func (p Priority) String() string    { return nameOf(p, priorityNames) }
func (t MessageType) String() string { return nameOf(t, messageTypeNames) }

// MarshalText writes the name.
func (k CallKind) MarshalText() ([]byte, error) { return []byte(k.String()), nil }

// MarshalText writes the name.
func (p Priority) MarshalText() ([]byte, error) { return []byte(p.String()), nil }

// MarshalText writes the name.
func (t MessageType) MarshalText() ([]byte, error) { return []byte(t.String()), nil }

// UnmarshalText reads the name.
func (k *CallKind) UnmarshalText(text []byte) error { return byName(k, text, callKindNames) }

// UnmarshalText reads the name.
func (p *Priority) UnmarshalText(text []byte) error { return byName(p, text, priorityNames) }

// UnmarshalText reads the name.
func (t *MessageType) UnmarshalText(text []byte) error { return byName(t, text, messageTypeNames) }

func nameOf[T ~uint8](v T, names []string) string {
	if int(v) >= len(names) {
		return fmt.Sprint(uint8(v))
	}
	return names[v]
}

func byName[T ~uint8](v *T, text []byte, names []string) error {
	i := slices.Index(names, strings.ToLower(strings.TrimSpace(string(text))))
	if i < 0 {
		return fmt.Errorf("%q is not one of %s", text, strings.Join(names, ", "))
	}
	*v = T(i)
	return nil
}

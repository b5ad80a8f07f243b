// Package ident holds the identities of EN 300 392-1 clause 7.
package ident

import (
	"fmt"
	"strconv"
	"strings"
)

// SSI is a 24-bit short subscriber identity, of one radio or of a group.
type SSI uint32

// AllSSI (all ones) addresses everyone: the open group in direct mode and the
// broadcast address on a cell.
const AllSSI SSI = 1<<24 - 1

// MNI is a 24-bit mobile network identity: 10 bits of MCC, then 14 of MNC.
type MNI uint32

// OpenMNI (all ones) addresses every network in direct mode.
const OpenMNI MNI = 1<<24 - 1

const (
	maxMCC = 1<<10 - 1
	maxMNC = 1<<14 - 1
)

// NewMNI joins a country code and a network code, cut to their widths.
func NewMNI(mcc, mnc uint16) MNI { return MNI(mcc&maxMCC)<<14 | MNI(mnc&maxMNC) }

// ParseMNI reads "MCC-MNC" or "MCC/MNC".
func ParseMNI(text string) (MNI, error) {
	country, network, _ := strings.Cut(strings.ReplaceAll(text, "/", "-"), "-")
	mcc, errCountry := strconv.ParseUint(strings.TrimSpace(country), 10, 10)
	mnc, errNetwork := strconv.ParseUint(strings.TrimSpace(network), 10, 14)
	if errCountry != nil || errNetwork != nil {
		return 0, fmt.Errorf("%q is not a network: write MCC-MNC, with MCC up to %d and MNC up to %d", text, maxMCC, maxMNC)
	}
	return NewMNI(uint16(mcc), uint16(mnc)), nil
}

// MCC is the mobile country code.
func (m MNI) MCC() uint16 { return uint16(m >> 14 & maxMCC) }

// MNC is the mobile network code.
func (m MNI) MNC() uint16 { return uint16(m & maxMNC) }

func (m MNI) String() string { return fmt.Sprintf("%d-%d", m.MCC(), m.MNC()) }

// MarshalText writes "MCC-MNC".
func (m MNI) MarshalText() ([]byte, error) { return []byte(m.String()), nil }

// UnmarshalText reads what ParseMNI does.
func (m *MNI) UnmarshalText(text []byte) (err error) {
	*m, err = ParseMNI(string(text))
	return err
}

// TSI is a full 48-bit identity.
type TSI struct {
	MNI MNI
	SSI SSI
}

func (t TSI) String() string { return fmt.Sprintf("%v-%d", t.MNI, t.SSI) }

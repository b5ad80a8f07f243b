package pei

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"

	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
)

// Identity types of clause 6.17.
const (
	idSSI      = 0
	idTSI      = 1
	idPABX     = 3
	idPSTN     = 4
	idExtended = 5
)

// Number types of +CNUM.
const (
	numberGroup              = 1
	numberPSTNGateway        = 2
	numberPABXGateway        = 3
	numberExtendedIndividual = 6
	numberExtendedGroup      = 7
)

const (
	ssiDigits     = 8
	maxDialDigits = 25
	dialKeys      = "0123456789*#+"
)

// parseIdentity reads an SSI or a TSI, which its length tells apart unless the
// identity type calls for a TSI. Besides the forms of clause 6.5.3 it takes the
// 16 digits that some radios print.
func parseIdentity(digits string, idType int) (service.Party, error) {
	if !isDigits(digits) {
		return service.Party{}, errType
	}
	networkDigits := 0
	switch n := len(digits); {
	case n > 17 || n < ssiDigits && idType != idSSI:
		return service.Party{}, errRange
	case n >= 16:
		networkDigits = n - ssiDigits
	case n > ssiDigits || idType != idSSI:
		networkDigits = 7
	}
	ssi, err := strconv.ParseUint(digits[networkDigits:], 10, 24)
	if err != nil || ssi == 0 {
		return service.Party{}, errRange
	}
	party := service.Party{SSI: ident.SSI(ssi)}
	if networkDigits > 0 {
		party.MNI, err = parseMNI(digits[:networkDigits])
	}
	return party, err
}

// parseMNI reads 3+4, 3+5 or 4+5 digits.
func parseMNI(digits string) (ident.MNI, error) {
	countryDigits, ok := map[int]int{7: 3, 8: 3, 9: 4}[len(digits)]
	if !ok || !isDigits(digits) {
		return 0, errRange
	}
	mni, err := ident.ParseMNI(digits[:countryDigits] + "-" + digits[countryDigits:])
	if err != nil {
		return 0, errRange
	}
	return mni, nil
}

func needsExtended(m ident.MNI) bool { return m.MCC() > 999 || m.MNC() > 9999 }

func formatMNI(m ident.MNI) string {
	if needsExtended(m) {
		return fmt.Sprintf("%04d%05d", m.MCC(), m.MNC())
	}
	return fmt.Sprintf("%03d%04d", m.MCC(), m.MNC())
}

// formatTSI pads the SSI, since clients take it from the last eight digits.
func formatTSI(m ident.MNI, ssi ident.SSI) string { return fmt.Sprintf("%s%08d", formatMNI(m), ssi) }

func formatExtended(m ident.MNI, ssi ident.SSI) string {
	return fmt.Sprintf("%04d%05d%08d", m.MCC(), m.MNC(), ssi)
}

// longIdentity is the 17 digits by which clients know the parties of a call.
func longIdentity(party service.Party, home ident.MNI) (idType int, digits string) {
	if number := dialKeysOf(party.External); number != "" {
		return idPSTN, number
	}
	return idExtended, formatExtended(cmp.Or(party.MNI, home), party.SSI)
}

// shortIdentity is the SSI alone where that is enough.
func shortIdentity(party service.Party, home ident.MNI) (idType int, digits string) {
	if party.External == "" && (party.MNI == 0 || party.MNI == home || party.MNI == ident.OpenMNI) {
		return idSSI, fmt.Sprint(party.SSI)
	}
	return longIdentity(party, home)
}

func dialKeysOf(number string) string {
	return strings.Map(func(r rune) rune {
		if !strings.ContainsRune(dialKeys, r) {
			return -1
		}
		return r
	}, number)
}

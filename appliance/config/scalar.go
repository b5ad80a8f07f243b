package config

import (
	"encoding"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"reflect"
	"strconv"
	"strings"
	"time"

	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/tdma"
)

var (
	frequencyType = reflect.TypeFor[tdma.Hz]()
	spacingType   = reflect.TypeFor[Spacing]()
	durationType  = reflect.TypeFor[time.Duration]()
	networkType   = reflect.TypeFor[ident.MNI]()
	ssiType       = reflect.TypeFor[ident.SSI]()
)

func isText(t reflect.Type) bool {
	return reflect.PointerTo(t).Implements(reflect.TypeFor[encoding.TextUnmarshaler]())
}

// textOf spells a single value, so that 5 and "5" read alike.
func textOf(raw any) (string, error) {
	switch v := raw.(type) {
	case nil:
		return "", nil
	case string:
		return v, nil
	case float64:
		return strconv.FormatFloat(v, 'f', -1, 64), nil
	case bool, int, int64, json.Number:
		return fmt.Sprint(v), nil
	}
	return "", errors.New("takes a single value: write a number, true or false, or text in quotes")
}

func decodeScalar(raw any, into reflect.Value, f field) error {
	text, err := textOf(raw)
	if err != nil {
		return err
	}
	if !f.secret() {
		text = strings.TrimSpace(text)
	}
	if choices := f.choices(); choices != nil {
		if text, err = choose(text, choices); err != nil {
			return err
		}
	}
	return parseInto(text, into)
}

func choose(text string, choices []string) (string, error) {
	for _, choice := range choices {
		if strings.EqualFold(choice, text) {
			return choice, nil
		}
	}
	return "", fmt.Errorf("%q is not allowed: %s", text, Suggest(text, choices))
}

func parseInto(text string, into reflect.Value) error {
	var (
		value any
		err   error
	)
	switch t := into.Type(); {
	case text == "":
		into.SetZero()
		return nil
	case t == frequencyType:
		value, err = parseFrequency(text)
	case t == spacingType:
		value, err = parseSpacing(text)
	case t == durationType:
		value, err = parseDuration(text)
	case isText(t):
		unmarshaler, _ := reflect.TypeAssert[encoding.TextUnmarshaler](into.Addr())
		return unmarshaler.UnmarshalText([]byte(text))
	case t.Kind() == reflect.String:
		value = text
	case t.Kind() == reflect.Bool:
		value, err = parseBool(text)
	case into.CanFloat():
		value, err = parseNumber(text)
	default:
		value, err = parseWhole(text, into)
	}
	if err == nil {
		into.Set(reflect.ValueOf(value).Convert(into.Type()))
	}
	return err
}

func parseBool(text string) (bool, error) {
	switch strings.ToLower(text) {
	case "true", "on", "yes":
		return true, nil
	case "false", "off", "no":
		return false, nil
	}
	return false, fmt.Errorf("%q is not a switch: write true or false", text)
}

func parseNumber(text string) (float64, error) {
	n, err := strconv.ParseFloat(strings.Replace(text, ",", ".", 1), 64)
	if err != nil || math.IsNaN(n) || math.IsInf(n, 0) {
		return 0, fmt.Errorf("%q is not a number: write it like 12.5", text)
	}
	return n, nil
}

func parseWhole(text string, into reflect.Value) (int64, error) {
	n, err := strconv.ParseInt(text, 10, 64)
	switch {
	case err != nil:
		return 0, fmt.Errorf("%q is not a whole number: write digits only", text)
	case into.CanUint() && n < 0:
		return 0, fmt.Errorf("%d is negative: write 0 or more", n)
	case into.Type() == ssiType && n > int64(ident.AllSSI):
		return 0, fmt.Errorf("%d is too large for an identity: write at most %d", n, ident.AllSSI)
	case into.CanUint() && into.OverflowUint(uint64(n)), into.CanInt() && into.OverflowInt(n):
		return 0, fmt.Errorf("%d is too large: write a smaller number", n)
	}
	return n, nil
}

func encodeScalar(v reflect.Value) any {
	switch t := v.Type(); {
	case v.IsZero() && (t == frequencyType || t == spacingType || t == networkType):
		return ""
	case t == frequencyType || t == spacingType:
		return formatFrequency(tdma.Hz(v.Int()))
	case t == durationType:
		return formatDuration(time.Duration(v.Int()))
	case isText(t):
		if marshaler, ok := reflect.TypeAssert[encoding.TextMarshaler](v); ok {
			text, _ := marshaler.MarshalText()
			return string(text)
		}
		return fmt.Sprint(v.Interface())
	case t.Kind() == reflect.String:
		return v.String()
	case t.Kind() == reflect.Bool:
		return v.Bool()
	case v.CanFloat():
		return v.Float()
	}
	return v.Convert(reflect.TypeFor[int64]()).Int()
}

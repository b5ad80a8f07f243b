package config

import (
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"unicode/utf8"
)

// Profiles holds, by name, tables of operating settings. A profile changes the
// keys that it has and leaves the rest.
type Profiles map[string]map[string]any

const maxProfiles = 64

var profileKeys = []string{"mode", "dmo", "tmo", "repeater", "gateway", "bridge", "operator"}

// Names lists the profiles in order.
func (p Profiles) Names() []string { return slices.Sorted(maps.Keys(p)) }

// WithProfile is c with the named profile's settings.
func (c Config) WithProfile(name string) (Config, error) {
	table, ok := c.Profiles[name]
	if !ok {
		return c, fmt.Errorf("there is no profile %q", name)
	}
	return c.With(table)
}

// SavingProfile is c with its operating settings also kept under a name.
func (c Config) SavingProfile(name string) Config {
	table := c.Table()
	maps.DeleteFunc(table, func(key string, _ any) bool { return !slices.Contains(profileKeys, key) })
	c.Profiles = maps.Clone(c.Profiles)
	if c.Profiles == nil {
		c.Profiles = Profiles{}
	}
	c.Profiles[name] = table
	return c
}

// UsesProfile reports whether switching to the profile would change nothing.
func (c Config) UsesProfile(name string) bool {
	table, ok := c.Profiles[name]
	next := c
	decodeValue(&checker{}, "", table, reflect.ValueOf(&next).Elem(), field{})
	return ok && reflect.DeepEqual(next.Table(), c.Table())
}

// checkProfiles checks each key alone. Whether the keys fit the rest of the
// configuration is known only when the profile is switched to.
func (c Config) checkProfiles(k *checker) {
	if len(c.Profiles) > maxProfiles {
		k.fail("profiles", "there are %d: keep at most %d", len(c.Profiles), maxProfiles)
	}
	for _, name := range c.Profiles.Names() {
		path := "profiles." + name
		if strings.TrimSpace(name) == "" || len(name) > 64 || !utf8.ValidString(name) || strings.ContainsAny(name, "/\r\n") {
			k.fail(path, "a name takes 1 to 64 characters on one line, without a slash")
		}
		for _, key := range slices.Sorted(maps.Keys(c.Profiles[name])) {
			if !slices.Contains(profileKeys, key) {
				k.fail(path+"."+key, "a profile holds only %s", strings.Join(profileKeys, ", "))
			}
		}
		scratch := Default()
		decodeValue(k, path, c.Profiles[name], reflect.ValueOf(&scratch).Elem(), field{})
	}
}

package soapy

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
)

// networkDrivers search or announce on the network when asked for devices.
var networkDrivers = []string{"remote", "netsdr", "rfspace", "redpitaya", "rtltcp", "spyserver", "iris"}

// Found is an attached device.
type Found struct {
	Driver, Serial, Label string
	Note                  string // what to know before using it
}

// Find lists the devices of the drivers that have a profile, and of any others
// that are named. It opens none of them.
func Find(otherDrivers ...string) ([]Found, error) {
	lib, err := loadLibrary()
	if err != nil {
		return nil, err
	}
	drivers := slices.Clone(otherDrivers)
	for _, profile := range Profiles() {
		drivers = append(drivers, profile.Driver)
	}
	slices.Sort(drivers)
	var found []Found
	for _, driver := range slices.Compact(drivers) {
		if driver == "" {
			continue
		}
		profile, _ := profileFor("", driver, "")
		args, err := searchArguments(driver, profile.Arguments)
		if err != nil {
			return nil, err
		}
		for _, d := range lib.enumerate(args) {
			found = append(found, Found{driver, d["serial"], cmp.Or(d["label"], profile.Title), profile.Note})
		}
	}
	slices.SortFunc(found, func(a, b Found) int { return cmp.Or(cmp.Compare(a.Driver, b.Driver), cmp.Compare(a.Serial, b.Serial)) })
	return found, nil
}

// searchArguments always names the driver, since without that SoapySDR asks
// every module, the network ones too.
func searchArguments(driver, arguments string) (map[string]string, error) {
	if driver == "" {
		return nil, errors.New("no driver is named")
	}
	if slices.Contains(networkDrivers, strings.ToLower(driver)) {
		return nil, fmt.Errorf("the driver %q reaches its devices over the network, which is not supported; attach the radio to this machine", driver)
	}
	args := pairsToMap(arguments)
	args["driver"] = driver
	return args, nil
}

// sameSerial ignores case and leading zeros, in which tools differ.
func sameSerial(a, b string) bool {
	return strings.EqualFold(strings.TrimLeft(a, "0"), strings.TrimLeft(b, "0"))
}

// locate finds the one device that a configuration means, and returns the
// arguments that open it. Serial numbers are compared here, because some
// drivers ignore one that they are given.
func locate(lib *library, config Config) (map[string]string, error) {
	profile, err := profileFor(config.Profile, config.Driver, "")
	if err != nil {
		return nil, err
	}
	args, err := searchArguments(config.Driver, config.Settings.over(profile.Settings).Arguments)
	if err != nil {
		return nil, err
	}
	var serials []string
	var matches []map[string]string
	for _, d := range lib.enumerate(args) {
		serials = append(serials, cmp.Or(d["serial"], "one without a serial number"))
		if config.Serial == "" || sameSerial(d["serial"], config.Serial) {
			matches = append(matches, d)
		}
	}
	slices.Sort(serials)
	switch {
	case len(serials) == 0:
		return nil, fmt.Errorf("no such device is attached; check its cable and permissions, and that the driver is installed (%s)", profile.Package)
	case len(matches) == 0:
		return nil, fmt.Errorf("it is not attached; found %s", strings.Join(serials, ", "))
	case len(matches) > 1:
		return nil, fmt.Errorf("several devices are attached; set serial to one of %s", strings.Join(serials, ", "))
	}
	maps.Copy(matches[0], args)
	return matches[0], nil
}

// claimed holds the devices that are open. The library would hand out the same
// one twice.
var claimed sync.Map

func openDevice(config Config) (*device, error) {
	lib, err := loadLibrary()
	if err != nil {
		return nil, err
	}
	args, err := locate(lib, config)
	if err != nil {
		return nil, err
	}
	d := &device{lib: lib, channel: uintptr(config.Channel)}
	if err := lib.try("opening the device", func() bool {
		lib.withKwargs(args, func(c *kwargs) { d.handle = lib.Make(c) })
		return d.handle != 0
	}); err != nil {
		return nil, err
	}
	if _, taken := claimed.LoadOrStore(d.handle, true); taken {
		return nil, errors.Join(errors.New("the other side is using this device; each side needs its own"), d.close())
	}
	return d, nil
}

func releaseDevice(d *device) error {
	claimed.Delete(d.handle)
	return d.close()
}

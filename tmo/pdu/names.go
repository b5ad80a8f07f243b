package pdu

// Names lists the names of all layer 3 PDUs.
func Names() []string {
	names := make([]string, len(kinds))
	for i, k := range kinds {
		names[i] = k.name
	}
	return names
}

package pei

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/radio/ident"
)

// Group types of +CTGS. Those above are scan priorities.
const (
	groupDetached = 0
	groupSelected = 1
	groupScanned  = 2
)

// Unsolicited modes of +CNUMS and +CNUMD.
const (
	tellAsList    = 2
	tellAsCount   = 3
	tellUnchanged = 4
)

const maxListIndex = 4096

type selectedGroup struct {
	groupType int
	ssi       ident.SSI
}

func groupCommands() map[string]command {
	return map[string]command{
		"+CNUM":  {bareReads: true, read: (*port).readIdentities},
		"+CNUMF": {bareReads: true, read: func(p *port) ([]string, error) { return p.fixedIdentities(), nil }},
		"+CNUMS": listCommand("+CNUMS"),
		"+CNUMD": listCommand("+CNUMD"),
		"+CTGS":  {params: []param{upTo(7), anyText}, repeats: true, set: (*port).selectGroups, read: (*port).readSelection},
	}
}

func (p *port) fixedIdentities() []string {
	own := p.sideState(p.side())
	lines := []string{fields(numberExtendedIndividual, formatExtended(own.Network, own.ISSI))}
	if gateways := p.host.Config().PEI; p.side() == control.TMO {
		lines = append(lines, fields(numberPSTNGateway, gateways.PSTNGateway), fields(numberPABXGateway, gateways.PABXGateway))
	}
	return lines
}

func (p *port) readIdentities() ([]string, error) {
	return append(p.fixedIdentities(), p.groupLines(p.groupsOf(p.side()))...), nil
}

// groupsOf is the groups that the appliance hears on a side, the selected first.
func (p *port) groupsOf(side control.Side) []ident.SSI {
	state := p.sideState(side)
	return withoutRepeats(slices.Concat(state.Groups, state.Routed))
}

func withoutRepeats(groups []ident.SSI) (out []ident.SSI) {
	for _, g := range groups {
		if !slices.Contains(out, g) {
			out = append(out, g)
		}
	}
	return out
}

// listed is the groups of +CNUMS or +CNUMD, in an order that selecting does not
// change. Clients look for the network's groups among the dynamic ones.
func (p *port) listed(name string) []ident.SSI {
	groups := p.groupsOf(p.side())
	if name == "+CNUMD" {
		if p.side() != control.TMO {
			return nil
		}
		groups = withoutRepeats(append(groups, p.host.State().TMO.Attached...))
	}
	slices.Sort(groups)
	return groups
}

func listCommand(name string) command {
	return command{
		params: []param{upTo(tellUnchanged), between(1, maxListIndex), between(1, maxListIndex)},
		set: func(p *port, a arguments) error {
			span := [2]int{a.number(1, 1), a.number(2, maxListIndex)}
			if span[0] > span[1] {
				return errRange
			}
			if p.listSpans[name] = span; !a.has(1) && !a.has(2) {
				delete(p.listSpans, name)
			}
			if mode := a.number(0, tellUnchanged); mode != tellUnchanged {
				p.subscribed[name] = mode
			}
			return nil
		},
		read: func(p *port) ([]string, error) {
			groups := p.listed(name)
			span, ranged := p.listSpans[name]
			if !ranged {
				return oneLine(len(groups))
			}
			return p.groupLines(groups[min(span[0]-1, len(groups)):min(span[1], len(groups))]), nil
		},
	}
}

// groupNames is empty if the directory cannot be read.
func (p *port) groupNames() map[ident.SSI]string {
	ctx, cancel := context.WithTimeout(p.ctx, commandTimeout)
	defer cancel()
	entries, _ := p.host.Directory().Entries(ctx)
	names := map[ident.SSI]string{}
	for _, e := range entries {
		if e.Kind == control.GroupEntry {
			names[ident.SSI(e.Number)] = e.Name
		}
	}
	return names
}

// groupLines calls a group without a name by its number, since clients need one.
func (p *port) groupLines(groups []ident.SSI) (lines []string) {
	names, network := p.groupNames(), p.sideState(p.side()).Network
	numberType := numberGroup
	if needsExtended(network) {
		numberType = numberExtendedGroup
	}
	for _, g := range groups {
		lines = append(lines, fields(numberType, formatTSI(network, g), p.quote(cmp.Or(names[g], fmt.Sprint(g)))))
	}
	return lines
}

// selected is the port's own choice among the groups still heard or, without
// one, all of them.
func (p *port) selected(side control.Side) []selectedGroup {
	heard := p.groupsOf(side)
	chosen, hasChosen := p.selection[side]
	kept := slices.DeleteFunc(slices.Clone(chosen), func(g selectedGroup) bool { return !slices.Contains(heard, g.ssi) })
	if len(kept) > 0 || hasChosen && len(chosen) == 0 {
		return kept
	}
	for i, g := range heard {
		kept = append(kept, selectedGroup{min(groupSelected+i, groupScanned), g})
	}
	return kept
}

// passesOver reports whether a group is one of the appliance's that the port
// has left out of its selection.
func (p *port) passesOver(side control.Side, group ident.SSI) bool {
	return slices.Contains(p.groupsOf(side), group) &&
		!slices.ContainsFunc(p.selected(side), func(g selectedGroup) bool { return g.ssi == group })
}

func (p *port) readSelection() (lines []string, _ error) {
	for _, g := range p.selected(p.side()) {
		lines = append(lines, fields(g.groupType, formatTSI(p.sideState(p.side()).Network, g.ssi)))
	}
	return lines, nil
}

// selectGroups replaces the port's selection. The appliance puts those groups
// first and keeps its others, which the console and other ports may need.
func (p *port) selectGroups(a arguments) error {
	side := p.side()
	chosen, err := p.parseSelection(a, side)
	if err != nil {
		return err
	}
	var groups []ident.SSI
	for _, g := range chosen {
		groups = append(groups, g.ssi)
	}
	before := p.sideState(side).Groups
	if groups = withoutRepeats(append(groups, before...)); !p.config.ReadOnly && !slices.Equal(groups, before) {
		if err := p.order(control.SelectGroups{Side: side, Groups: groups}); err != nil {
			return err
		}
	}
	p.selection[side] = chosen
	p.note("+CTGS")
	return nil
}

func (p *port) parseSelection(a arguments, side control.Side) (chosen []selectedGroup, _ error) {
	for i := 0; i < len(a); i += 2 {
		groupType := a.number(i, groupSelected)
		if groupType == groupDetached && (side == control.TMO || !a.has(i+1)) {
			continue
		}
		if !a.has(i + 1) {
			return nil, errSyntax
		}
		party, err := parseIdentity(a.text(i+1), idSSI)
		if err != nil {
			return nil, err
		}
		if party.MNI != 0 && party.MNI != p.sideState(side).Network || !p.hasGroup(side, party.SSI) {
			return nil, fmt.Errorf("group %v is not one of the appliance's: %w", party, errRange)
		}
		chosen = append(chosen, selectedGroup{max(groupType, groupSelected), party.SSI})
	}
	slices.SortStableFunc(chosen, func(a, b selectedGroup) int { return a.groupType - b.groupType })
	return chosen, nil
}

func (p *port) hasGroup(side control.Side, group ident.SSI) bool {
	return slices.Contains(p.groupsOf(side), group) || !p.config.ReadOnly && p.groupNames()[group] != ""
}

package cell_test

import (
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tetragate/tetragate/internal/evidence"
	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
	"github.com/tetragate/tetragate/tmo/cell"
	"github.com/tetragate/tetragate/tmo/monitor"
	"github.com/tetragate/tetragate/tmo/pdu"
)

// probe provokes a quirk between two members of a group, and says if it showed.
type probe func(one, two *puppet) bool

func (b *bench) saw(match func(o monitor.Observation) bool) bool {
	return slices.ContainsFunc(b.log, match)
}

func (b *bench) last(name string) (monitor.Record, tdma.Position) {
	records, at := b.sent(name)
	b.check(len(at) > 0, "%s was never sent", name)
	return records[len(at)-1], at[len(at)-1]
}

// unanswered sends m, and reports whether no T came of it to the other puppet.
func unanswered[T pdu.PDU](from, to *puppet, m pdu.PDU) bool {
	to.inbox = nil
	from.send(m)
	from.run(2 * second)
	return count[T](to) == 0
}

func (p *puppet) over(frames ...service.Frame) uint16 {
	id := p.call(groupCall(group, 0))
	p.run(second / 2)
	for _, f := range frames {
		p.must(p.speech.Push(f))
	}
	p.run(second / 2)
	return id
}

func accessOf(o monitor.Observation) [2]pdu.AccessField {
	aach, _ := pdu.ParseAccessAssign(o.Blocks[0])
	return aach.Access(o.Position.Frame() == 18)
}

var macProbes = map[cell.Quirk]probe{
	cell.BroadcastFrame18: func(one, _ *puppet) bool {
		one.run(4 * second)
		return !one.saw(func(o monitor.Observation) bool { return o.Position.Frame() == 18 && accessOf(o)[1].Open() })
	},
	cell.SysinfoByTimeslot: func(one, _ *puppet) bool {
		records, at := one.sent("SYSINFO")
		for i, r := range records {
			if (r.MAC.(*pdu.SysInfo).Extended != nil) != (at[i].Slot()%2 == 0) {
				return false
			}
		}
		return true
	},
	cell.OpenGrantedSubslots: func(one, _ *puppet) bool {
		return one.saw(func(o monitor.Observation) bool {
			_, granted := one.granted[o.Position]
			return granted && accessOf(o)[0].Open()
		})
	},
	cell.LooseTiming: func(one, two *puppet) bool {
		one.spoil = func(rx *air.Rx) { rx.OffsetHz = 1000 }
		return !unanswered[*pdu.DStatus](one, two, status(2, 1))
	},
	cell.DropEventLabels: func(one, two *puppet) bool {
		one.configure(func(c *cell.Config) { c.EventLabels = true })
		one.address = pdu.Address{Type: pdu.ByEventLabel, EventLabel: 1}
		return unanswered[*pdu.DStatus](one, two, status(2, 1))
	},
	cell.LoseFrame17Fragment: func(one, two *puppet) bool {
		one.until("frame 16", func() bool { return one.log[len(one.log)-1].Position == tdma.At(3, 16, 4) })
		return unanswered[*pdu.DSDSData](one, two, text(2, 60))
	},
	cell.MisattributeSubslot: func(one, two *puppet) bool {
		// The grant falls on a CLCH, which leaves the second subslot.
		one.until("frame 16", func() bool { return one.log[len(one.log)-1].Position == tdma.At(6, 16, 4) })
		return unanswered[*pdu.DSDSData](one, two, text(2, 60))
	},
	cell.CrashOnUnitdata: func(one, _ *puppet) bool {
		one.outbox = append(one.outbox, pdu.LLC{Type: pdu.BLUData, SDU: one.encode(status(2, 1))}.Bits())
		one.run(second)
		return !one.network.Subscriber(1).Registered
	},
	cell.IgnorePDUInAck: func(one, two *puppet) bool {
		one.outbox = append(one.outbox, pdu.LLC{Type: pdu.BLAck, SDU: one.encode(status(2, 1))}.Bits())
		one.run(second)
		return count[*pdu.DStatus](two) == 0
	},
	cell.DeliverDuplicates: func(one, two *puppet) bool {
		unanswered[*pdu.DStatus](one, two, status(2, 1))
		one.ns ^= 1
		return !unanswered[*pdu.DStatus](one, two, status(2, 1))
	},
	cell.HastyRetries: func(one, two *puppet) bool {
		two.mute = true
		one.send(status(2, 1))
		one.run(5 * second)
		_, at := one.sent("D-STATUS")
		return len(at) == 4 && at[1]-at[0] == 5*4
	},
	cell.AlwaysAccessFlag: func(one, two *puppet) bool {
		unanswered[*pdu.DStatus](one, two, status(2, 1))
		r, _ := one.last("D-STATUS")
		return r.MAC.(*pdu.Resource).RandomAccess
	},
	cell.OmitFillBits: func(one, _ *puppet) bool {
		id := one.call(groupCall(group, 0))
		one.say(20)
		one.cease(id)
		one.run(second)
		records, _ := one.sent("D-TX CEASED")
		return len(pdu.PayloadOf(records[0].MAC).SDU) < len(records[0].LLC.Bits())
	},
}

var mmProbes = map[cell.Quirk]probe{
	cell.CommandAfterRoaming: func(one, _ *puppet) bool {
		p := one.puppet(3)
		return !unanswered[*pdu.DLocationUpdateCommand](p, p, &pdu.ULocationUpdateDemand{Groups: &pdu.GroupDemand{}})
	},
	cell.CommandBeforeAccept: func(one, _ *puppet) bool {
		_, commands := one.sent("D-LOCATION UPDATE COMMAND")
		_, accepts := one.sent("D-LOCATION UPDATE ACCEPT")
		return len(commands) > 0 && commands[0] < accepts[0]
	},
	cell.PeriodicAccept: func(one, _ *puppet) bool {
		r, _ := one.last("D-LOCATION UPDATE ACCEPT")
		a := r.Message.(*pdu.DLocationUpdateAccept)
		return a.Type == pdu.PeriodicUpdate && a.SCCH != nil && a.Groups.Groups[0].Lifetime == 0
	},
	cell.SilentMM: func(one, _ *puppet) bool {
		return unanswered[*pdu.DLocationUpdateReject](one, one, &pdu.ULocationUpdateDemand{Type: pdu.MigratingUpdate})
	},
	cell.NoGateway: func(one, _ *puppet) bool {
		long := &pdu.UMMStatus{Status: pdu.GatewayStart, Addresses: make([]pdu.DMAddress, 3)}
		return !unanswered[*pdu.MMNotSupported](one, one, &pdu.UMMStatus{Status: pdu.GatewayStart}) && unanswered[*pdu.MMNotSupported](one, one, long)
	},
	cell.RareBroadcast: func(one, _ *puppet) bool {
		one.configure(func(c *cell.Config) { c.StartTime = "2030-01-01T00:00:00Z" })
		await[*pdu.DNwrkBroadcast](one)
		_, at := one.last("D-NWRK-BROADCAST")
		return at == tdma.At(20, 1, 1)
	},
}

var callProbes = map[cell.Quirk]probe{
	cell.GroupCallsOnly: func(one, two *puppet) bool {
		return unanswered[*pdu.DSetup](one, two, &pdu.USetup{Called: pdu.Party{SSI: 2}})
	},
	cell.SilentRefusal: func(one, _ *puppet) bool {
		return unanswered[*pdu.DRelease](one, one, &pdu.USetup{Called: pdu.Party{SSI: 9}})
	},
	cell.ProceedingWithConnect: func(one, _ *puppet) bool {
		one.over()
		_, proceeding := one.sent("D-CALL PROCEEDING")
		connect, at := one.last("D-CONNECT")
		return slices.Equal(proceeding, []tdma.Position{at}) && connect.LLC.Type == pdu.BLUData
	},
	cell.SetupNamesCaller: func(one, two *puppet) bool {
		id := one.over()
		one.cease(id)
		two.send(&pdu.UTxDemand{Call: id})
		one.run(5 * second)
		r, at := one.last("D-SETUP")
		return r.From == 1 && at > 5*second
	},
	cell.MendBadSpeech: func(one, two *puppet) bool {
		bad := frame(service.Speech, 0)
		bad.Bad = true
		one.over(bad, bad)
		return !two.heard[0].Bad
	},
	cell.DropStolenSpeech: func(one, two *puppet) bool {
		one.over(frame(service.Stolen, 0), frame(service.Speech, 1))
		return !slices.ContainsFunc(two.heard, func(f service.Frame) bool { return f.Kind == service.Speech && !f.Bad })
	},
	cell.ZeroSpeech: func(one, two *puppet) bool {
		one.over()
		return len(two.heard) > 0 && !slices.Contains(two.heard[0].Bits, 1)
	},
	cell.CeasedInUSignal: func(one, two *puppet) bool {
		f := frame(service.Stolen, 0)
		copy(f.Bits, pdu.LLC{Type: pdu.BLUData, SDU: one.encode(&pdu.UTxCeased{Call: 1})}.Bits())
		one.over(f)
		return count[*pdu.DTxCeased](two) > 0
	},
	cell.GrantOnSTCH: func(one, two *puppet) bool {
		id := one.over()
		one.cease(id)
		one.run(second)
		unanswered[*pdu.DTxGranted](two, two, &pdu.UTxDemand{Call: id})
		_, at := one.sent("D-TX GRANTED")
		return one.saw(func(o monitor.Observation) bool { return o.Position == at[0] && o.Blocks[1].Channel == air.STCH })
	},
	cell.IgnoreBusyDemand: func(one, two *puppet) bool {
		return unanswered[*pdu.DTxGranted](two, two, &pdu.UTxDemand{Call: one.over(), Priority: 3})
	},
	cell.ReleaseElsewhere: func(one, _ *puppet) bool {
		unanswered[*pdu.DRelease](one, one, &pdu.UDisconnect{Call: one.over()})
		_, at := one.sent("D-RELEASE")
		return len(at) == 1 && at[0].Slot() == 1
	},
	cell.MessagesOnControl: func(one, _ *puppet) bool {
		one.over()
		return unanswered[*pdu.DStatus](one.registered(3), one, status(1, 1))
	},
	cell.NoGroupStatus: func(one, two *puppet) bool { return unanswered[*pdu.DStatus](one, two, status(group, 1)) },
	cell.UnacknowledgedCallControl: func(one, _ *puppet) bool {
		one.over()
		r, _ := one.last("D-CONNECT")
		return r.LLC.Type == pdu.BLUData
	},
	cell.PatientFloor: func(one, two *puppet) bool {
		one.call(groupCall(group, 0))
		one.carrier = 0
		one.run(10 * second)
		return count[*pdu.DTxCeased](two) == 0
	},
}

func TestEachQuirkShowsOnlyWhenSwitchedOn(t *testing.T) {
	for _, quirk := range cell.AllQuirks() {
		for _, on := range []bool{false, true} {
			t.Run(string(quirk), func(t *testing.T) {
				t.Parallel()
				config := cell.DefaultConfig()
				if config.BroadcastPeriod = 3 * time.Second; on {
					config.Quirks = []cell.Quirk{quirk}
				}
				b := loneBench(t, config)
				one, two := b.registered(1, group), b.registered(2, group)
				for _, probes := range []map[cell.Quirk]probe{macProbes, mmProbes, callProbes} {
					if probe, ok := probes[quirk]; ok {
						b.check(probe(one, two) == on, "switched on: %v, but shown: %v", on, !on)
						return
					}
				}
				t.Error("it has no probe")
			})
		}
	}
}

func TestTheManualListsEveryQuirkSettingAndOrder(t *testing.T) {
	t.Parallel()
	page, err := os.ReadFile(filepath.Join(evidence.Root(t), "docs", "simulated-cell.md"))
	if err != nil {
		t.Fatal(err)
	}
	var want []string
	for _, quirk := range cell.AllQuirks() {
		want = append(want, fmt.Sprintf("| `%s` |", quirk))
	}
	for _, of := range []reflect.Type{reflect.TypeFor[cell.Config](), reflect.TypeFor[cell.Order]()} {
		for _, f := range reflect.VisibleFields(of) {
			want = append(want, fmt.Sprintf("| `%s` | %s |", f.Tag.Get("toml"), f.Tag.Get("help")))
		}
	}
	_, orders, _ := strings.Cut(cell.Order{}.Validate().Error(), "one of ")
	for order := range strings.SplitSeq(orders, ", ") {
		want = append(want, "`"+order+"`")
	}
	for _, text := range want {
		if !strings.Contains(string(page), text) {
			t.Errorf("the page lacks %s", text)
		}
	}
}

package cell_test

import (
	"slices"
	"testing"
	"time"

	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/tmo/cell"
	"github.com/tetragate/tetragate/tmo/pdu"
)

func (b *bench) hasGroups(ssi ident.SSI, want ...ident.SSI) {
	b.Helper()
	b.run(second / 2)
	got := b.network.Subscriber(ssi).Groups
	b.check(slices.Equal(got, want), "groups %v, want %v", got, want)
}

func TestGroupsFromEitherSide(t *testing.T) {
	b := newBench(t, func(c *cell.Config) { c.RefusedGroups = []ident.SSI{13} })
	p := b.registered(1, 10)
	p.send(&pdu.UAttachGroups{Groups: attachments(11, 13)})
	ack := await[*pdu.DAttachGroupsAck](p)
	b.check(ack.Rejected && ack.Groups[0].Detach && ack.Groups[0].GSSI == 13, "got %+v", ack)
	b.hasGroups(1, 10, 11)

	b.do(cell.Order{Do: cell.AttachGroups, SSI: 1, Addresses: []ident.SSI{20, 21}})
	b.check(await[*pdu.DAttachGroups](p).AckRequested, "no acknowledgement was asked for")
	p.send(&pdu.UAttachGroupsAck{Rejected: true, Groups: []pdu.GroupUplink{{Detach: true, GroupAddress: pdu.GroupAddress{GSSI: 21}}}})
	b.do(cell.Order{Do: cell.DetachGroups, SSI: 1, Addresses: []ident.SSI{10}})
	b.check(await[*pdu.DAttachGroups](p).Groups[0].Detach, "no detachment")
	b.hasGroups(1, 11, 20)

	p.send(&pdu.UAttachGroups{Report: true})
	report := await[*pdu.DAttachGroups](p)
	b.check(report.DetachAll && report.ReportComplete && len(report.Groups) == 2, "got %+v", report)
	b.do(cell.Order{Do: cell.GroupReport, SSI: 1})
	b.check(await[*pdu.DAttachGroups](p).Report, "no report was asked for")
	b.hasGroups(1)

	p.send(&pdu.UITSIDetach{})
	b.until("the detach", func() bool { return !b.network.Subscriber(1).Registered })
}

func TestRejections(t *testing.T) {
	for cause, set := range map[pdu.RejectCause]func(*cell.Config){
		pdu.RejectCongestion:        func(c *cell.Config) { c.RejectCause = uint8(pdu.RejectCongestion) },
		pdu.RejectITSIUnknown:       func(c *cell.Config) { c.Subscribers = []ident.SSI{2} },
		pdu.RejectCipheringRequired: func(c *cell.Config) { c.Security = cell.SecurityEncryption },
		pdu.RejectAuthentication:    func(c *cell.Config) { c.Security = cell.SecurityAuthentication },
	} {
		t.Run(cause.String(), func(t *testing.T) {
			b := newBench(t, set)
			p := b.puppet(1)
			p.send(&pdu.ULocationUpdateDemand{Type: pdu.ITSIAttach})
			got := await[*pdu.DLocationUpdateReject](p)
			b.check(got.Cause == cause && !b.network.Subscriber(1).Registered, "got %+v", got)
			challenges, _ := b.sent("D-AUTHENTICATION")
			_, info := b.monitor.Cell()
			b.check(len(challenges) > 0 == (cause == pdu.RejectAuthentication), "%d challenges", len(challenges))
			b.check(info.Services.Has(pdu.ServiceEncryption) == (cause == pdu.RejectCipheringRequired), "services %012b", info.Services)
		})
	}
}

func TestCommandedUpdatesAndWhatAnAcceptCarries(t *testing.T) {
	b := newBench(t, func(c *cell.Config) {
		c.CommandPeriod, c.Isolated, c.AreaTimer, c.AssignedClass = 3*time.Second, true, 0, 4
	})
	p := b.registered(1)
	accepts, _ := b.sent("D-LOCATION UPDATE ACCEPT")
	a := accepts[0].Message.(*pdu.DLocationUpdateAccept)
	b.check(a.Type == pdu.TemporaryRegistration && len(a.Areas) == 1 && *a.SubscriberClass == 4, "got %+v", a)
	await[*pdu.DLocationUpdateCommand](p)
	b.check(b.now.Seconds() > 3 && b.now.Seconds() < 4, "commanded at %.1f s", b.now.Seconds())
}

func TestFieldFaultARestartedCellAsksRadiosToRegisterAgain(t *testing.T) {
	for _, order := range []string{cell.Restart, cell.Forget} {
		t.Run(order, func(t *testing.T) {
			b := newBench(t)
			p := b.registered(1, group)
			p.call(groupCall(group, 0))
			b.do(cell.Order{Do: order})
			b.check(!b.network.Subscriber(1).Registered && len(b.network.Calls()) == 0, "it remembers")
			slots := len(b.log)
			b.run(second)
			b.check((len(b.log) == slots) == (order == cell.Restart), "%d slots were sent meanwhile", len(b.log)-slots)
			p.camp(0)
			p.from, p.accessed = 0, false
			b.run(5 * second)
			p.send(status(2, 1))
			b.check(await[*pdu.DLocationUpdateCommand](p).Report, "no group report was asked for")
		})
	}
}

func TestNeighboursAndNetworkTime(t *testing.T) {
	b := newBench(t, func(c *cell.Config) { c.StartTime = "2030-06-01T12:00:00+02:00" }, func(c *cell.Config) { c.Frequency = 420_000_000 })
	got := await[*pdu.DNwrkBroadcast](b.puppet(1))
	other := got.Neighbours[0]
	b.check(len(got.Neighbours) == 1 && other.Extension.Downlink(other.Carrier) == 420_000_000 && *other.LocationArea == 2, "got %+v", other)
	now, _ := got.Time.Time()
	b.check(now.Format("2006-01-02 15:04 -07") == "2030-06-01 12:00 +02", "the time is %v", now)
}

func startGateway(p *puppet, addresses ...ident.SSI) {
	start := &pdu.UMMStatus{Status: pdu.GatewayStart}
	for _, ssi := range addresses {
		start.Addresses = append(start.Addresses, pdu.DMAddress{SSI: ssi, Wide: true})
	}
	p.send(start)
}

func TestAnAcceptedGatewaySpeaksForItsRadios(t *testing.T) {
	b := newBench(t, func(c *cell.Config) { c.RefusedAddresses = []ident.SSI{71} })
	gateway, other := b.registered(1, group), b.registered(2, group)
	startGateway(gateway, 70, 71)
	answer := await[*pdu.DMMStatus](gateway)
	b.check(answer.Status == pdu.GatewayStartAccepted && len(answer.Addresses) == 1 && answer.Addresses[0].SSI == 71, "got %+v", answer)

	other.send(status(70, 1))
	b.check(await[*pdu.DStatus](gateway).DMAddress.SSI == 70, "the status does not name the DM-MS")
	setup := groupCall(group, 0)
	setup.DMAddress = &pdu.DMAddress{SSI: 70}
	gateway.call(setup)
	b.check(await[*pdu.DSetup](other).Calling.SSI == 70, "the caller is not the DM-MS")
	b.do(cell.Order{Do: cell.Release})
	await[*pdu.DRelease](gateway)

	for _, step := range []struct {
		ask    pdu.UMMStatus
		answer uint8
		held   []ident.SSI
	}{
		{pdu.UMMStatus{Status: pdu.GatewayAddAddresses, Addresses: []pdu.DMAddress{{SSI: 72}}}, pdu.GatewayAddressesAccepted, []ident.SSI{70, 72}},
		{pdu.UMMStatus{Status: pdu.GatewayRemoveAddresses, Addresses: []pdu.DMAddress{{SSI: 70}}}, pdu.GatewayAddressesAccepted, []ident.SSI{72}},
		{pdu.UMMStatus{Status: pdu.GatewayReplaceAddresses, Addresses: []pdu.DMAddress{{SSI: 73}}}, pdu.GatewayAddressesAccepted, []ident.SSI{73}},
		{pdu.UMMStatus{Status: pdu.GatewayContinue}, pdu.GatewayContinueAccepted, []ident.SSI{73}},
		{pdu.UMMStatus{Status: pdu.GatewayStop}, pdu.GatewayStopAccepted, nil},
		{pdu.UMMStatus{Status: pdu.GatewayContinue}, pdu.GatewayContinueRefused, nil},
	} {
		gateway.send(&step.ask)
		got, held := await[*pdu.DMMStatus](gateway), b.network.Subscriber(1).Addresses
		b.check(got.Status == step.answer && slices.Equal(held, step.held), "status %d got %d and left %v", step.ask.Status, got.Status, held)
	}
}

func TestAGatewayThatIsNotAcceptedIsAnOrdinaryRadio(t *testing.T) {
	for policy, want := range map[string][2]int{cell.GatewayRefuse: {1, 0}, cell.GatewayUnsupported: {0, 1}, cell.GatewayIgnore: {}} {
		t.Run(policy, func(t *testing.T) {
			b := newBench(t, func(c *cell.Config) { c.Gateway = policy })
			gateway, other := b.registered(1), b.registered(2)
			startGateway(gateway, 70)
			message := status(2, 1)
			message.DMAddress = &pdu.DMAddress{SSI: 70}
			gateway.send(message)
			b.check(await[*pdu.DStatus](other).Calling.SSI == 1, "the DM-MS was passed on")
			got := [2]int{count[*pdu.DMMStatus](gateway), count[*pdu.MMNotSupported](gateway)}
			b.check(got == want, "answers %v, want %v", got, want)
		})
	}
}

package ms_test

import (
	"fmt"
	"testing"

	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/tmo/cell"
	"github.com/tetragate/tetragate/tmo/ms"
	"github.com/tetragate/tetragate/tmo/pdu"
)

func (u *user) standsAs(standing string, addresses ...ident.SSI) {
	u.Helper()
	u.until(8*second, fmt.Sprint("gateway ", standing, addresses), func() bool {
		known := u.network.Subscriber(u.issi)
		return u.Snapshot().Gateway == standing && known.Gateway == (standing == "accepted") && sorted(known.Addresses) == sorted(addresses)
	})
}

func TestGatewayKeepsTheNetworkUpToDate(t *testing.T) {
	for _, width := range []int{1, 2} {
		t.Run(fmt.Sprint(width, " bits"), func(t *testing.T) {
			b := newBench(t, func(c *cell.Config) { c.RefusedAddresses, c.ForgetAddresses = []ident.SSI{666}, true })
			g := b.add(1001, func(c *ms.Config) { c.AddressTypeBits = width })
			var crew []ident.SSI
			for ssi := range ident.SSI(40) {
				crew = append(crew, 7000+ssi)
			}
			g.SetGateway(true)
			g.SetGatewayAddresses(crew[:20])
			g.standsAs("accepted", crew[:20]...)
			equal(t, "the wide type", onAir[*pdu.UMMStatus](b)[0].Addresses[0].Wide, width == 2)
			g.SetGatewayAddresses(append([]ident.SSI{666}, crew[18:]...))
			g.standsAs("accepted", crew[18:]...)
			equal(t, "the notice", await[service.Notice](g, 0).Why.Text, "the network refused radio 666 behind the gateway")

			b.order(cell.Order{Do: cell.CommandUpdate, SSI: g.issi})
			b.run(second)
			g.standsAs("accepted", crew[18:]...)
			b.order(cell.Order{Do: cell.ChangeLabel, SSI: g.issi})
			b.order(cell.Order{Do: cell.RemoveAddresses, SSI: g.issi, Addresses: crew[18:20]})
			b.run(3 * second)
			g.standsAs("accepted", crew[20:]...)
			g.SetGateway(false)
			g.standsAs("off")
			g.SetGatewayAddresses(nil)
			g.SetGateway(true)
			g.standsAs("accepted")
			b.order(cell.Order{Do: cell.StopGateway, SSI: g.issi})
			g.standsAs("refused")
		})
	}
}

func TestGatewayNamesTheRadiosBehindIt(t *testing.T) {
	b := newBench(t)
	g, z := b.pair()
	const alice, bob = 7001, 7002
	g.SetGateway(true)
	g.SetGatewayAddresses([]ident.SSI{alice, bob})
	g.standsAs("accepted", alice, bob)

	m := text(z.issi, 40)
	m.From = to(alice)
	equal(t, "the sender", g.exchange(m, z, 2*second).From, to(alice))
	equal(t, "the addressee", z.exchange(text(bob, 40), g, 2*second).To, to(bob))

	m.To, m.Group = to(group), true
	g.exchange(m, z, 2*second)
	b.run(second)
	never[service.Received](g)

	call := g.call(service.CallSpec{To: to(group), OnBehalfOf: to(alice)})
	equal(t, "the caller", await[service.Offered](z, 2*second).From, to(alice))
	await[service.FloorGranted](g, second)
	b.run(3 * second) // through a late entry that names alice
	g.Cease(call)
	await[service.Silence](z, second)
	b.must(g.Demand(call, service.Demand{OnBehalfOf: to(bob)}))
	equal(t, "the next talker", await[service.Talker](z, 2*second).Party, to(bob))
	await[service.FloorGranted](g, second)
	said := g.speak(call, 40)
	g.Cease(call)
	equal(t, "the end of the over", await[service.FloorEnded](g, 3*second).Why, service.Finished)
	b.run(second)
	z.hasHeard(said)
	g.hasHeard(nil)
	g.Release(call, service.Finished)
	await[service.Ended](z, 2*second)

	z.call(service.CallSpec{Kind: service.IndividualCall, To: to(bob)})
	equal(t, "the called radio", await[service.Offered](g, 2*second).Spec.To, to(bob))
}

func TestGatewayGoesOnAsAMobile(t *testing.T) {
	for answer, standing := range map[string]string{cell.GatewayRefuse: "refused", cell.GatewayUnsupported: "refused", cell.GatewayIgnore: "ignored"} {
		t.Run(answer, func(t *testing.T) {
			b := newBench(t, func(c *cell.Config) { c.Gateway = answer })
			g, z := b.pair()
			g.SetGateway(true)
			g.standsAs(standing)
			await[service.Notice](g, 0)
			b.run(30 * second)
			equal(t, "the requests", b.network.Received("U-MM STATUS"), 1)
			call := g.call(service.CallSpec{To: to(group), OnBehalfOf: to(7001)})
			await[service.FloorGranted](g, 2*second)
			g.over(call, z)
			equal(t, "the DM-MS address", onAir[*pdu.USetup](b)[0].DMAddress, nil)
		})
	}
}

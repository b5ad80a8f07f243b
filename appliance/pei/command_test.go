package pei

import (
	"fmt"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/tetragate/tetragate/appliance/config"
	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
)

const (
	refused = "+CME ERROR: 3"
	them    = "09010999900001002"
)

func status(value uint16) control.Message {
	m := data(fmt.Sprintf("%04x", value))
	m.Type = service.StatusMessage
	return m
}

func data(hex string) control.Message {
	return control.Message{
		Origin: control.DMO, Side: control.DMO, From: service.Party{SSI: 1002}, To: service.Party{SSI: 1001},
		Type: service.Type4, Hex: hex, Bits: 4 * len(hex), Local: true,
	}
}

func (b *bench) expectCommand(t *testing.T, want control.Command) uint64 {
	t.Helper()
	got, number := b.last()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Fatal(diff)
	}
	return number
}

func TestModeChoosesASideAndChangesTheApplianceOnlyWhereAllowed(t *testing.T) {
	b := newBench(t, plain, func(p *config.PEIPort) { p.ChangeMode = true })
	c, trusted := b.attach(t, 0), b.attach(t, 1)
	c.ask("AT+CTOM=0;+CNUMF?", "+CNUMF: 6,02620000100002001", "2,16777184", "3,16777186", "OK")
	trusted.ask("AT+CTOM?;+CNUMF?", "+CTOM: 1", "+CNUMF: 6,09010999900001001", "OK")
	c.ask("AT+CTOM=5", refused)
	c.ask("AT+CEER", `+CEER: "change_mode is off for this port: not allowed in this state"`, "OK")
	c.ask("AT+CTDCS=1339", refused)
	c.ask("AT+CTDCS=1338;+CTDCS?", "+CTDCS: 1338", "OK")
	trusted.ask("AT+CTOM=6,1", refused)
	b.expectCommand(t, nil)
	for command, want := range map[string]control.Command{
		"AT+CTOM=5": control.SetMode{Mode: "gateway"}, "AT+CTOM=6,0": control.SetMode{Mode: "repeater"},
		"AT+CTOM=6,3": control.SetMode{Mode: "repeater-gateway"}, "AT+CTDCS=1339": control.SetChannel{FrequencyHz: 433_475_000},
	} {
		trusted.ask(command, "OK")
		b.expectCommand(t, want)
	}
	b.Change(func(s *control.State) { s.Mode = "repeater-gateway" })
	b.Emit(control.Setting{What: "mode"})
	trusted.await(`^\+CTOM: [56]$`)
	before := len(b.commands())
	c.ask("AT+CTOM?;+CTOM=6;+CTOM?;+CTOM=5;+CTOM?", "+CTOM: 0", "+CTOM: 6", "+CTOM: 5", "OK")
	if len(b.commands()) != before {
		t.Error("the appliance was changed to what it was already")
	}
}

func TestReadOnlyPortWatchesButDoesNotAct(t *testing.T) {
	b := newBench(t, func(p *config.PEIPort) { p.ReadOnly = true })
	c := b.attach(t, 0)
	for _, command := range []string{
		"ATD100", "ATA", "ATH", "AT+CTXD=1,0", "AT+CTKST=2,1", "AT+CTRFSA=,1", "AT+CTDCT=1", "AT+CTOM=5", "AT+CMGS=1002,16\r\n8004\x1a",
	} {
		c.ask(command, refused)
	}
	c.ask("AT+CEER", `+CEER: "the port is read-only: not allowed in this state"`, "OK")
	c.ask("AT+CTSP=1,3,130;+CTGS=1,101;+CTOM=3;+CTRFSA=1", "OK")
	b.Emit(status(0x8004))
	c.expect("+CTSDSR: 13,1002,0,1001,0,16", "8004")
	b.expectCommand(t, nil)
}

func TestGroups(t *testing.T) {
	b := newBench(t)
	c := b.attach(t, 0)
	c.ask("AT+CNUMS?;+CNUMD?", "+CNUMS: 2", "+CNUMD: 0", "OK")
	c.ask("AT+CNUMS=0,1,9;+CNUMS?", "+CNUMS: 1,901999900000100,Ops", `1,901999900000101,"Zug ""S?d""??OK"`, "OK")
	c.ask("AT+CSCS=8859-1;+CNUMS=,2,2;+CNUMS?", "+CNUMS: 1,901999900000101,\"Zug \"\"S\xfcd\"\"??OK\"", "OK")
	c.ask("AT+CNUMS=,3,9;+CNUMS?", "+CNUMS:", "OK")
	c.ask("AT+CTGS?", "+CTGS: 1,901999900000100", "2,901999900000101", "OK")
	c.ask("AT+CTGS=1,777", "+CME ERROR: 34")
	c.ask("AT+CTGS=1,901999900000101;+CTGS?", "+CTGS: 1,901999900000101", "OK")
	b.expectCommand(t, control.SelectGroups{Side: control.DMO, Groups: []ident.SSI{101, 100}})
	b.Emit(groupCall(7, 100), groupCall(8, 101))
	c.expect("+CTICN: 1,0,0,5," + them + ",1,1,0,1,1,5,09010999900000101,0")
}

func TestNetworkResultsFollowTheState(t *testing.T) {
	b := newBench(t)
	c := b.attach(t, 0)
	c.ask("AT+CTBCT?", "+CME ERROR: 40")
	c.ask("AT+GPSPOS?", refused)
	c.ask("AT+CTDCT=3,12", "OK")
	b.expectCommand(t, control.SelectPath{Via: "gateway", Address: 12})
	c.ask("AT+CTOM=2;+CREG=1;+CTDGR=1;+CTRFSA=1;+CNUMD=3;+CREG?;+CSQ;+CTDGR?", "+CREG: 0", "+CSQ: 99,99", "+CTDGR:", "OK")
	b.Change(func(s *control.State) {
		s.TMO.Registration = control.Registration{Registered: true, Network: s.TMO.Network, LocationArea: 7}
		s.TMO.Services, s.TMO.Signal, s.TMO.Attached, s.Inhibited = 0xC65, &control.Signal{LevelDBm: -73}, []ident.SSI{500, 501}, true
		s.DMO.Path = control.SelectPath{Via: "gateway", Address: 12}
		s.DMO.Units = []control.Unit{{Kind: "repeater-gateway", Address: 12, Network: ident.OpenMNI, NetworkAvailable: true, Repeats: true}}
		s.Position = &control.Position{Latitude: -33.9999999, Longitude: 24.9384, Satellites: 7, Time: time.Unix(34215, 0)}
	})
	b.Emit(control.Registration{})
	c.expect("+CREG: 1,7,2620001", "+CTBCT: 7,C65,0,3", "+CNUMD: 2", "+CTDCT: 3,12,9019999", "+CTDGR: 4,12,102316383,3", "+CTRFSA: 1,1")
	b.Emit(control.Setting{})
	c.ask("AT+CSQ?;+GPSPOS?", "+CSQ: 20,99", "+GPSPOS: 09:30:15,S: 34_00.0000,E: 024_56.3040,7", "OK")
	b.Change(func(s *control.State) { s.Position = &control.Position{Latitude: 1, Satellites: 7, Stale: true} })
	c.ask("AT+GPSPOS?", "+GPSPOS: 00:00:00,N: 01_00.0000,E: 000_00.0000,0", "OK")
	c.ask("AT+CTRFSA=,0", "OK")
	b.expectCommand(t, control.Inhibit{})
}

func TestMessagesGoOutAndTheirOutcomeIsTold(t *testing.T) {
	b := newBench(t)
	c := b.attach(t, 0)
	c.ask("AT+CMGS=1002,048\r\n8204070148e4\x1a", "+CMGS: 0", "OK")
	text := b.expectCommand(t, control.SendData{
		Address: control.Address{Side: control.DMO, To: 1002}, Type: service.Type4, Hex: "8204070148e4", Bits: 48,
	})
	c.ask("AT+CTOM=0;+CTSDS=13,1,,2,0,6;+CMGS=901999900000005,16\r\n8004\x1a", "+CMGS: 1", "OK")
	precoded := b.expectCommand(t, control.SendData{
		Address: control.Address{Side: control.TMO, To: 5, Network: ident.NewMNI(901, 9999)},
		Hex:     "8004", Bits: 16, Priority: service.Emergency, Unacknowledged: true,
	})
	b.Emit(control.Delivery{Message: text, State: control.Held}, control.Delivery{Message: precoded, State: control.Expired},
		control.Delivery{Message: text, State: control.Sent}, control.Delivery{Message: text, State: control.Delivered})
	c.expect("+CMGS: 1,5", "+CMGS: 0,4,7")
	b.Refuse(service.Inhibited)
	c.ask("AT+CMGS=901999900000005,16\r\n8004\x1a", "+CME ERROR: 41")
}

func TestRoutingDecidesWhatIsShownAndWhoAnswers(t *testing.T) {
	b := newBench(t)
	c := b.attach(t, 0)
	c.ask("AT+CTSP=0,2;+CTSP=1,3,130;+CTSP=2,2,24;+CTSP?", "+CTSP: 2,0", "2,1", "0,2", "2,2,24", "1,3,130", "OK")
	b.expectCommand(t, control.Claim{Protocols: []uint8{130}})
	trunked, joined, foreign, lip := data("8200"), data("8201"), data("8202"), data("0a0011")
	trunked.Side, joined.Joined, foreign.Local, lip.Bits = control.TMO, true, false, 20
	hostile := data("82000701" + "0d0a4f4b0d0a")
	hostile.From.External = "1\r\nOK"
	b.Emit(status(0x8004), data("8900"), trunked, joined, foreign, status(0x7E07), lip, hostile)
	c.expectBytes("\r\n+CTSDSR: 13,1002,0,1001,0,16\r\n7E07\r\n" + "\r\n+CTSDSR: 12,1002,0,1001,0,20\r\n0A0010\r\n" +
		"\r\n+CTSDSR: 12,1,4,1001,0,80\r\n820007010D0A4F4B0D0A\r\n")
	c.ask("AT+CTSP=1,1,12", refused)
	c.ask("AT+CTSP=1,2,26", "+CME ERROR: 34")
	c.ask("ATZ;+CTOM=3;+CTTCT=1", "OK")
	b.expectCommand(t, control.Claim{})
	b.Emit(trunked)
	c.expect("+CTTCT: 0", "+CTSDSR: 12,1002,0,1001,0,16", "8200")
}

func groupCall(id uint64, group ident.SSI) control.Call {
	return control.Call{
		ID: id, State: control.CallActive, Origin: control.DMO, From: service.Party{SSI: 1002}, To: service.Party{SSI: group}, DMO: group,
	}
}

func ptt(call uint64, state control.PTTState) control.PTT {
	return control.PTT{Client: control.Client{ID: 1}, Call: call, State: state}
}

func TestFloorIsQueuedRefusedAndWithdrawn(t *testing.T) {
	b := newBench(t)
	c := b.attach(t, 0)
	call := groupCall(70, 100)
	b.Emit(call)
	c.await(`^\+CTCC: 1,1,1,0,0,1,1$`)
	c.ask("AT+CTXD=2,0", refused)
	c.ask("AT+CTXD=1,0,1", "+CME ERROR: 4")
	c.ask("AT+CTXD=1,2", "OK")
	b.expectCommand(t, control.PressPTT{Call: 70, Priority: service.Preemptive})
	b.Emit(ptt(70, control.PTTQueued), ptt(70, control.PTTDenied))
	c.expect("+CTXG: 1,2,0,0", "+CTXG: 1,1,0,0")
	c.ask("AT+CTKST=0,1", "OK")
	b.Emit(ptt(70, control.PTTGranted), control.Talker{Call: 70, Side: control.Operator, Talking: true}, ptt(70, control.PTTWithdrawn),
		control.Talker{Call: 70, Side: control.DMO, Party: call.From, Talking: true})
	c.expect("+CTXG: 1,0,0,0", "+CTXI: 1,1,0,0", "+CTXG: 1,3,0,0,3,"+them)
	if b.microphone.open.Load() != 0 {
		t.Error("the microphone is still open")
	}
	paused := call
	paused.State = control.CallSuspended
	b.Emit(paused, call, control.Missed{Count: 1})
	c.expect("+CTXW: 1,1", "+CTXN: 1,0,0", "+CDTXC: 1,0", "+CTCR: 1,0")
}

func TestRingingAndTelephoneCalls(t *testing.T) {
	b := newBench(t)
	c := b.attach(t, 0)
	c.ask("AT+CTSDC=0,4;D112", "+CME ERROR: 40")
	c.ask("AT+CTOM=0;A", refused)
	c.ask("ATD1X", "+CME ERROR: 27")
	c.ask("ATD+49*1#;", "OK", "+CTOCP: 1,0,0,0,0,0,0,1")
	id := b.expectCommand(t, control.Dial{
		Address: control.Address{Side: control.TMO, To: 16777184}, External: "+49*1#",
		Kind: service.IndividualCall, Confirmed: true, Duplex: true, Talk: true,
	})
	call := control.Call{ID: id, State: control.CallAlerting, Kind: service.IndividualCall, Confirmed: true, Duplex: true}
	b.Emit(call)
	call.State, call.Reason = control.CallEnded, service.PartyBusy
	b.Emit(ptt(id, control.PTTDenied), call)
	c.expect("+CTOCP: 1,2,0,0,0,0,0,1", "+CTCR: 1,2")

	call = control.Call{
		ID: 90, State: control.CallRinging, Origin: control.TMO, Kind: service.IndividualCall, Confirmed: true, Duplex: true,
		From: service.Party{SSI: 2002}, To: service.Party{SSI: 2001}, Priority: service.Emergency,
	}
	b.Emit(call)
	c.expect("+CTICN: 2,0,0,5,02620000100002002,0,0,0,0,1,5,02620000100002001,15")
	c.ask("ATA", "OK")
	b.expectCommand(t, control.Answer{Call: 90})
	call.State = control.CallActive
	b.Emit(call)
	c.expect("+CTCC: 2,0,0,0,0,0,1")
	c.ask("ATH", "OK", "+CTCR: 2,1")
	b.expectCommand(t, control.HangUp{Call: 90})
	call.State = control.CallEnded
	b.Emit(call)
	c.ask("ATH", "OK")
}

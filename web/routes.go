package web

import (
	"net/http"
	"slices"

	"github.com/tetragate/tetragate/appliance/control"
)

const api = "/api/v1"

// The least role that a route takes.
const (
	public   control.Role = ""
	viewer                = control.RoleViewer
	operator              = control.RoleOperator
	admin                 = control.RoleAdmin
)

const (
	get    = http.MethodGet
	post   = http.MethodPost
	put    = http.MethodPut
	patch  = http.MethodPatch
	remove = http.MethodDelete

	csvType    = "text/csv; charset=utf-8"
	zipType    = "application/zip"
	binaryType = "application/octet-stream"
)

// route is one operation. The table of them drives both the router and the OpenAPI document.
type route struct {
	method, path string
	role         control.Role
	summary      string
	// handle returns what to send as JSON; or nil, having written its answer or having none.
	handle func(*server, *request) (any, error)

	query              []string // names in parameters
	takes, gives       any      // values of the JSON types
	consumes, produces string   // media types, where not JSON
	maxBytes           int64    // of the body, if not defaultBodyBytes
}

type object = map[string]any

func routes() []route {
	return slices.Concat(accessRoutes(), liveRoutes(), commandRoutes(), historyRoutes(), directoryRoutes(), settingsRoutes(), careRoutes())
}

func accessRoutes() []route {
	return []route{
		{method: get, path: "/healthz", summary: "Whether the engine runs; 503 if it hangs", handle: (*server).health, gives: healthReply{}},
		{method: get, path: api + "/setup", summary: "Whether the first admin is still to be made", handle: (*server).setupState, gives: setupReply{}},
		{method: post, path: api + "/setup", summary: "Make the first admin with the code from the log, and sign in", handle: (*server).setUp, takes: setupRequest{}, gives: control.Identity{}},
		{method: post, path: api + "/session", summary: "Sign in", handle: (*server).signIn, takes: signInRequest{}, gives: control.Identity{}},
		{method: get, path: linkPath, summary: "The demo's sign-in link", handle: (*server).signInByLink, query: []string{"code"}, produces: "text/html"},
		{method: get, path: api + "/session", role: viewer, summary: "Who is signed in", handle: (*server).whoAmI, gives: control.Identity{}},
		{method: remove, path: api + "/session", role: viewer, summary: "Sign out", handle: (*server).signOut},
		{method: put, path: api + "/session/password", role: viewer, summary: "Change one's own password", handle: (*server).changePassword, takes: passwordRequest{}, gives: control.Identity{}},
		{method: get, path: api + "/users", role: admin, summary: "List users", handle: (*server).users, gives: []control.User{}},
		{method: post, path: api + "/users", role: admin, summary: "Add a user", handle: (*server).addUser, takes: newUser{}},
		{method: patch, path: api + "/users/:name", role: admin, summary: "Set a user's password or role", handle: (*server).changeUser, takes: userChange{}},
		{method: remove, path: api + "/users/:name", role: admin, summary: "Remove a user", handle: (*server).removeUser},
		{method: get, path: api + "/tokens", role: admin, summary: "List API tokens", handle: (*server).tokens, gives: []control.Token{}},
		{method: post, path: api + "/tokens", role: admin, summary: "Make an API token, whose secret is shown only now", handle: (*server).addToken, takes: newToken{}, gives: control.Token{}},
		{method: remove, path: api + "/tokens/:name", role: admin, summary: "Withdraw an API token", handle: (*server).removeToken},
	}
}

func liveRoutes() []route {
	return []route{
		{method: get, path: api + "/openapi.json", role: viewer, summary: "The OpenAPI document", handle: (*server).openAPI, gives: object{}},
		{method: get, path: "/metrics", role: viewer, summary: "Prometheus metrics", handle: (*server).serveMetrics, produces: "text/plain"},
		{method: get, path: api + "/status", role: viewer, summary: "Everything that holds now", handle: (*server).getStatus, gives: status{}},
		{method: get, path: api + "/events", role: viewer, summary: "Server-sent events, each an Event", handle: (*server).events, query: []string{"kinds"}, produces: "text/event-stream"},
		{method: get, path: api + "/live", role: viewer, summary: "WebSocket of ClientMessage, ServerMessage and audio", handle: (*server).live, produces: webSocket},
		{method: get, path: api + "/held", role: viewer, summary: "Messages that wait, with their content", handle: (*server).held, gives: []heldMessage{}},
		{method: post, path: api + "/speech", role: operator, summary: "Speak 8 kHz 16-bit PCM, after press_ptt", handle: (*server).speak, consumes: binaryType, maxBytes: 10 << 20},
		{method: get, path: api + "/demo", role: viewer, summary: "The demo's simulated radios", handle: (*server).world, gives: control.World{}},
		{method: post, path: api + "/demo", role: operator, summary: "Make something happen in the demo", handle: (*server).act, takes: control.Action{}},
	}
}

var commandSummaries = map[string]string{
	"set_mode": "Change the mode", "set_channel": "Change the direct mode frequency", "select_groups": "Choose the operator's groups on a side",
	"select_path": "Call directly, or through a repeater or gateway", "inhibit": "Stop or allow all transmission",
	"dial": "Set up a call", "answer": "Accept a ringing call", "hang_up": "Refuse, clear or leave a call",
	"press_ptt": "Ask for the floor", "release_ptt": "End the over",
	"send_status": "Send a status", "send_text": "Send a text", "send_data": "Send short data as it is",
	"request_location": "Ask a radio where it is", "cancel_message": "Take a message out of the held queue",
	"acknowledge_emergency": "Clear an emergency",
}

func commandRoutes() (all []route) {
	for _, command := range control.Commands() {
		all = append(all, route{
			method: post, path: api + "/commands/" + command.Name(), role: operator, summary: commandSummaries[command.Name()],
			handle: func(s *server, r *request) (any, error) { return s.command(r, command.Name()) },
			takes:  command, gives: control.Result{},
		})
	}
	return all
}

func historyRoutes() []route {
	track := []string{"since", "until", "side", "party", "search"}
	calls := slices.Concat(track, []string{"emergency", "not_forwarded"})
	messages := slices.Concat(calls, []string{"content"})
	audit := []string{"since", "until", "search"}
	paged := func(names []string) []string { return slices.Concat(names, []string{"before", "limit"}) }
	return []route{
		{method: get, path: api + "/calls", role: viewer, summary: "A page of calls", handle: paging(control.History.Calls), query: paged(calls), gives: control.Page[control.CallRecord]{}},
		{method: get, path: api + "/calls.csv", role: viewer, summary: "Calls as CSV", handle: (*server).callsCSV, query: calls, produces: csvType},
		{method: get, path: api + "/calls/:id/recording.wav", role: viewer, summary: "A recorded call", handle: (*server).recording, produces: "audio/wav"},
		{method: get, path: api + "/messages", role: viewer, summary: "A page of messages", handle: paging(control.History.Messages), query: paged(messages), gives: control.Page[control.MessageRecord]{}},
		{method: get, path: api + "/messages.csv", role: viewer, summary: "Messages as CSV", handle: (*server).messagesCSV, query: messages, produces: csvType},
		{method: get, path: api + "/positions", role: viewer, summary: "A page of positions", handle: paging(control.History.Positions), query: paged(track), gives: control.Page[control.PositionRecord]{}},
		{method: get, path: api + "/positions/latest", role: viewer, summary: "Each radio's last position", handle: (*server).lastPositions, gives: []control.PositionRecord{}},
		{method: get, path: api + "/positions.csv", role: viewer, summary: "Positions as CSV", handle: (*server).positionsCSV, query: track, produces: csvType},
		{method: get, path: api + "/positions.gpx", role: viewer, summary: "Positions as a track for each radio", handle: (*server).positionsGPX, query: track, produces: gpxType},
		{method: get, path: api + "/positions.geojson", role: viewer, summary: "Positions as points", handle: (*server).positionsGeoJSON, query: track, produces: geoJSONType},
		{method: get, path: api + "/audit", role: admin, summary: "A page of who changed or sent what", handle: paging(control.History.Audit), query: paged(audit), gives: control.Page[control.AuditRecord]{}},
		{method: get, path: api + "/audit.csv", role: admin, summary: "The audit log as CSV", handle: (*server).auditCSV, query: audit, produces: csvType},
	}
}

func directoryRoutes() []route {
	return []route{
		{method: get, path: api + "/directory", role: viewer, summary: "The names of radios, groups and status values", handle: (*server).directory, gives: []control.Entry{}},
		{method: get, path: api + "/directory.csv", role: viewer, summary: "The names as CSV", handle: (*server).directoryCSV, produces: csvType},
		{method: put, path: api + "/directory/:kind/:number", role: admin, summary: "Give a name", handle: (*server).putEntry, takes: entryName{}},
		{method: remove, path: api + "/directory/:kind/:number", role: admin, summary: "Remove a name", handle: (*server).deleteEntry},
		{method: post, path: api + "/directory/import", role: admin, summary: "Import names from CSV, all or none", handle: (*server).importDirectory, query: []string{"preview", "replace"}, consumes: "text/csv", maxBytes: 4 << 20, gives: control.ImportReport{}},
	}
}

func settingsRoutes() []route {
	return []route{
		{method: get, path: api + "/settings", role: admin, summary: "The configuration, with secrets masked", handle: (*server).settings, gives: object{}},
		{method: patch, path: api + "/settings", role: admin, summary: "Change the keys given; a list is replaced whole", handle: (*server).changeSettings, query: []string{"preview"}, takes: object{}, gives: object{}, maxBytes: 1 << 20},
		{method: get, path: api + "/settings/schema", role: admin, summary: "The configuration's JSON Schema, for forms", handle: (*server).settingsSchema, gives: object{}},
		{method: get, path: api + "/profiles", role: viewer, summary: "List profiles", handle: (*server).profiles, gives: []profile{}},
		{method: post, path: api + "/profiles/:name/use", role: operator, summary: "Switch to a profile", handle: (*server).useProfile},
		{method: put, path: api + "/profiles/:name", role: admin, summary: "Keep the present operating settings as a profile", handle: (*server).saveProfile},
		{method: remove, path: api + "/profiles/:name", role: admin, summary: "Remove a profile", handle: (*server).removeProfile},
	}
}

func careRoutes() []route {
	return []route{
		{method: get, path: api + "/radios", role: admin, summary: "Look for attached radios", handle: (*server).findRadios, gives: []control.FoundRadio{}},
		{method: get, path: api + "/radios/:side/quality", role: viewer, summary: "Level and block errors of the last ten minutes", handle: (*server).quality, gives: []control.QualitySample{}},
		{method: get, path: api + "/radios/:side/trace.pcap", role: viewer, summary: "The watched trunked signalling, for Wireshark", handle: (*server).pcap, produces: pcapType},
		{method: get, path: api + "/radios/:side/iq.sigmf", role: admin, summary: "The receiver's last 30 seconds", handle: (*server).iq, produces: tarType},
		{method: get, path: api + "/log", role: admin, summary: "The latest lines of the log", handle: (*server).logLines, query: []string{"after"}, gives: []control.LogLine{}},
		{method: get, path: api + "/support.zip", role: admin, summary: "State, settings and log, without secrets", handle: (*server).supportBundle, produces: zipType},
		{method: get, path: api + "/backup.zip", role: admin, summary: "Configuration and database, with secrets", handle: (*server).backup, produces: zipType},
		{method: post, path: api + "/restore", role: admin, summary: "Restart from a backup", handle: (*server).restore, consumes: zipType, maxBytes: control.MaxBackupBytes},
	}
}

package usage

import (
	"fmt"
	"strings"

	"github.com/alecthomas/kong"
)

const manHead = `.TH TETRAGATE 1 "" "tetragate" "User Commands"
.SH NAME
tetragate \- TETRA direct mode radio, repeater and gateway
.SH SYNOPSIS
.B tetragate
.I command
.RI [ arguments ]
.SH DESCRIPTION
tetragate drives two software defined radios, one on a direct mode channel and one on a trunked network,
and bridges calls and short data between them.
It is set up in a web console, by default on HTTPS port 8443, and only listens until RF is switched on.
Transmitting needs a licence.
.PP
Every command takes \fB\-\-help\fR.
.SH COMMANDS
`

const manTail = `.SH FILES
.TP
.I /etc/tetragate/tetragate.toml
The configuration. Changes apply at once.
.TP
.I /var/lib/tetragate
The database, the HTTPS certificate and the last good configuration.
.SH EXIT STATUS
0 on success, 1 if the command or one of its checks fails, and 2 for a bad command line.
.SH SEE ALSO
The manual, in \fI/usr/share/doc/tetragate\fR or \fI/usr/local/share/doc/tetragate\fR.
`

// roff makes a line of plain text safe.
func roff(text string) string {
	return `\&` + strings.NewReplacer(`\`, `\e`, "-", `\-`, `"`, `\(dq`, "\n", " ", "µ", `\(mc`).Replace(text)
}

// Man returns the man page.
func Man(app *kong.Application) string {
	var out strings.Builder
	entry := func(term, help string) { fmt.Fprintf(&out, ".TP\n\\fB%s\\fR\n%s\n", roff(term), roff(help)) }
	for _, command := range commands(app) {
		fmt.Fprintf(&out, ".SS \"%s\"\n%s\n", roff(command.Summary()), roff(command.Help+" "+command.Detail))
		for _, argument := range command.Positional {
			entry(argument.ShortSummary(), argument.Help)
		}
		for _, flag := range flags(command) {
			term := flag.String()
			for _, name := range spellings(flag)[1:] {
				term += ", --" + name
			}
			entry(term, flag.Help)
		}
	}
	return manHead + out.String() + manTail
}

#!/bin/bash
# Takes the package through its life under a running systemd. It runs at each
# boot of the machine that boot.sh makes, and nowhere else.
set -euo pipefail
[ -e /tetragate.deb ] || exit 1
config=/etc/tetragate/tetragate.toml

fail() {
	journalctl --no-pager -n 60 -u tetragate -u world
	echo "FAIL: $*"
	exit 1
}

# await WHAT COMMAND... gives the command five minutes to succeed.
await() {
	local what=$1 deadline=$((SECONDS + 300))
	shift
	until "$@"; do
		[ $SECONDS -lt $deadline ] || fail "still waiting until $what"
		sleep 2
	done
	echo "ok: $what"
}

property() { systemctl show --value -p "$1" tetragate; }
logged() { journalctl -b -u tetragate | grep -F "$1" >/dev/null; }
says() { mosquitto_sub -h 127.0.0.1 -t "tetragate/+/$1" -C 1 -W 10 2>/dev/null | jq -en "input | $2" >/dev/null 2>&1; }
restarted() { [ "$(property NRestarts)" = "$1" ] && systemctl -q is-active tetragate; }

# configure RADIO... writes a patch for the simulated world, with those lines for the direct mode radio.
configure() {
	printf '%s\n' 'mode = "patch"' 'rf = true' '[mqtt]' 'telemetry_interval = "2s"' \
		'[dmo]' 'frequency = 433.45' 'issi = 100' 'network = "1-1"' \
		'[tmo]' 'frequencies = [390.0125]' 'issi = 200' 'network = "1-1"' \
		'[[bridge.groups]]' 'dmo = 1001' 'tmo = 2001' \
		'[radios.tmo]' 'type = "iqlink"' 'address = "127.0.0.1:7301"' '[radios.dmo]' "$@" >$config
}

bridges() {
	systemd-run -q --collect --unit world tetragate sim --serve
	await "$1" says telemetry '.counters.frames_bridged >= 50'
	systemctl stop world
}

first_boot() {
	dpkg --install /tetragate.deb
	await "the package starts the service" restarted 0
	await "the log has the set-up code" logged 'set-up code'
	local running
	running=$(ps -o user:12=,policy=,rtprio= -p "$(property MainPID)" | xargs)
	[ "$running" = "tetragate RR 20" ] || fail "the service runs as $running"

	# Only a library that has loaded and searched, behind the unit's filters, leads to these words.
	configure 'type = "soapy"' 'driver = "absent"'
	await "SoapySDR is searched" logged 'no such device is attached'
	configure 'type = "iqlink"' 'address = "127.0.0.1:7300"'
	bridges "a call is bridged"
	restarted 0 || fail "the service did not last"

	kill -KILL "$(property MainPID)"
	await "a crash is followed by a restart" restarted 1
	await "the radios were unkeyed in between" logged 'radios.tmo: no SDR is configured'
	kill -STOP "$(property MainPID)"
	await "the watchdog ends a frozen service" logged 'Watchdog timeout'
	await "that too is followed by a restart" restarted 2

	sha256sum $config >/kept
	sync
	echo 'Cutting the power.'
	systemctl poweroff --force --force
}

second_boot() {
	await "the service starts at boot" restarted 0
	bridges "a call is bridged after a power cut"
	local before
	before=$(property MainPID)
	dpkg --install /tetragate.deb
	await "the service runs after an upgrade" restarted 0
	[ "$(property MainPID)" != "$before" ] || fail "the upgrade left the old program running"
	dpkg --remove tetragate
	! pgrep -x tetragate || fail "removal left the service running"
	sha256sum --check /kept
	[ -s /var/lib/tetragate/tetragate.db ] || fail "removal took the database"
	echo "The service works."
	systemctl poweroff --force
}

if [ -e /kept ]; then second_boot; else first_boot; fi

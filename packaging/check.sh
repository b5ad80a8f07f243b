#!/usr/bin/env bash
# Tries what "make dist" wrote, and "make install" from a clone, in a scratch
# folder. Nothing is installed on this machine, which must be amd64.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
demo=
trap '[ -z "$demo" ] || kill "$demo"; rm -rf "$scratch"' EXIT
cd "$scratch"
debs=("$checkout"/dist/*_amd64.deb)

fail() {
	echo "FAIL: $*" >&2
	exit 1
}

# await WHAT COMMAND... gives the command two minutes to succeed.
await() {
	local what=$1 deadline=$((SECONDS + 120))
	shift
	until "$@"; do
		[ $SECONDS -lt $deadline ] || fail "still waiting for $what: $(cat demo.log)"
		sleep 0.2
	done
}

api() { curl -fsS --noproxy '*' -H "Authorization: Bearer $token" "$url/api/v1/$1" "${@:2}"; }
says() { api "$1" | jq -e "$2" >/dev/null; }

# bridged_call BINARY [WRAPPER...] has a handheld talk to the network through the running service.
bridged_call() {
	"$1" sim patch-dmo-to-tmo >sim.log || fail "$(cat sim.log)"
	rm -f demo.log
	touch demo.log
	"${@:2}" "$1" demo --no-chatter --listen 127.0.0.1:0 --mqtt-listen 127.0.0.1:0 --pei-link "$scratch/pei" >demo.log 2>&1 &
	demo=$!
	await "the demo" grep -q Bearer demo.log
	token=$(sed -n "s/.*Bearer \([^']*\)'.*/\1/p" demo.log)
	url=$(sed -n 's|.* \(http://[^/]*\)/api/v1/status|\1|p' demo.log)
	curl -fsS --noproxy '*' "$url/" | grep '<script' >/dev/null || fail "the console is not embedded"
	await "registration" says status '.tmo.attached | length > 0'
	await "the other radios" says demo 'all(.radios[]; .ready)'
	api demo -d '{"do":"key","radio":101,"seconds":2}' >/dev/null
	await "speech on the network" says demo '.radios[] | select(.issi == 201) | .frames_heard >= 60'
	kill $demo
	wait $demo || fail "the demo ended badly: $(cat demo.log)"
	demo=
}

check_archives() {
	(cd "$checkout/dist" && sha256sum --quiet --check SHA256SUMS)
	mkdir tar
	tar -C tar --strip-components=1 -xf "$checkout"/dist/*_amd64.tar.gz
	tar/bin/tetragate version | grep -F "tetragate $VERSION (" || fail "the version is not stamped"
	grep -q '^ExecStart=/usr/local/bin/tetragate run$' tar/lib/systemd/system/tetragate.service || fail "the archive's unit is not for /usr/local"
}

check_package() {
	dpkg-deb --extract "${debs[0]}" deb
	# With -D the program, and not strace, is the child that gets the signal.
	bridged_call deb/usr/bin/tetragate strace -D -f -qq -o calls.log
	local unit=deb/usr/lib/systemd/system/tetragate.service denied
	denied=$(comm -23 <(sed -n 's/^[0-9]* *\([a-z0-9_]*\)(.*/\1/p' calls.log | sort -u) <(system_calls "$(sed -n 's/^SystemCallFilter=//p' $unit)" | sort -u))
	[ -z "$denied" ] || fail "the unit denies these system calls: $denied"
	denied=$(comm -23 <(grep -o 'socket(AF_[A-Z0-9]*' calls.log | cut -d'(' -f2 | sort -u) <(grep ^RestrictAddressFamilies $unit | grep -o 'AF_[A-Z0-9]*' | sort))
	[ -z "$denied" ] || fail "the unit denies these sockets: $denied"
}

# system_calls GROUP lists the calls in one of systemd's groups.
system_calls() {
	local name
	for name in $(systemd-analyze syscall-filter "$1" | tail -n +2 | grep -v '#'); do
		if [[ $name = @* ]]; then system_calls "$name"; else echo "$name"; fi
	done
}

# The root holds nothing else, so dependencies are waived.
in_root() { dpkg --root="$scratch/root" --log=dpkg.log --force-script-chrootless --force-depends "$@" >dpkg.out 2>&1 || fail "$(cat dpkg.out)"; }

check_upgrade_and_removal() {
	local config=root/etc/tetragate/tetragate.toml data=root/var/lib/tetragate enabled=root/etc/systemd/system/multi-user.target.wants/tetragate.service uid
	mkdir -p root/var/lib/dpkg root/etc
	ln -s usr/lib root/lib
	dpkg-deb --raw-extract "${debs[0]}" older
	sed -i 's/^Version: .*/Version: 0~older/' older/DEBIAN/control
	dpkg-deb -Znone --build older older.deb >/dev/null

	in_root --install older.deb
	uid=$(awk -F: '$1 == "tetragate" { print $3 }' root/etc/passwd)
	[ "$(stat -c %u root/etc/tetragate $data | uniq)" = "$uid" ] || fail "the service does not own its folders"
	grep -q '^dialout:.*tetragate' root/etc/group || fail "the service may not use serial ports"
	[ -L $enabled ] || fail "the service is not enabled"
	echo 'name = "Engine 7"' >$config
	echo history >$data/tetragate.db
	sha256sum $config $data/tetragate.db >kept

	rm $enabled
	in_root --install "${debs[0]}"
	sha256sum --quiet --check kept
	[ ! -L $enabled ] || fail "an upgrade enabled a disabled service"
	in_root --remove tetragate
	[ ! -e root/usr/bin/tetragate ] || fail "removal left the program"
	sha256sum --quiet --check kept
	in_root --install "${debs[0]}"
	sha256sum --quiet --check kept
	in_root --purge tetragate
	if [ -e $config ] || [ -e $data ]; then fail "a purge left files"; fi
}

check_install_from_clone() {
	local unit=$scratch/prefix/lib/systemd/system/tetragate.service complaints
	git clone --quiet "$checkout" clone
	make --silent -C clone install PREFIX="$scratch/prefix"
	make --silent -C clone install DESTDIR="$scratch/staged" PREFIX=/usr
	[ -x staged/usr/bin/tetragate ] || fail "DESTDIR is ignored"
	make --silent -C clone uninstall DESTDIR="$scratch/staged" PREFIX=/usr
	[ -z "$(find staged -type f)" ] || fail "uninstall left files"
	rm -rf clone
	bridged_call prefix/bin/tetragate

	complaints=$(MANPATH=$scratch/prefix/share/man systemd-analyze verify "$unit" 2>&1) || fail "$complaints"
	[[ $complaints != *tetragate* ]] || fail "$complaints"
	systemd-analyze security --offline=true --threshold=25 "$unit" | tail -n 1
}

# check_arm DEBIAN-ARCH QEMU TRIPLET
check_arm() {
	dpkg-deb --extract "$checkout"/dist/*_"$1".deb "$1"
	"$2" -L "/usr/$3" "$1/usr/bin/tetragate" sim patch-dmo-to-tmo >sim.log || fail "$(cat sim.log)"
}

step() {
	echo "== $*"
	"$@"
}

step shellcheck "$checkout"/packaging/{,vm/}*.sh "$checkout"/packaging/debian/p*
step check_archives
step check_package
if [ "$(id -u)" = 0 ]; then step check_upgrade_and_removal; else echo "== upgrade and removal are checked only as root"; fi
step check_install_from_clone
step check_arm arm64 qemu-aarch64 aarch64-linux-gnu
step check_arm armhf qemu-arm arm-linux-gnueabihf
echo "The packages work."

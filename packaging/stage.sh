#!/usr/bin/env bash
# Lays out an installation, for "make install" and for every package.
#
#   stage.sh BINARY DESTDIR PREFIX
#   stage.sh --remove DESTDIR PREFIX
#
# It never touches the configuration or the data.
set -euo pipefail
cd "$(dirname "$0")/.."
binary=$1 prefix=${3%/}
root=$2$prefix

# put PATH MODE COMMAND... installs what the command prints.
put() {
	local path=$root/$1 mode=$2
	shift 2
	if [ "$binary" = --remove ]; then
		rm -f "$path"
	else
		# The rename lets a running program be replaced.
		"$@" | install -D -m "$mode" /dev/stdin "$path.new"
		mv -f "$path.new" "$path"
	fi
}

unit() { sed "s|/usr/bin/tetragate|$prefix/bin/tetragate|" packaging/tetragate.service; }
manual() { bin/tetragate man | gzip -9n; }

# Debian's zsh looks in a folder of its own under /usr.
zsh_functions=site-functions
[ "$prefix" != /usr ] || zsh_functions=vendor-completions

put bin/tetragate 755 cat "$binary"
put lib/systemd/system/tetragate.service 644 unit
put lib/sysusers.d/tetragate.conf 644 cat packaging/sysusers.conf
put lib/tmpfiles.d/tetragate.conf 644 cat packaging/tmpfiles.conf
put lib/udev/rules.d/60-tetragate.rules 644 cat packaging/udev.rules
put share/man/man1/tetragate.1.gz 644 manual
put share/bash-completion/completions/tetragate 644 bin/tetragate completion bash
put "share/zsh/$zsh_functions/_tetragate" 644 bin/tetragate completion zsh
put share/fish/vendor_completions.d/tetragate.fish 644 bin/tetragate completion fish
put share/doc/tetragate/copyright 644 cat LICENSE
while read -r page; do
	put "share/doc/tetragate/$page" 644 cat "$page"
done < <(find . -maxdepth 1 -name README.md -printf '%P\n' && find docs -type f)
[ "$binary" != --remove ] || rm -rf "$root/share/doc/tetragate"

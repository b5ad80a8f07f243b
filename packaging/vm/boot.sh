#!/usr/bin/env bash
# Boots a new Debian under qemu, without a network, where guest.sh tries the amd64
# package in dist/. It needs root, mmdebstrap, qemu-system-x86 and e2fsprogs.
set -euo pipefail
cd "$(dirname "$0")/../.."
scratch=$(mktemp -d)
trap 'rm -rf --one-file-system "$scratch"' EXIT
root=$scratch/root

mmdebstrap --variant=essential --include=linux-image-cloud-amd64,systemd-sysv,udev,dbus,procps,jq,mosquitto-clients,libsoapysdr0.8 \
	"${SUITE:-bookworm}" "$root"
cp dist/*_amd64.deb "$root/tetragate.deb"
cp packaging/vm/guest.sh "$root/guest.sh"
cat >"$root/etc/systemd/system/guest.service" <<EOF
[Unit]
After=multi-user.target
FailureAction=poweroff-force
[Service]
ExecStart=/guest.sh
StandardOutput=tty
TTYPath=/dev/ttyS0
EOF
mkfs.ext4 -q -d "$root" "$scratch/disk" 2G

# boot LAST-WORDS
boot() {
	timeout --foreground 30m qemu-system-x86_64 -cpu max -smp 2 -m 1G -nic none -display none -serial stdio -no-reboot \
		-drive "file=$scratch/disk,format=raw,if=virtio" -kernel "$root/vmlinuz" -initrd "$root/initrd.img" \
		-append 'root=/dev/vda rw quiet console=ttyS0 systemd.mask=serial-getty@ttyS0.service systemd.wants=guest.service' \
		</dev/null | tee "$scratch/log"
	grep -q "^$1" "$scratch/log"
}

boot 'Cutting the power'
boot 'The service works'

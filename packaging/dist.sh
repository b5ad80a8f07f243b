#!/usr/bin/env bash
# Writes a .deb and a .tar.gz to dist/ for each architecture named. "make dist" runs it.
set -euo pipefail
cd "$(dirname "$0")/.."
umask 022
read -ra build_flags <<<"${BUILD_FLAGS:?}"
read -ra nfpm <<<"${NFPM:?}"
: "${VERSION:?}"
export SOURCE_DATE_EPOCH=${SOURCE_DATE_EPOCH:-$(git log -1 --format=%ct 2>/dev/null || date +%s)}

# What "git describe" says, in a form that dpkg puts in order.
package_version() {
	if [[ $VERSION =~ ^v?[0-9]+\. ]]; then
		sed -E 's/^v//; s/-([0-9]+)-g/+\1.g/; s/-dirty$/+dirty/; s/-/~/g' <<<"$VERSION"
	else
		echo "0.0.0+$(date -u -d "@$SOURCE_DATE_EPOCH" +%Y%m%d%H%M%S).${VERSION//[^A-Za-z0-9]/.}"
	fi
}

# The licences of Go and of the modules in the binary, which must travel with it.
notices() {
	local module folder file
	{
		echo "Go $(go env GOROOT)"
		go list "${build_flags[@]}" -deps -f '{{with .Module}}{{if not .Main}}{{.Path}} {{.Dir}}{{end}}{{end}}' ./appliance/cmd/tetragate | sort -u
	} | while read -r module folder; do
		while read -r file; do
			printf '\n==== %s: %s\n\n' "$module" "${file##*/}"
			cat "$file"
		done < <(find "$folder" -maxdepth 1 -type f -iregex '.*/\(licen[cs]e\|copying\|notice\)[^/]*' | sort)
	done
}

# stage DESTDIR PREFIX
stage() {
	packaging/stage.sh "$work/tetragate" "$1" "$2"
	install -m 644 "$work/notices" "$1$2/share/doc/tetragate/third-party-licences"
	find "$1" -exec touch -d "@$SOURCE_DATE_EPOCH" {} +
}

version=$(package_version)
rm -rf dist
work=dist/work
mkdir -p $work
trap 'rm -rf $work' EXIT
notices >$work/notices

for arch; do
	goarch=$arch debarch=$arch link="-s -X main.version=$VERSION"
	if [ "$arch" = armv7 ]; then
		# Go names the soft-float loader, which armhf systems lack.
		goarch=arm debarch=armhf link+=" -I /lib/ld-linux-armhf.so.3"
	fi
	echo "building $arch"
	GOOS=linux GOARCH=$goarch GOARM=7 go build "${build_flags[@]}" -ldflags "$link" -o $work/tetragate ./appliance/cmd/tetragate

	rm -rf $work/deb $work/tar
	stage $work/deb /usr
	PACKAGE_ARCH=$debarch PACKAGE_VERSION=$version "${nfpm[@]}" package --packager deb --config packaging/debian/nfpm.yaml --target "dist/tetragate_${version}_$debarch.deb"

	name=tetragate_${version}_$arch
	stage $work/tar /usr/local
	tar -C $work/tar/usr --transform "s/^local/$name/" --sort=name --owner=0 --group=0 --numeric-owner -c local | gzip -n >"dist/$name.tar.gz"
done
(cd dist && sha256sum -- *.deb *.tar.gz >SHA256SUMS)

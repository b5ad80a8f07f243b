# dist.sh sets the variables and lays out the tree.
name: tetragate
arch: ${PACKAGE_ARCH}
version: ${PACKAGE_VERSION}
version_schema: none
section: hamradio
priority: optional
maintainer: The tetragate maintainers <maintainers@tetragate.invalid>
license: Apache-2.0
description: |
  TETRA direct mode radio, repeater and gateway
  Drives two software defined radios, one on a direct mode channel and one on a
  trunked network, and bridges calls and short data between them. It has a web
  console, an HTTP API, MQTT and a PEI. It only listens until RF is switched on.
# SoapySDR is only suggested, since apt would add its recommended network drivers.
depends: [libc6, systemd (>= 247), init-system-helpers]
recommends: [alsa-utils, udev]
suggests: [libsoapysdr0.8, gpsd]
contents:
  - { src: dist/work/deb/usr, dst: /usr, type: tree }
scripts:
  postinstall: packaging/debian/postinst
  preremove: packaging/debian/prerm
  postremove: packaging/debian/postrm

# Installing and packaging. The Makefile includes this.

PREFIX ?= /usr/local
ARCHS ?= amd64 arm64 armv7
DIST_FLAGS ?= -trimpath
NFPM ?= go run github.com/goreleaser/nfpm/v2/cmd/nfpm@v2.45.2

.PHONY: install uninstall dist check-dist check-service

# So that "make && sudo make install" needs no Go as root.
bin/tetragate: go.mod $(shell find appliance bridge dmo radio tmo web $(wildcard ui/dist) -type f)
	$(MAKE) build

install: bin/tetragate
	packaging/stage.sh bin/tetragate '$(DESTDIR)' '$(PREFIX)'

uninstall:
	packaging/stage.sh --remove '$(DESTDIR)' '$(PREFIX)'

dist: bin/tetragate
	VERSION='$(VERSION)' BUILD_FLAGS='$(TAGS) $(DIST_FLAGS)' NFPM='$(NFPM)' packaging/dist.sh $(ARCHS)

check-dist: dist
	VERSION='$(VERSION)' packaging/check.sh

check-service: ARCHS = amd64
check-service: dist
	packaging/vm/boot.sh

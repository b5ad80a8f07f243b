VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo unknown)
GOLANGCI_LINT ?= go run github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0

export CGO_ENABLED = 0
TAGS = -tags nomsgpack

.PHONY: build test lint demo bench clean

build:
	go build $(TAGS) -ldflags '-X main.version=$(VERSION)' -o bin/tetragate ./appliance/cmd/tetragate

test:
	go test $(TAGS) ./...

lint:
	$(GOLANGCI_LINT) run ./...

demo: build
	bin/tetragate demo

bench: build
	bin/tetragate bench
	go test $(TAGS) -run '^$$' -bench . -benchmem ./...

clean:
	rm -rf bin dist

include ui/ui.mk
include appliance/sim/long.mk
include packaging/packaging.mk

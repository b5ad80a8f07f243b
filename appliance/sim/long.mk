# The checks that take minutes. docs/chaos.md describes them.
FUZZTIME ?= 1m
SEED ?= 1

.PHONY: chaos soak sabotage fuzz race

chaos: build
	bin/tetragate sim chaos --seed $(SEED) --seeds 20

soak:
	cd appliance/sim && go test $(TAGS) -count 1 -timeout 0 -v -run '^TestSoak$$' -soak -soak.seed $(SEED)
	cd appliance/cmd/tetragate && go test $(TAGS) -count 1 -timeout 0 -v -run '^TestServiceSoak$$' -soak 4h

sabotage:
	cd appliance/sim && go test $(TAGS) -count 1 -timeout 0 -v -run '^TestSabotage$$' -sabotage

# Go fuzzes one target at a time. A failure does not stop the others.
fuzz:
	@failed=; \
	for dir in $$(go list $(TAGS) -f '{{.Dir}}' ./...); do \
		for target in $$(cat "$$dir"/*_test.go 2>/dev/null | sed -n 's/^func \(Fuzz[A-Za-z0-9_]*\)(.*/\1/p'); do \
			echo "== $$target in $${dir#$(CURDIR)/}"; \
			go test $(TAGS) -run '^$$' -fuzz "^$$target\$$" -fuzztime $(FUZZTIME) "$$dir" || failed="$$failed $$target"; \
		done; \
	done; \
	test -z "$$failed" || { echo "Failed:$$failed"; exit 1; }

# The race detector needs cgo.
race:
	CGO_ENABLED=1 go test $(TAGS) -race -timeout 60m ./...

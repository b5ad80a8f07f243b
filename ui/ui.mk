# The console. Only these targets need Node.js: ui/dist is committed.

.PHONY: ui ui-types ui-lint ui-stale ui-test

UI_TOOLS = ui/node_modules/.package-lock.json
UI_RUN = cd ui && npx --no --

$(UI_TOOLS): ui/package.json ui/package-lock.json
	cd ui && npm ci --ignore-scripts

ui: $(UI_TOOLS)
	$(UI_RUN) vite build

ui-types: $(UI_TOOLS)
	$(UI_RUN) playwright test types --update-snapshots

ui-lint: $(UI_TOOLS)
	$(UI_RUN) biome check --error-on-warnings
	$(UI_RUN) tsc
	@! grep -n '"resolved"' ui/package-lock.json || { echo 'ui/package-lock.json names download addresses'; exit 1; }

ui-stale: $(UI_TOOLS)
	$(UI_RUN) vite build --logLevel warn --emptyOutDir --outDir node_modules/.fresh
	@diff -rq ui/dist ui/node_modules/.fresh || { echo 'ui/dist is stale: run "make ui" and commit it'; exit 1; }

ui-test: build $(UI_TOOLS)
	$(UI_RUN) playwright test

# One static program, and one build cache for building, testing and linting.
export CGO_ENABLED := 0

VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null)

LINTER_VERSION := v2.15.0
LINTER := $(or $(XDG_CACHE_HOME),$(HOME)/.cache)/forge-tools/golangci-lint-$(LINTER_VERSION)/golangci-lint

.PHONY: run build test lint linter generate bench

## run: install what is missing, build, and serve from ./data
run:
	@deploy/install-needs run
	@$(MAKE) --no-print-directory build
	@exec bin/forge serve

## build: bin/forge, with everything embedded
build:
	go build -ldflags '-X main.version=$(VERSION)' -o bin/forge ./cmd/forge

## test: install what is missing, then run all tests
test:
	@deploy/install-needs test
	RAPID_SEED=1 RAPID_NOFAILFILE=true go test -timeout 15m ./...

## lint: vet and lint, and check that go.mod and the generated files are fresh
lint: linter
	go vet ./...
	'$(LINTER)' run
	go mod tidy -diff
	go tool templ generate -check -log-level warn

linter:
	@test -x '$(LINTER)' || { echo 'Installing golangci-lint $(LINTER_VERSION) with go install'; \
		GOBIN="$$(dirname '$(LINTER)')" go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(LINTER_VERSION); }

## generate: rewrite the Go code of the templates, and the reference pages of the docs
generate:
	go tool templ generate -log-level warn
	go generate ./...

## bench: measure against the targets; ROWS picks rows by name, as in make bench ROWS=push
bench:
	@deploy/install-needs bench
	go test ./test/bench -count 1 -timeout 1h -run '^$$' -bench '(?i)$(ROWS)' -benchtime 1x

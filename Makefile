# One static program, and one build cache for building, testing and linting.
export CGO_ENABLED := 0

VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null)

TARGETS ?= linux/amd64 linux/arm64 darwin/amd64 darwin/arm64

LINTER_VERSION := 2.12.2
LINTER_HOME := $(or $(XDG_CACHE_HOME),$(HOME)/.cache)/forge-tools/golangci-lint-$(LINTER_VERSION)
LINTER := $(LINTER_HOME)/bin/golangci-lint
# Each checkout has its own cache. A shared one reports findings under the paths of whichever checkout filled it, where no exclusion matches.
export GOLANGCI_LINT_CACHE := $(CURDIR)/bin/lint-cache

# Not in the home folder: under root, PostgreSQL runs as another user, who must be able to read its programs.
POSTGRES_HOME ?= /var/tmp/forge-tools-$(shell id -u)/postgresql

.PHONY: run build test race lint linter generate bench dist check-dist check-clients

## run: install what is missing, build, and serve from ./data
run:
	@deploy/install-needs run
	@$(MAKE) --no-print-directory build
	@exec bin/forge serve

## build: bin/forge, with everything embedded
build:
	go build -ldflags '-X main.version=$(VERSION)' -o bin/forge ./cmd/forge

## test: install what is missing, then run all tests; the longest package starts first, and make lint does the vetting
test:
	@deploy/install-needs test
	RAPID_SEED=1 RAPID_NOFAILFILE=true go test -vet=off -timeout 20m ./test/e2e ./...

## race: the tests of the packages where goroutines share state, under the race detector, which needs a C compiler
race:
	@deploy/install-needs race
	CGO_ENABLED=1 RAPID_SEED=1 RAPID_NOFAILFILE=true go test -vet=off -race -timeout 15m ./models/... ./gitserver/... ./hooks/... ./jobs/... ./sshd/...

## lint: vet and lint, and check that go.mod is tidy; the tests check that generated files are fresh
lint: linter
	go vet ./...
	'$(LINTER)' run
	go mod tidy -diff

# Compiling the linter takes minutes, so conda-forge's build of it comes first where micromamba is installed.
linter:
	@test -x '$(LINTER)' || { echo 'Installing golangci-lint $(LINTER_VERSION)'; \
		{ command -v micromamba >/dev/null && micromamba create -q -y -p '$(LINTER_HOME)' -c conda-forge golangci-lint=$(LINTER_VERSION); } || \
		GOBIN='$(LINTER_HOME)/bin' go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v$(LINTER_VERSION); }

## generate: rewrite the Go code of the templates, and the reference pages of the docs
generate:
	go tool templ generate -log-level warn
	go generate ./...

## bench: measure against the targets; ROWS picks rows by name, as in make bench ROWS=push
bench:
	@deploy/install-needs bench
	go test ./test/bench -count 1 -timeout 1h -run '^$$' -bench '(?i)$(ROWS)' -benchtime 1x

## dist: archives, .deb packages and checksums in dist/; TARGETS picks systems, as in make dist TARGETS=linux/amd64
dist:
	@deploy/build-packages '$(VERSION)' $(TARGETS)

## check-dist: install each package and run the main job from it; needs root, in a container
check-dist:
	@deploy/install-needs packages
	@$(MAKE) --no-print-directory dist TARGETS=linux/$$(go env GOHOSTARCH)
	test/packages/check

## check-clients: the trials that need programs from conda-forge, which micromamba installs
check-clients: $(POSTGRES_HOME)-17/bin/postgres $(POSTGRES_HOME)-18/bin/postgres
	@deploy/install-needs test
	OLD_POSTGRES='$(POSTGRES_HOME)-17/bin' NEW_POSTGRES='$(POSTGRES_HOME)-18/bin' \
		go test -vet=off -count 1 -tags clients ./test/e2e -run TestClients

$(POSTGRES_HOME)-%/bin/postgres:
	micromamba create -q -y -p '$(POSTGRES_HOME)-$*' -c conda-forge postgresql=$*

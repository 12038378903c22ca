PREFIX ?= /usr/local
ARCHES := amd64 arm64
DIST := dist
VERSION := $(shell packaging/version)
SUDO := $(if $(filter 0,$(shell id -u)),,sudo)
export CGO_ENABLED := 0

# The latest release and those before it, whose exported names must keep working.
RELEASED := 476f003
EARLIER := d23de31

# Go programs that the checks use. After changing a version here, run `make clean`.
TOOLS := .cache/tools
apidiff := golang.org/x/exp/cmd/apidiff@v0.0.0-20261121134650-e1094eeca1b5
golangci-lint := github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0
gotestsum := gotest.tools/gotestsum@v1.13.0

# Python and what its checks use, from conda-forge. It is the oldest Python that the package supports.
PYTHON_TOOLS := .cache/python
PYTHON_PACKAGES := python=3.10 gymnasium=1.3 pandas=2.3 pandas-stubs=2.3 matplotlib-base=3.10 \
	pytest=9 ruff=0.16 mypy=1.20 pip setuptools
# Without micromamba, the tests that need them are skipped.
PYTHON_IF_POSSIBLE := $(if $(shell command -v micromamba),$(PYTHON_TOOLS)/installed)

# Tests are built as the user and run as root.
AS_ROOT = $(SUDO) env "PATH=$(PATH):/usr/sbin:/sbin" "TESTBED_BIN=$(CURDIR)/bin" \
	$(foreach v,CI GOFLAGS TESTBED_PUBLIC TESTBED_SEED TESTBED_VALIDATE TESTBED_BROWSER TESTBED_SOAK TESTBED_RACE,"$(v)=$($(v))")
TIMEOUT := 60m
TEST_FLAGS = -count=1 -timeout $(TIMEOUT) -exec '$(AS_ROOT)'
GO_TEST = go test -p 1 $(TEST_FLAGS)

# Packages are tested side by side, and start in this order. The slow ones come first, so that all are over when
# test/e2e begins with the labs that need the cores.
PACKAGES = ./emu ./test/validation ./routing ./sim ./test/python $(filter-out testbed/test/e2e,$(shell go list ./...)) ./test/e2e

.PHONY: build demo quick test race validate papers bench soak fuzz lint lint-python vet api schema package box vagrant-test install uninstall tools clean

# Leaving out debugging data shortens a first build; profiles and stack traces do not need it. With the same flags
# everywhere, the linter, the programs and the tests compile each package once.
export GOFLAGS += -trimpath -gcflags=all=-dwarf=false
GO_BUILD = go build -ldflags='-w -X testbed/internal/run/results.release=$(VERSION)'

build:
	$(GO_BUILD) -o bin/ ./cmd/...

demo: build
	$(SUDO) bin/testbed up examples/demo.yaml

quick: build
	TESTBED_BIN='$(CURDIR)/bin' go test -short ./...

test: build tools $(TOOLS)/gotestsum $(PYTHON_IF_POSSIBLE)
	@$(TOOLS)/gotestsum --format testname --hide-summary skipped -- $(TEST_FLAGS) $(PACKAGES)

# The race detector needs cgo. The tests that drive the programs are built without it.
race: TESTBED_RACE := $(CURDIR)/.cache/race
race:
	scripts/install-test-tools --only gcc:gcc /usr/include/stdio.h:libc6-dev
	CGO_ENABLED=1 $(GO_BUILD) -race -o '$(TESTBED_RACE)/' ./cmd/... ./test/race/testdata/racy
	@$(GO_TEST) -v ./test/race

validate: TESTBED_VALIDATE := 1
validate: TESTBED_BROWSER := firefox
validate: TIMEOUT := 4h
validate: build tools $(PYTHON_IF_POSSIBLE)
	scripts/install-test-tools --only pdflatex:texlive-latex-base /usr/share/texlive/texmf-dist/tex/latex/booktabs:texlive-latex-recommended
	@$(GO_TEST) -v -run 'Page|^TestReport|HeldLab' ./test/e2e ./internal/study/report
	@$(GO_TEST) -v -run QRouting ./test/python
	@$(GO_TEST) -v ./test/validation

papers: build
	scripts/rerun-papers

BENCH ?= .
bench: build tools $(PYTHON_IF_POSSIBLE)
	scripts/install-test-tools mn:mininet brctl:bridge-utils gcc:gcc sysctl:procps time:time
	@$(GO_TEST) -run '^$$' -bench '$(BENCH)' -benchtime 1x ./test/bench ./test/python ./sim ./emu/internal/netem ./test/e2e

soak: TESTBED_SOAK ?= 20m
soak: build
	@$(GO_TEST) -v ./test/soak

FUZZ_TIME ?= 1m
fuzz:
	scripts/fuzz $(FUZZ_TIME)

lint: $(TOOLS)/golangci-lint
	$< run ./...

lint-python: $(PYTHON_TOOLS)/installed
	$(PYTHON_TOOLS)/bin/ruff check .
	$(PYTHON_TOOLS)/bin/ruff format --diff .
	$(PYTHON_TOOLS)/bin/mypy --config-file python/pyproject.toml --cache-dir .cache/mypy python/src

$(PYTHON_TOOLS)/installed:
	@command -v micromamba >/dev/null || { echo 'The checks of the Python package need micromamba on the PATH' >&2; exit 1; }
	rm -rf $(PYTHON_TOOLS)
	micromamba create --yes --quiet --no-pyc --prefix '$(CURDIR)/$(PYTHON_TOOLS)' --override-channels -c conda-forge $(PYTHON_PACKAGES)
	touch $@

api: $(TOOLS)/apidiff
	set -e; for release in $(RELEASED) $(EARLIER); do scripts/check-api $< $$release; done

$(TOOLS)/%:
	GOBIN='$(CURDIR)/$(TOOLS)' go install -ldflags=-w $($*)

vet:
	go build ./...
	go vet ./...

tools:
	scripts/install-test-tools
	scripts/fetch-guest

schema: build
	bin/testbed schema >topo.schema.json

package: build
	@command -v dpkg-deb >/dev/null || { echo 'make package needs dpkg-deb, from the package dpkg' >&2; exit 1; }
	mkdir -p '$(DIST)'
	rm -f '$(DIST)'/testbed_*.tar.gz '$(DIST)'/testbed_*.deb '$(DIST)/SHA256SUMS'
	set -e; for arch in $(ARCHES); do \
		programs=bin; \
		if [ linux/$$arch != "$$(go env GOOS)/$$(go env GOARCH)" ]; then \
			programs=.cache/$$arch; \
			GOOS=linux GOARCH=$$arch $(GO_BUILD) -o $$programs/ ./cmd/...; \
		fi; \
		packaging/package '$(VERSION)' $$arch $$programs '$(DIST)'; \
	done
	cd '$(DIST)' && sha256sum testbed_*.tar.gz testbed_*.deb >SHA256SUMS

box:
	scripts/install-test-tools --only mmdebstrap:mmdebstrap qemu-img:qemu-utils mke2fs:e2fsprogs parted:parted \
		vagrant:vagrant ssh-keygen:openssh-client /usr/share/keyrings/debian-archive-keyring.gpg:debian-archive-keyring
	$(SUDO) env 'TESTBED_BOX_MIRROR=$(TESTBED_BOX_MIRROR)' 'TESTBED_BOX_SECURITY_MIRROR=$(TESTBED_BOX_SECURITY_MIRROR)' \
		vagrant/build-box dist/box

dist/box/name: vagrant/build-box vagrant/configure-box vagrant/box.ovf scripts/provision
	$(MAKE) box

# libvirt-daemon is only the program. The package that would start it on the host is libvirt-daemon-system.
vagrant-test: dist/box/name
	scripts/install-test-tools --only vagrant:vagrant /usr/share/doc/vagrant-libvirt:vagrant-libvirt libvirtd:libvirt-daemon \
		virsh:libvirt-clients qemu-system-x86_64:qemu-system-x86 qemu-img:qemu-utils dnsmasq:dnsmasq-base iptables:iptables \
		ip:iproute2 ps:procps rsync:rsync curl:curl gpg:gpg gpg-agent:gpg-agent dpkg-scanpackages:dpkg-dev
	$(MAKE) package ARCHES=amd64 DIST=.cache/vagrant-test
	$(SUDO) vagrant/with-libvirt vagrant/test-vm .cache/vagrant-test/testbed_*.deb

# Builds as the user, and uses sudo only if the destination needs it. Folders that are there keep their modes.
install: build
	@set -e; umask 022; root='$(DESTDIR)$(PREFIX)'; stage=$$(mktemp -d); trap 'rm -rf "$$stage"' EXIT; \
	packaging/stage bin "$$stage"; \
	as=; mkdir -p "$$root/bin" "$$root/share" 2>/dev/null && [ -w "$$root/bin" ] && [ -w "$$root/share" ] || as='$(SUDO)'; \
	$$as mkdir -p "$$root/bin" "$$root/share"; \
	for part in bin share; do $$as cp -R --remove-destination "$$stage/$$part/." "$$root/$$part/"; done; \
	echo "Installed testbed and router in $$root/bin, and the docs and examples in $$root/share/testbed"

uninstall:
	@root='$(DESTDIR)$(PREFIX)'; as=; [ -w "$$root/bin" ] || as='$(SUDO)'; \
	$$as rm -f "$$root/bin/testbed" "$$root/bin/router" "$$root/share/bash-completion/completions/testbed" \
		"$$root/share/zsh/site-functions/_testbed" "$$root/share/fish/vendor_completions.d/testbed.fish" && \
	$$as rm -rf "$$root/share/testbed"

clean:
	rm -rf bin dist .cache

PREFIX ?= /usr/local
SUDO := $(if $(filter 0,$(shell id -u)),,sudo)
export CGO_ENABLED := 0

# Tests are built as the user and run as root, one package at a time: a real-time lab needs the cores to itself.
AS_ROOT = $(SUDO) env "PATH=$(PATH):/usr/sbin:/sbin" "TESTBED_BIN=$(CURDIR)/bin" \
	$(foreach v,CI TESTBED_PUBLIC TESTBED_SEED TESTBED_VALIDATE,"$(v)=$($(v))")
GO_TEST = go test -count=1 -p 1 -timeout 60m -exec '$(AS_ROOT)'

.PHONY: build demo test validate bench lint install uninstall tools clean

# Leaving out debugging data shortens a first build; profiles and stack traces do not need it.
build:
	go build -trimpath -gcflags=all=-dwarf=false -ldflags=-w -o bin/ ./cmd/...

demo: build
	$(SUDO) bin/testbed up examples/demo.yaml

test: build tools
	@$(GO_TEST) ./...

validate: TESTBED_VALIDATE := 1
validate: build tools
	@$(GO_TEST) -v ./test/validation

bench: build
	@$(GO_TEST) -run '^$$' -bench . -benchtime 3x ./test/bench

lint:
	go run github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0 run ./...

tools:
	scripts/install-test-tools
	scripts/fetch-guest

# Builds as the user, and uses sudo only if the destination needs it.
install: build
	@root='$(DESTDIR)$(PREFIX)'; as=; mkdir -p "$$root/bin" 2>/dev/null && [ -w "$$root/bin" ] || as='$(SUDO)'; set -e; \
	$$as install -D -m 755 -t "$$root/bin" bin/testbed bin/router; \
	for pair in bash:bash-completion/completions/testbed zsh:zsh/site-functions/_testbed fish:fish/vendor_completions.d/testbed.fish; do \
		bin/testbed completion "$${pair%%:*}" >bin/completion; \
		$$as install -D -m 644 bin/completion "$$root/share/$${pair#*:}"; \
	done; rm bin/completion; \
	echo "Installed testbed and router in $$root/bin"

uninstall:
	@root='$(DESTDIR)$(PREFIX)'; as=; [ -w "$$root/bin" ] || as='$(SUDO)'; \
	$$as rm -f "$$root/bin/testbed" "$$root/bin/router" "$$root/share/bash-completion/completions/testbed" \
		"$$root/share/zsh/site-functions/_testbed" "$$root/share/fish/vendor_completions.d/testbed.fish"

clean:
	rm -rf bin .cache

PYTHON ?= python3
PREFIX ?= /usr/local
GO ?= go

VERSION := $(shell sed -n 's/^const Version = "\(.*\)"/\1/p' trp/doc.go)
SONAME := libtrp.so.0
LIBRARY := build/libtrp.so.$(VERSION)
ENGINE := go.mod go.sum capi/exports.map $(shell find trp capi -name '*.go' ! -name '*_test.go' -o -name '*.s') $(wildcard capi/*.[ch])
BIN := .venv/bin
PACKAGE := python/trp/libtrp.so
STATICCHECK := honnef.co/go/tools/cmd/staticcheck@v0.8.2
BENCHSTAT := golang.org/x/perf/cmd/benchstat@v0.0.0-20260908200009-22c9c6c9d4da
APIDIFF := golang.org/x/exp/cmd/apidiff@v0.0.0-20261121134650-e1094eeca1b5
STAGE := $(CURDIR)/build/stage

.PHONY: demo library abi install dist test lint test-go test-c test-python test-dist fuzz bench bench-compare study clean
.DELETE_ON_ERROR:

demo: .venv/demo.ready $(PACKAGE)
	@$(BIN)/python -m trp $(if $(PRICES),"$(PRICES)")

library: $(LIBRARY)

$(LIBRARY): $(ENGINE)
	CGO_ENABLED=1 $(GO) build -buildmode=c-shared -trimpath -o build/go/libtrp.so \
		-ldflags "-s -w -extldflags '-Wl,-soname,$(SONAME) \"-Wl,--version-script=$(CURDIR)/capi/exports.map\"'" ./capi
	mv build/go/libtrp.so $@
	ln -sf $(@F) build/$(SONAME)
	ln -sf $(SONAME) build/libtrp.so

$(PACKAGE): $(LIBRARY) | .venv/package.ready
	install $< $@

.venv/package.ready: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet 'pip>=25.1'
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/%.ready: .venv/package.ready
	$(BIN)/pip install --quiet --group $*
	touch $@

abi: .venv/test.ready
	$(BIN)/python python/generate_abi.py

install: $(LIBRARY)
	install -d "$(DESTDIR)$(PREFIX)/include" "$(DESTDIR)$(PREFIX)/lib/pkgconfig" "$(DESTDIR)$(PREFIX)/lib/cmake/trp"
	install -m 644 capi/trp.h "$(DESTDIR)$(PREFIX)/include"
	install $(LIBRARY) "$(DESTDIR)$(PREFIX)/lib"
	ln -sf $(notdir $(LIBRARY)) "$(DESTDIR)$(PREFIX)/lib/$(SONAME)"
	ln -sf $(SONAME) "$(DESTDIR)$(PREFIX)/lib/libtrp.so"
	for file in pkgconfig/trp.pc cmake/trp/trpConfig.cmake cmake/trp/trpConfigVersion.cmake; do \
		sed 's/@VERSION@/$(VERSION)/; s/@SONAME@/$(SONAME)/' capi/packaging/$${file##*/}.in > "$(DESTDIR)$(PREFIX)/lib/$$file" || exit; \
	done

dist: .venv/dist.ready
	rm -rf dist
	$(BIN)/python -m build

test: lint test-go test-c test-python test-dist

lint: .venv/test.ready
	@unformatted=$$(gofmt -l trp capi); test -z "$$unformatted" || { echo "gofmt would change: $$unformatted"; exit 1; }
	$(GO) vet ./...
	GOARCH=arm64 $(GO) vet ./trp/...
	GOARCH=arm64 $(GO) build ./trp/...
	$(GO) run $(STATICCHECK) ./...
	GO="$(GO)" sh testdata/released/check_go.sh $(APIDIFF)
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy

test-go:
	$(GO) test ./...
	$(GO) test -race -short ./...

test-c: .venv/test.ready
	$(MAKE) install PREFIX="$(STAGE)"
	PATH="$(CURDIR)/$(BIN):$$PATH" sh capi/tests/run.sh "$(STAGE)" build/c
	sh testdata/released/check_c.sh "$(STAGE)/lib" build/released

test-python: .venv/test.ready $(PACKAGE)
	$(BIN)/pytest

test-dist: dist .venv/test.ready
	$(BIN)/pytest python/tests/installed

FUZZTIME ?= 30s
fuzz:
	$(GO) test ./trp -run '^$$' -fuzz FuzzOptions -fuzztime $(FUZZTIME)
	$(GO) test ./capi/internal/arrowin -run '^$$' -fuzz FuzzInputs -fuzztime $(FUZZTIME)

bench: .venv/bench.ready $(PACKAGE)
	$(GO) test ./trp -run '^$$' -bench . -benchmem
	$(BIN)/python -m benchmarks.speed $(if $(PRICES),--prices "$(PRICES)") $(if $(BASELINE),--baseline "$(BASELINE)") $(BENCHFLAGS)

bench-compare:
	@test -n "$(BASE)" || { echo "usage: make bench-compare BASE=<commit>"; exit 2; }
	sh benchmarks/compare.sh "$(BASE)" $(BENCHSTAT)

study: .venv/study.ready $(PACKAGE)
	@test -n "$(PRICES)" -a -n "$(ETFS)" -a -n "$(LABELS)" || { echo "usage: make study PRICES=... ETFS=... LABELS=..."; exit 2; }
	$(BIN)/python -m benchmarks.study "$(PRICES)" "$(ETFS)" "$(LABELS)"

clean:
	rm -rf build dist .venv $(PACKAGE)

PYTHON ?= python3
PREFIX ?= /usr/local
GO ?= go
export GO

VERSION := $(shell sed -n 's/^const Version = "\(.*\)"/\1/p' trp/doc.go)
ifeq ($(shell uname),Darwin)
NAME := libtrp.dylib
SONAME := $(NAME)
LIBRARY := build/$(NAME)
link = true
else
NAME := libtrp.so
SONAME := $(NAME).0
LIBRARY := build/$(NAME).$(VERSION)
link = ln -sf $(notdir $(LIBRARY)) "$(1)/$(SONAME)" && ln -sf $(SONAME) "$(1)/$(NAME)"
endif
ENGINE := go.mod go.sum capi/exports.map capi/packaging/recipe.py capi/packaging/targets.py \
	$(shell find trp capi -name tests -prune -o \( -name '*.go' ! -name '*_test.go' -o -name '*.[chs]' \) -print)
BIN := .venv/bin
PACKAGE := python/trp/$(NAME)
STATICCHECK := honnef.co/go/tools/cmd/staticcheck@v0.8.2
BENCHSTAT := golang.org/x/perf/cmd/benchstat@v0.0.0-20260908200009-22c9c6c9d4da
APIDIFF := golang.org/x/exp/cmd/apidiff@v0.0.0-20261121134650-e1094eeca1b5
STAGE := $(CURDIR)/build/stage
TARGETS ?= linux-amd64 linux-arm64 darwin-arm64 windows-amd64
PARALLEL ?= --numprocesses=auto --maxprocesses=4 --dist=worksteal

.PHONY: demo library abi docs install dist wheels test lint same-bits test-go test-c test-python test-dist test-platforms \
	test-installs test-emulated test-windows emulators fuzz soak bench bench-compare study clean
.DELETE_ON_ERROR:

demo: .venv/demo.ready $(PACKAGE)
	@$(BIN)/python -m trp $(if $(PRICES),"$(PRICES)")

library: $(LIBRARY)

$(LIBRARY): $(ENGINE)
	$(PYTHON) capi/packaging/recipe.py $@
	$(call link,build)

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

docs: .venv/test.ready $(PACKAGE)
	$(BIN)/python python/generate_options.py

install: $(LIBRARY)
	install -d "$(DESTDIR)$(PREFIX)/include" "$(DESTDIR)$(PREFIX)/lib/pkgconfig" "$(DESTDIR)$(PREFIX)/lib/cmake/trp"
	install -m 644 capi/trp.h "$(DESTDIR)$(PREFIX)/include"
	install $(LIBRARY) "$(DESTDIR)$(PREFIX)/lib"
	$(call link,$(DESTDIR)$(PREFIX)/lib)
	for file in pkgconfig/trp.pc cmake/trp/trpConfig.cmake cmake/trp/trpConfigVersion.cmake; do \
		sed 's/@VERSION@/$(VERSION)/; s/@SONAME@/$(SONAME)/; s/@LIBRARY@/$(notdir $(LIBRARY))/' \
			capi/packaging/$${file##*/}.in > "$(DESTDIR)$(PREFIX)/lib/$$file" || exit; \
	done

dist: .venv/dist.ready
	rm -rf dist
	$(BIN)/python -m build

wheels: .venv/wheels.ready
	rm -rf wheelhouse
	for target in $(TARGETS); do TRP_TARGET=$$target $(BIN)/hatchling build --target wheel --directory wheelhouse || exit; done
	$(BIN)/python capi/packaging/audit.py wheelhouse/*.whl

# pytest uses every core by itself. The other parts are mostly serial, so two run at a time.
test: .venv/test.ready .venv/dist.ready $(PACKAGE)
	$(MAKE) --jobs=2 --output-sync lint test-go test-dist test-c
	$(MAKE) test-python

lint: .venv/test.ready same-bits
	@unformatted=$$(gofmt -l trp capi); test -z "$$unformatted" || { echo "gofmt would change: $$unformatted"; exit 1; }
	$(GO) vet ./...
	GOARCH=arm64 $(GO) vet ./trp/...
	for system in darwin windows; do GOOS=$$system $(GO) vet ./trp/internal/memory || exit; done
	$(GO) run $(STATICCHECK) ./...
	GO="$(GO)" sh testdata/released/check_go.sh $(APIDIFF)
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy

same-bits:
	$(PYTHON) .ci/same_bits.py ./trp/...

test-go:
	$(GO) test ./...
	$(GO) test -race -short ./...

test-c: .venv/test.ready
	$(MAKE) install PREFIX="$(STAGE)"
	PATH="$(CURDIR)/$(BIN):$$PATH" sh capi/tests/run.sh "$(STAGE)" build/c
	sh testdata/released/check_c.sh "$(STAGE)/lib" build/released

test-python: .venv/test.ready $(PACKAGE)
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest $(PARALLEL)

test-dist: dist .venv/test.ready $(PACKAGE)
	$(BIN)/pytest python/tests/installed -m "not platforms"

test-platforms: test-installs test-emulated test-windows

test-installs: wheels dist .venv/test.ready $(PACKAGE)
	$(BIN)/pytest python/tests/installed -m platforms

test-emulated: wheels emulators
	$(BIN)/python capi/packaging/platforms.py $(filter-out darwin-%,$(TARGETS))

test-windows: wheels emulators
	$(BIN)/python capi/packaging/wine.py $(PARALLEL)

emulators:
	sh .ci/emulators.sh

FUZZTIME ?= 30s
fuzz:
	$(GO) test ./trp -run '^$$' -fuzz FuzzOptions -fuzztime $(FUZZTIME)
	$(GO) test ./capi/internal/arrowin -run '^$$' -fuzz FuzzInputs -fuzztime $(FUZZTIME)

soak: .venv/test.ready $(PACKAGE)
	$(BIN)/python python/tests/soak.py $(SOAKFLAGS)

bench: .venv/bench.ready $(PACKAGE)
	$(BIN)/python -m benchmarks.speed $(if $(RETURNS),--returns "$(RETURNS)") $(if $(PRICES),--prices "$(PRICES)") \
		$(if $(BASELINE),--baseline "$(BASELINE)") $(BENCHFLAGS)
	$(GO) test ./trp -run '^$$' -bench . -benchmem

bench-compare:
	@test -n "$(BASE)" || { echo "usage: make bench-compare BASE=<commit>"; exit 2; }
	sh benchmarks/compare.sh "$(BASE)" $(BENCHSTAT)

study: .venv/study.ready $(PACKAGE)
	@test -n "$(PRICES)" || { echo 'usage: make study PRICES=... [OTHERS="... ..."] [ETFS=...] [LABELS=...]'; exit 2; }
	$(BIN)/python -m benchmarks.study "$(PRICES)" $(OTHERS) $(if $(ETFS),--etfs "$(ETFS)") $(if $(LABELS),--labels "$(LABELS)") $(STUDYFLAGS)

clean:
	rm -rf build dist wheelhouse .venv $(PACKAGE)

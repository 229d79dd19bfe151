# Tests and linters; included by the Makefile.
#
# make test-unit   the unit tests, plain and under ASan and UBSan; SUITE=url runs one file's
# make fuzz        each fuzzer for SECONDS; ONLY=url runs one
# make faults      FAULTS injected faults against real servers
# make lint        every linter; make tidy runs clang-tidy alone
# SEED=number changes what the unit tests and the fault test draw at random.

SECONDS ?= 30
FAULTS ?= 1000
JOBS ?= $(shell nproc)
# Files of end-to-end tests at a time. More than there are cores, since they often wait.
WORKERS ?= 4

SEEDED = $(if $(SEED),CACHEAWARE_SEED=$(SEED))
SANITIZED := -O1 -g -fsanitize=address,undefined -fno-sanitize-recover=all
SUBMAKE = $(MAKE) --no-print-directory $(if $(findstring -j,$(MAKEFLAGS)),,-j$(JOBS))
FUZZERS := $(patsubst tests/fuzz/fuzz_%.c,%,$(wildcard tests/fuzz/fuzz_$(or $(ONLY),*).c))
TIDIED = $(foreach folder,lib mod_cacheaware cachemgrd cachectl tests,$(call sources,$(folder)))

# tests/unit/guard.c says why these are wrapped.
GUARDED := $(patsubst %,-Xlinker --wrap=apr_%,palloc pstrdup pstrndup pstrmemdup)

.PHONY: test test-unit test-e2e faults fuzz tidy lint

test: test-unit
	@$(MAKE) --no-print-directory test-e2e

$(BUILD)/unit-tests: $(call objects,tests/unit) $(LIBRARY)
	@$(CC) $(CFLAGS) $(LDFLAGS) $(GUARDED) -o $@ $^ \
		$(call libraries,$(PROGRAM_PACKAGES) check libbrotlidec)

test-unit:
	tools/install-packages build unit
	+@$(SUBMAKE) $(BUILD)/unit-tests
	$(SEEDED) $(BUILD)/unit-tests $(SUITE)
	+@$(SUBMAKE) BUILD=$(BUILD)/sanitized CFLAGS='$(SANITIZED)' $(BUILD)/sanitized/unit-tests
	$(SEEDED) $(BUILD)/sanitized/unit-tests $(SUITE)

test-e2e: all
	tools/install-packages test
	@rm -f $(BUILD)/e2e.xml
	$(SEEDED) $(PYTHON) -m pytest -n $(WORKERS) --dist loadfile --junitxml $(BUILD)/e2e.xml \
		$(if $(ONLY),-k '$(ONLY)') $(if $(AGAIN),|| $(SEEDED) $(PYTHON) tests/e2e/again.py $(BUILD)/e2e.xml)

faults: all
	tools/install-packages test
	CACHEAWARE_FAULTS=$(FAULTS) $(SEEDED) $(PYTHON) -m pytest tests/e2e/test_faults.py -s

$(addprefix $(BUILD)/fuzz-,$(FUZZERS)): $(BUILD)/fuzz-%: $(BUILD)/objects/tests/fuzz/fuzz_%.o \
		$(BUILD)/objects/tests/fuzz/driver.o $(BUILD)/objects/tests/unit/guard.o $(LIBRARY)
	@$(CC) $(CFLAGS) $(LDFLAGS) $(GUARDED) -fsanitize=fuzzer -o $@ $^ \
		$(call libraries,$(PROGRAM_PACKAGES))

fuzz:
	$(if $(FUZZERS),,$(error there is no tests/fuzz/fuzz_$(ONLY).c))
	tools/install-packages build fuzz
	+@$(SUBMAKE) BUILD=$(BUILD)/fuzz CC=clang CFLAGS='$(SANITIZED) -fsanitize=fuzzer-no-link' \
		$(addprefix $(BUILD)/fuzz/fuzz-,$(FUZZERS))
	tests/fuzz/run $(BUILD)/fuzz $(SECONDS) $(FUZZERS)

# The filter drops clang's count of the warnings that it hid in system headers.
tidy: SHELL := /bin/bash
tidy:
	@tools/install-packages build lint
	@set -o pipefail; printf '%s\n' $(TIDIED) | \
		xargs -P$(JOBS) -I{} clang-tidy --quiet {} -- $(STRICT) $(INCLUDES) 2>&1 | \
		sed '/^[0-9]* warnings\? generated\.$$/d'

lint:
	tools/install-packages build lint
	tools/lint

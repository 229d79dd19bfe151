# make            the module and the programs, in build/
# make demo       a running site; SITE=wordpress for WordPress
# make test       unit and end-to-end tests; make test-e2e ONLY=word runs those that match
# make bench      the benchmark; ARGS go to tests/bench/run.py
# make bench-httperf  the paper's experiment on PHP-Nuke; see docs/php-nuke.md
# make install, make deb  see make/install.mk
# tests/tests.mk has fuzz, faults and lint; make/ has the targets of single features.

BUILD ?= build
PROGRAMS := cachemgrd cachectl
PYTHON := /usr/bin/python3
SITE ?= news

CFLAGS ?= -O2 -g
STRICT := -std=gnu11 -Wall -Wextra -Werror -fPIC -fvisibility=hidden -fstack-protector-strong
CORE_PACKAGES := apr-1 apr-util-1 libcrypto zlib libbrotlienc
# Each program keeps only those that it uses.
PROGRAM_PACKAGES := $(CORE_PACKAGES) sqlite3 libcurl jansson libxml-2.0 libmariadb gumbo libpcre2-8

# Asked for at first use, which is after the packages have been installed.
INCLUDES = $(eval INCLUDES := -D_GNU_SOURCE -Ilib -I. -isystem $(shell apxs -q INCLUDEDIR) \
	$(patsubst -I%,-isystem %,$(shell pkg-config --cflags $(PROGRAM_PACKAGES))))$(INCLUDES)
libraries = -Wl,--as-needed $(shell pkg-config --libs $(1)) -lm -pthread

sources = $(sort $(wildcard $(1)/*.c $(1)/*/*.c))
objects = $(patsubst %.c,$(BUILD)/objects/%.o,$(call sources,$(1)))
LIBRARY := $(BUILD)/objects/libcacheaware.a

.PHONY: all packages demo bench bench-purge bench-httperf clean
all: $(BUILD)/mod_cacheaware.so $(addprefix $(BUILD)/,$(PROGRAMS))

packages:
	@if command -v apt-get >/dev/null; then tools/install-packages build; fi

$(BUILD)/objects/%.o: %.c | packages
	@mkdir -p $(@D)
	@echo "CC $<"
	@$(CC) $(STRICT) $(INCLUDES) $(CPPFLAGS) $(CFLAGS) -MMD -MP -c -o $@ $<

$(LIBRARY): $(call objects,lib)
	@rm -f $@
	@$(AR) rcs $@ $^

# nodelete: Apache unloads modules at a restart, which OpenSSL does not survive.
$(BUILD)/mod_cacheaware.so: $(call objects,mod_cacheaware) $(LIBRARY)
	@$(CC) $(CFLAGS) $(LDFLAGS) -shared -Wl,-z,nodelete -o $@ $^ $(call libraries,$(CORE_PACKAGES))

$(BUILD)/cachemgrd: $(call objects,cachemgrd) $(LIBRARY)
	@$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(call libraries,$(PROGRAM_PACKAGES))

$(BUILD)/cachectl: $(filter-out $(call objects,cachectl/wcc),$(call objects,cachectl)) $(LIBRARY)
	@$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(call libraries,$(PROGRAM_PACKAGES))

demo: all
	tools/install-packages $(if $(filter wordpress,$(SITE)),wordpress,demo)
	$(PYTHON) demo/run.py --site $(SITE)

bench: all
	tools/install-packages bench
	$(PYTHON) tests/bench/run.py $(ARGS)

bench-purge: all
	tools/install-packages demo
	$(PYTHON) tests/bench/purge.py $(ARGS)

bench-httperf: all
	tools/install-packages demo httperf
	$(PYTHON) tests/bench/httperf/experiment.py $(ARGS)

clean:
	rm -rf $(BUILD)

include tests/tests.mk
include $(sort $(wildcard make/*.mk))
-include $(wildcard $(addprefix $(BUILD)/objects/,*/*.d */*/*.d))

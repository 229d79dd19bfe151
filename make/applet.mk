# make bench-query   query applets on a million books; ARGS go to tests/bench/query.py
# make test-applets  their differential test against the database, with QUERIES queries

QUERIES ?= 100000

.PHONY: bench-query test-applets

$(BUILD)/bench-directory: $(BUILD)/objects/tests/bench/query_directory.o $(LIBRARY)
	@$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(call libraries,$(PROGRAM_PACKAGES))

bench-query: all $(BUILD)/bench-directory
	tools/install-packages demo
	$(PYTHON) tests/bench/query.py $(ARGS)

test-applets: all
	tools/install-packages test
	CACHEAWARE_QUERIES=$(QUERIES) $(SEEDED) $(PYTHON) -m pytest -s \
		tests/e2e/test_applet_differential.py

# make bench-scale  100,000 pages beside 1,000,000; see docs/performance.md.
#                   ARGS go to tests/bench/scale/compare.py.

.PHONY: bench-scale

$(BUILD)/scale-pages: $(BUILD)/objects/tests/bench/scale/pages.o $(LIBRARY)
	@$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(call libraries,$(CORE_PACKAGES))

# tests/unit/test_entries.c tests the daemon's table of pages.
$(BUILD)/unit-tests: $(addprefix $(BUILD)/objects/cachemgrd/,catalog/entries.o log.o)

bench-scale: all $(BUILD)/scale-pages
	tools/install-packages demo bench
	$(PYTHON) tests/bench/scale/compare.py $(ARGS)

-include $(wildcard $(BUILD)/objects/tests/bench/scale/*.d)

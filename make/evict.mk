# make bench-evict   the eviction policies' cost and misses; see docs/eviction.md.
#                    ARGS go to tests/bench/evict/misses.py.

.PHONY: bench-evict bench-evict-cost bench-evict-misses

$(BUILD)/evict-cost: $(BUILD)/objects/tests/bench/evict/cost.o $(LIBRARY)
	@$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(call libraries,$(PROGRAM_PACKAGES))

bench-evict: bench-evict-cost
	@$(MAKE) --no-print-directory bench-evict-misses

bench-evict-cost: $(BUILD)/evict-cost
	$(BUILD)/evict-cost

bench-evict-misses: $(BUILD)/cachectl
	tools/install-packages demo
	$(PYTHON) tests/bench/evict/misses.py --cachectl $(BUILD)/cachectl $(ARGS)

-include $(wildcard $(BUILD)/objects/tests/bench/evict/*.d)

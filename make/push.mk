# make bench-push  PUSH and GET beside Traffic Server; see docs/push.md

.PHONY: bench-push

$(BUILD)/push-load: $(BUILD)/objects/tests/bench/push_load.o
	@$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^

bench-push: all $(BUILD)/push-load
	tools/install-packages demo push
	$(PYTHON) tests/bench/push.py $(ARGS)

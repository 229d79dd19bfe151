# make bench-dbwatch  from a commit to the fresh WordPress page; see docs/database.md

.PHONY: bench-dbwatch

bench-dbwatch: all
	tools/install-packages wordpress
	$(PYTHON) tests/bench/dbwatch.py $(ARGS)

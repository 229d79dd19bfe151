# Tests and linters; included by the Makefile.

.PHONY: test test-e2e lint

test: test-e2e

test-e2e: all
	tools/install-packages test
	$(PYTHON) -m pytest $(if $(ONLY),-k '$(ONLY)')

lint:
	tools/install-packages build lint
	tools/lint

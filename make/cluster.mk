# The cluster; included by the Makefile. docs/cluster.md has more.
#
# make demo-cluster   nats-server, a warehouse and three kiosks
# make bench-cluster  multicast, notices, and with TRACE=access.log.gz the hit ratio; needs root

PROGRAM_PACKAGES += libnats norm

.PHONY: demo-cluster bench-cluster

demo-cluster: all
	tools/install-packages cluster
	$(PYTHON) demo/cluster.py $(ARGS)

bench-cluster: all
	tools/install-packages cluster
	$(PYTHON) tests/bench/cluster.py $(if $(TRACE),--trace '$(TRACE)') $(ARGS)

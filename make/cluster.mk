# The cluster; included by the Makefile.

PROGRAM_PACKAGES += libnats norm

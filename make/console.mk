# The assembler reads the console's files, which the compiler's list of dependencies leaves out.
$(BUILD)/objects/mod_cacheaware/monitor/assets.o: $(wildcard mod_cacheaware/monitor/assets/*)

# WebCaL: the generated lexer and parser, and wcc. See docs/webcal.md.
#
# make bench-webcal   events a second; with TRACES=FOLDER, learning against LRU as well

GENERATED := $(BUILD)/generated
WEBCAL_GENERATED := $(BUILD)/objects/generated/lexer.o $(BUILD)/objects/generated/parser.o

PROGRAMS += wcc

.PHONY: bench-webcal
all: $(BUILD)/wcc
$(LIBRARY): $(WEBCAL_GENERATED)

$(GENERATED)/webcal/parser.c $(GENERATED)/webcal/parser.h &: lib/webcal/parser.y | packages
	@mkdir -p $(GENERATED)/webcal
	@echo "BISON $<"
	@bison -Werror --defines=$(GENERATED)/webcal/parser.h -o $(GENERATED)/webcal/parser.c $<

$(GENERATED)/webcal/lexer.c: lib/webcal/lexer.l | packages
	@mkdir -p $(@D)
	@echo "FLEX $<"
	@flex -o $@ $<

# Bison counts errors in a variable that nothing reads.
$(WEBCAL_GENERATED): $(BUILD)/objects/generated/%.o: $(GENERATED)/webcal/%.c \
		$(GENERATED)/webcal/parser.h
	@mkdir -p $(@D)
	@$(CC) $(STRICT) -Wno-unused-parameter -Wno-unused-but-set-variable $(INCLUDES) -I$(GENERATED) \
		$(CPPFLAGS) $(CFLAGS) -MMD -MP -c -o $@ $<

$(BUILD)/wcc: $(call objects,cachectl/wcc) $(LIBRARY)
	@$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(call libraries,$(PROGRAM_PACKAGES))

$(BUILD)/bench-webcal: $(BUILD)/objects/tests/bench/webcal_events.o $(LIBRARY)
	@$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(call libraries,$(PROGRAM_PACKAGES))

bench-webcal: all $(BUILD)/bench-webcal
	$(BUILD)/bench-webcal
	$(if $(TRACES),tests/bench/webcal-learning $(BUILD)/cachectl $(TRACES))

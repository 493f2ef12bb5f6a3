# Programs that link the core without a server.  Each flavour has its own
# compiler flags and its own directory under build/.

CLANG_CC ?= clang

PROGRAM_CPPFLAGS = -Isrc -Itest -Itest/support -D_GNU_SOURCE -MMD -MP
PROGRAM_CFLAGS = -g -Wall -fno-strict-aliasing -fno-omit-frame-pointer
SANITIZERS = -fsanitize=address,undefined -fno-sanitize-recover=all

core_CC = $(CC)
core_FLAGS = -O1 $(SANITIZERS) -DSP_TESTING
core_LIBS = -lcmocka -lm

fuzz_CC = $(CLANG_CC)
fuzz_FLAGS = -O1 $(SANITIZERS) -fsanitize=fuzzer-no-link -DSP_TESTING
fuzz_LIBS = -fsanitize=fuzzer -lcmocka -lm

bench_CC = $(CC)
bench_FLAGS = -O2
bench_LIBS = -lm

# $(call flavour,NAME,DIRECTORY,PREFIX) makes build/NAME/PREFIX_x from
# DIRECTORY/PREFIX_x.c.  Other C files in DIRECTORY join the library.
define flavour
$(1)_MAINS := $$(wildcard $(2)/$(3)_*.c)
$(1)_PROGRAMS := $$($(1)_MAINS:$(2)/%.c=build/$(1)/%)
$(1)_OBJS := $$(patsubst %.c,build/$(1)/obj/%.o,$$(CORE_SOURCES) \
	$$(filter-out $$($(1)_MAINS),$$(wildcard test/support/*.c $(2)/*.c)))

build/$(1)/obj/%.o: %.c
	@mkdir -p $$(@D)
	$$($(1)_CC) $$(PROGRAM_CPPFLAGS) $$(PROGRAM_CFLAGS) $$($(1)_FLAGS) -c -o $$@ $$<

build/$(1)/libcore.a: $$($(1)_OBJS)
	@mkdir -p $$(@D)
	@rm -f $$@
	ar qcs $$@ $$^

$$($(1)_PROGRAMS): build/$(1)/%: build/$(1)/obj/$(2)/%.o build/$(1)/libcore.a
	$$($(1)_CC) $$($(1)_FLAGS) -o $$@ $$^ $$($(1)_LIBS)

-include $$($(1)_OBJS:.o=.d) $$($(1)_MAINS:%.c=build/$(1)/obj/%.d)
endef

$(eval $(call flavour,core,test/core,test))
$(eval $(call flavour,fuzz,test/fuzz,fuzz))
$(eval $(call flavour,bench,bench/core,bench))

# The comparison with sdsl is the only C++.
build/bench/%: bench/core/%.cpp build/bench/libcore.a
	$(CXX) $(PROGRAM_CPPFLAGS) $(PROGRAM_CFLAGS) $(bench_FLAGS) -DNDEBUG \
		-o $@ $< build/bench/libcore.a -lsdsl $(bench_LIBS)

-include $(wildcard build/bench/*.d)

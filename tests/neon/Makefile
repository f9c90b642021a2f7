# Builds for 64-bit Arm, and compares the NEON paths with the plain ones under qemu.
# `make test-neon` runs it from the top folder.
OUT ?= build/neon
compiler = aarch64-linux-gnu-gcc -std=c11 -ffp-contract=off -fno-math-errno -fno-trapping-math \
	-D_XOPEN_SOURCE=700 -DNDEBUG -DPSC_VERSION='""' -Iinclude -Isrc -Itests -Itests/neon -MMD
# Neither program takes a hull, and Qhull is not installed for Arm.
link = $(compiler) -static -Wl,--unresolved-symbols=ignore-all $^ -lm -o $@

layers = base geometry region sensor evidence cell map cover paper mapper plan io/write
sources := $(wildcard $(layers:%=src/%/*.c))
vectorised := $(shell grep -lE 'PSC_VECTORISED|base/lanes.h' $(sources))
# $(call objects,KIND,SOURCES)
objects = $(2:%.c=$(OUT)/$(1)/%.o)
shared = $(call objects,shared,$(filter-out $(vectorised),$(sources)))
probe = $(call objects,shared,tests/mapper/probe/probe.c tests/mapper/scene.c)

.PHONY: all regions maps
.DELETE_ON_ERROR:
.SECONDARY:
all: regions maps

regions: $(OUT)/vector_paths
	qemu-aarch64 $< neon

maps: $(OUT)/neon.txt $(OUT)/plain.txt
	cmp $^
	@echo "NEON and plain loops agree on $$(grep -c '^evidence' $<) maps."

$(OUT)/%.txt: $(OUT)/%_probe
	qemu-aarch64 $< short >$@

$(OUT)/vector_paths: $(call objects,shared,tests/region/test_vector_paths.c) $(shared) \
		$(call objects,neon,$(vectorised))
	@$(link)
$(OUT)/neon_probe: $(probe) $(shared) $(call objects,neon,$(vectorised))
	@$(link)
$(OUT)/plain_probe: $(probe) $(shared) $(call objects,plain,$(vectorised))
	@$(link)

$(OUT)/shared/%.o: %.c
	@mkdir -p $(@D) && $(compiler) -Og -c $< -o $@
$(OUT)/neon/%.o: %.c
	@mkdir -p $(@D) && $(compiler) -O3 -c $< -o $@
$(OUT)/plain/%.o: %.c
	@mkdir -p $(@D) && $(compiler) -Og -DPSC_PLAIN_LOOPS -c $< -o $@

-include $(shell find $(OUT) -name '*.d' 2>/dev/null)

# A thin front for CMake. Each target first installs what it lacks; docs/install.md lists them.
BUILD ?= build
VENV ?= $(BUILD)/venv
INTEROP_VENV ?= $(BUILD)/venv-interop
JOBS ?= $(shell nproc)
FUZZ_SECONDS ?= 60
ROS_DISTROS ?= jazzy kilted
ROS_VENVS ?= $(BUILD)/venv-ros
export BUILD VENV JOBS

# $(call configure,FOLDER,OPTIONS)
configure = cmake -S . -B $(1) -G Ninja --log-level=WARNING \
	-DPSC_COMMAND=ON -DPSC_SIMULATOR=ON -DPSC_ROS=ON -DPSC_RCL=OFF -DPSC_TESTS=ON $(2) $(CMAKE_FLAGS)
# $(call compile,FOLDER,TARGET)
compile = cmake --build $(1) --parallel $(JOBS) --target $(2) $(if $(CI),-- --quiet)
# $(call run_tests,FOLDER,OPTIONS): ctest takes the time that pytest's waiting tests leave idle.
run_tests = nice -n 19 ctest --test-dir $(1) --parallel $(JOBS) --output-on-failure --no-tests=error \
	>$(1)/ctest.log 2>&1 & trap 'kill $$! 2>/dev/null' INT TERM; \
	POLYSCOUT_BUILD=$(1) $(VENV)/bin/pytest --numprocesses $(JOBS) $(2); failed=$$?; \
	wait $$! || failed=1; cat $(1)/ctest.log; exit $$failed
address_sanitizer = -DPSC_SANITIZE=address,undefined

.PHONY: all configure everything venv test-tools demo fuzz bench install package lint format reference clean
.PHONY: test test-asan test-tsan test-neon test-install test-interop ros-node test-ros
.NOTPARALLEL:

all: configure
	@$(call compile,$(BUILD),product)

configure:
	@tools/install-packages core command
	@$(call configure,$(BUILD))

venv:
	@tools/make-venv $(VENV) tools/requirements.txt

everything: configure
	@$(call compile,$(BUILD),all)

test-tools: venv
	@tools/install-packages test

demo: all
	$(BUILD)/polyscout explore mine --robot drone -o out/demo

test: everything test-tools
	@$(call run_tests,$(BUILD))

test-asan: test-tools
	@tools/install-packages core command
	@$(call configure,$(BUILD)/asan,$(address_sanitizer))
	@$(call compile,$(BUILD)/asan,all)
	@$(call run_tests,$(BUILD)/asan,--ignore tests/python --ignore tests/packaging)
	@# Python is not instrumented, so the runtime is loaded first; it frees little at exit.
	@LD_PRELOAD="$$($(CC) -print-file-name=libasan.so) libstdc++.so.6" ASAN_OPTIONS=detect_leaks=0 \
		POLYSCOUT_BUILD=$(BUILD)/asan $(VENV)/bin/pytest --numprocesses $(JOBS) tests/python

test-tsan:
	@tools/install-packages core command
	@$(call configure,$(BUILD)/tsan,-DPSC_SANITIZE=thread)
	@$(call compile,$(BUILD)/tsan,test_robustness_snapshots)
	@# gcc 12's ThreadSanitizer cannot start under the wider address randomisation of new kernels.
	$$(setarch -R true && echo setarch -R) $(BUILD)/tsan/tests/robustness/test_robustness_snapshots

test-neon:
	@tools/install-packages neon
	@$(MAKE) --no-print-directory -j $(JOBS) -f tests/neon/Makefile OUT=$(BUILD)/neon

test-install: package venv
	@tools/install-packages install
	$(VENV)/bin/pytest tests/install

test-interop: all
	@tools/make-venv $(INTEROP_VENV) tools/requirements-interop.txt
	POLYSCOUT_BUILD=$(BUILD) $(INTEROP_VENV)/bin/python -m pytest --disable-warnings tests/interop

# WHEELS=jazzy or kilted builds it on a third party's wheels, for tests, and not on a sourced ROS.
ros-node: node_folder = $(BUILD)/ros-$(or $(WHEELS),node)
ros-node:
	@tools/install-packages core command
	@$(if $(WHEELS),tools/make-ros-venv $(ROS_VENVS)/$(WHEELS) $(WHEELS))
	@tools/make-ros-node $(node_folder) $(if $(WHEELS),$(ROS_VENVS)/$(WHEELS)) -- $(CMAKE_FLAGS)
	ln -sf $(notdir $(node_folder))/polyscout_node $(BUILD)/polyscout_node

# DDS uses multicast, so the tests get a network with nothing but loopback.
test-ros: all venv
	@tools/install-packages lint install
	@set -e; for distro in $(ROS_DISTROS); do \
		$(MAKE) --no-print-directory ros-node WHEELS=$$distro; \
		BUILD=$(BUILD)/ros-$$distro tools/lint ros/rcl cli/node; \
		POLYSCOUT_BUILD=$(BUILD) unshare --map-root-user --net sh -c 'ip link set lo up && "$$@"' - \
			$(ROS_VENVS)/$$distro/bin/python -m pytest tests/rcl $(PYTEST_FLAGS); \
	done

fuzz: venv
	@tools/install-packages core command fuzz
	@CC=clang CXX=clang++ $(call configure,$(BUILD)/fuzz,-DPSC_FUZZ=ON $(address_sanitizer) \
		-DPSC_FUZZ_SECONDS=$(FUZZ_SECONDS) -DPSC_FUZZ_PYTHON=$(abspath $(VENV))/bin/python)
	@$(call compile,$(BUILD)/fuzz,fuzz)

bench:
	@tools/install-packages bench
	@$(MAKE) --no-print-directory all
	@$(call compile,$(BUILD),polyscout_bench)
	INTEROP_VENV=$(INTEROP_VENV) bench/run $(BUILD) $(DATA)

install: all
	cmake --install $(BUILD) $(if $(PREFIX),--prefix $(PREFIX))

package: all
	@tools/install-packages package
	cd $(BUILD) && cpack

lint format: configure venv
	@tools/install-packages lint
	@$(call compile,$(BUILD),generated)
	@tools/lint $(if $(filter format,$@),--fix) $(FILES)

reference:
	@tools/install-packages python
	python3 tools/make_reference.py

clean:
	rm -rf $(BUILD) out

-include $(wildcard tools/*.mk)

# The self-contained wheel, which make test-install tries; and what the Python examples need.
WHEEL_VENV ?= $(BUILD)/venv-wheel

.PHONY: wheel python-package
wheel:
	@tools/install-packages core command
	@tools/make-venv $(WHEEL_VENV) tools/requirements-wheel.txt
	CMAKE_BUILD_PARALLEL_LEVEL=$(JOBS) $(WHEEL_VENV)/bin/python tools/make_wheel.py $(BUILD)

test-install: wheel

python-package: configure
	@tools/install-packages interop
	@$(call compile,$(BUILD),polyscout_python)

test-interop: python-package

# Seeded missions of the explorer, outside the tests: docs/exploring.md says what they hold it to.
MISSIONS ?= 1000
.PHONY: campaign

campaign: all venv
	OMP_NUM_THREADS=1 $(VENV)/bin/python bench/campaign.py $(BUILD)/polyscout \
		--missions $(MISSIONS) --jobs $(JOBS)

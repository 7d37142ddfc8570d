PYTHON ?= $(shell for p in python3 python3.14 python3.13 python3.12 python3.11 python; do \
	$$p -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && echo $$p && break; done)
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: install demo test notebooks lint docs bench dist oldest installs

PHYSICS := toolkit/ridgebase/physics

install demo test notebooks bench: $(VENV)/fresh-kernels

install: $(VENV)/has-ridgebase

demo: $(VENV)/has-ridgebase
	$(BIN)/ridgebase demo demo-archive $(FLAGS)

test: $(VENV)/has-test
	$(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile $(FLAGS)

notebooks: $(VENV)/has-notebooks
	PATH="$(abspath $(BIN)):$$PATH" jupyter execute --timeout 900 notebooks/*.ipynb

lint: $(VENV)/has-lint
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/has-ridgebase
	$(BIN)/python tools/write_reference.py
	$(BIN)/python tools/record_surface.py

bench: $(VENV)/has-bench $(VENV)/peer-synthetics/ready $(VENV)/peer-skhash/ready
	RIDGEBASE_PEER_SYNTHETICS=$(abspath $(VENV))/peer-synthetics/bin \
	RIDGEBASE_PEER_SKHASH=$(abspath $(VENV))/peer-skhash/bin \
	$(BIN)/python benchmarks/run_all.py $(FLAGS)

oldest: | $(BIN)/python
	$(BIN)/python tools/oldest_versions.py > $(VENV)/oldest.txt
	PIP_CONSTRAINT=$(abspath $(VENV))/oldest.txt $(MAKE) test VENV=$(VENV)/oldest

installs:
	PYTHON=$(PYTHON) tools/try_installs.sh $(FLAGS)

dist: $(VENV)/has-lint
	$(BIN)/python -m build

$(VENV)/fresh-kernels: $(wildcard $(PHYSICS)/*.py) | $(BIN)/python
	@rm -f $(PHYSICS)/__pycache__/*.nb[ic]
	@touch $@

$(BIN)/python:
	@test -n "$(PYTHON)" || { echo "Ridgebase needs Python 3.11 or later." >&2; exit 1; }
	$(PYTHON) -m venv $(VENV) || { rm -f $@; echo "On Debian or Ubuntu, install python3-venv." >&2; exit 1; }

# These peers need versions of NumPy and others that are not ours.
$(VENV)/peer-%/ready: benchmarks/peers/%.txt | $(BIN)/python
	$(BIN)/python -m venv $(@D)
	$(@D)/bin/python -m pip install --quiet --disable-pip-version-check --requirement $<
	@touch $@

$(VENV)/has-ridgebase: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	@touch $@

$(VENV)/has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[$*]'
	@touch $@ $(VENV)/has-ridgebase

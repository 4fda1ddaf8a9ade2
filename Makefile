PYTHON ?= python3
VENV ?= .venv
PORT ?= 8050
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
PIN := $(BIN)/uv pip compile pyproject.toml --quiet --universal --python-version 3.11 --no-header --no-annotate

.PHONY: run test lint bench image pins

run: $(VENV)/installed
	$(BIN)/superpose serve --port $(PORT)

test: $(VENV)/installed-dev
	$(BIN)/python -m tests.browser.chromium
	$(BIN)/python -c 'from scheduler.simulation.warm import warm_up; warm_up()'
	$(BIN)/python -m pytest --numprocesses=auto --maxprocesses=4 --dist=worksteal $(ARGS)

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/hadolint Dockerfile

# In an environment of its own, since the peers are large.
bench:
	@$(MAKE) --no-print-directory VENV=.venv-bench .venv-bench/installed-peers
	.venv-bench/bin/python -m tests.browser.chromium
	.venv-bench/bin/python -m benchmarks $(ARGS)

image:
	scripts/try-image

# After a change to the ranges in pyproject.toml.
pins: $(VENV)/installed
	$(PIP) uv
	$(PIN) -o requirements.txt
	$(PIN) -c requirements.txt --extra dask -o requirements-dask.txt
	$(PIN) -c requirements-dask.txt --extra dask --extra dev -o requirements-dev.txt

$(VENV)/installed: pyproject.toml requirements.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Superpose needs Python 3.11 or later. Name one with: make PYTHON=python3.12 ...")'
	@echo "Setting up $(VENV). This takes a minute or two, once."
	$(PYTHON) -m venv $(VENV)
	$(PIP) -r requirements.txt
	$(PIP) --no-deps --editable .
	@touch $@

$(VENV)/installed-dev: $(VENV)/installed requirements-dev.txt
	$(PIP) -r requirements-dev.txt
	@touch $@

$(VENV)/installed-peers: $(VENV)/installed-dev benchmarks/requirements.txt
	$(PIP) -r benchmarks/requirements.txt -c requirements-dev.txt
	@touch $@

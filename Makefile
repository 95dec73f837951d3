PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PYTEST := $(BIN)/pytest --numprocesses auto --maxprocesses 4
BUILD_INPUTS := pyproject.toml setup.py eegasr/kernel.h $(wildcard eegasr/*/*.[ch] eegasr/*/*/*.c)

.PHONY: install demo test test-slow wheels test-wine lint docs reference

install: $(VENV)/.installed

demo: $(VENV)/.installed
	$(BIN)/eegasr demo demo

test: $(VENV)/.installed-test
	$(PYTEST) -m 'not slow'

test-slow: $(VENV)/.installed-test
	$(PYTEST) -m slow

wheels: $(VENV)/.installed
	.ci/wheels dist

test-wine: wheels
	.ci/wine dist

lint: $(VENV)/.installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/shellcheck --external-sources --source-path=SCRIPTDIR .ci/* recipes/*.sh recipes/*/run.sh

docs: $(VENV)/.installed-test
	$(BIN)/python docs/scripts/write_reference.py --check
	$(BIN)/mkdocs build --strict

reference: $(VENV)/.installed-test
	$(BIN)/python docs/scripts/write_reference.py

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("eegasr needs Python 3.11 or later: make PYTHON=python3.12 ...")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: $(BUILD_INPUTS) | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

$(VENV)/.installed-test: $(BUILD_INPUTS) | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[test,lint,docs]'
	@touch $@ $(VENV)/.installed

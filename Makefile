# Every target works in its own environment, .venv, which it makes when needed.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
BUILD_INPUTS := pyproject.toml setup.py $(wildcard ext/*/*)

.PHONY: run test lint bench wheel-check sanitize

run: $(VENV)/.built
	$(BIN)/shelfgame solve examples/scenario9.toml
	@echo
	$(BIN)/shelfgame solve examples/scenario9.toml --evaluation published

test: $(VENV)/.tools
	$(BIN)/python -m pytest --numprocesses auto --dist loadfile

lint: $(VENV)/.tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(abspath $(BIN)):$$PATH" cython-lint ext/*/*.pyx ext/*/*.pxi
	$(BIN)/mypy

bench: $(VENV)/.tools
	$(BIN)/python bench/run.py

wheel-check: $(VENV)/.tools
	bash .ci/wheel-check $(BIN)/python

sanitize: $(VENV)/.tools
	bash .ci/sanitize $(BIN)/python

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.built: $(BUILD_INPUTS) | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

$(VENV)/.tools: $(BUILD_INPUTS) | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	@touch $(VENV)/.built $@

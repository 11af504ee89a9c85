PYTHON ?= python3
BIN := .venv/bin
# pip compiles what it installs. Compiled bytecode more than halves an actor's start-up time.
INSTALL := $(BIN)/python -m pip install --disable-pip-version-check --compile -c constraints.txt

.PHONY: install demo test lint proto schema

install: .venv/.installed

demo: .venv/.installed
	$(BIN)/edgefade run demo

test: .venv/.installed-dev
	$(BIN)/pytest
	EDGEFADE_INTERPRETED=1 $(BIN)/pytest -m interpreted

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python proto/generate.py --check

proto: .venv/.installed-dev
	$(BIN)/python proto/generate.py

schema: .venv/.installed
	$(BIN)/edgefade schema > docs/scenario.schema.json

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("edgefade needs Python 3.11 or later; try: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml setup.py constraints.txt | $(BIN)/pip
	$(INSTALL) --quiet -e .
	$(BIN)/python -m compileall -q edgefade
	@touch $@

.venv/.installed-dev: .venv/.installed
	$(INSTALL) --quiet -e '.[dev,learn]'
	@touch $@

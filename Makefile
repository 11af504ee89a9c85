PYTHON ?= python3
BIN := .venv/bin
# pip compiles what it installs. Compiled bytecode more than halves an actor's start-up time.
INSTALL := $(BIN)/python -m pip install --disable-pip-version-check --compile -c constraints.txt

define install-editable
@echo "Installing into .venv and compiling, which takes a few minutes the first time."
$(INSTALL) --quiet -e '$(1)'
$(BIN)/python -m compileall -q edgefade
@$(BIN)/edgefade --version
@touch .venv/.installed
endef

.PHONY: install compile demo test bench lint proto schema

install: .venv/.installed

# After an edit to a module that edgefade/compiled.py lists, all run interpreted until this is run.
compile: | $(BIN)/pip
	$(call install-editable,.)

demo: .venv/.installed
	$(BIN)/edgefade run demo

test: .venv/.installed-dev
	$(BIN)/pytest
	EDGEFADE_INTERPRETED=1 $(BIN)/pytest -m interpreted

# ICARUS= names an interpreter that has Icarus; see docs/performance.md.
bench: .venv/.installed
	$(BIN)/python benchmarks/virtual.py
	$(BIN)/python benchmarks/on_ray.py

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
	$(call install-editable,.)

DEV := .[dev,learn]
.venv/.installed-dev: pyproject.toml setup.py constraints.txt | $(BIN)/pip
	$(call install-editable,$(DEV))
	@touch $@

# Each target sets up what it needs in a virtual environment of its own.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
DETECTORS := $(shell find detectors -name '*.py')

.PHONY: demo test lint

demo: $(VENV)/.installed $(VENV)/.cache-checked
	$(BIN)/python -m monitor.precompile
	$(BIN)/regimewatch demo

test: $(VENV)/.installed-dev $(VENV)/.cache-checked
	$(BIN)/python -m monitor.precompile
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/pip
	@echo "Installing regimewatch and its dependencies into $(VENV). This is done once."
	$(BIN)/pip install --editable .
	touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[test,lint]'
	touch $@

# numba's cache does not notice a change to a kernel that is called from another file.
$(VENV)/.cache-checked: $(DETECTORS) | $(BIN)/pip
	find detectors -name '*.nb[ci]' -delete
	touch $@

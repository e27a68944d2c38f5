# Each target sets up its own environment, and needs only Python 3.11 to 3.14.
#   make book ARGS="--countries Kenya --pdf"
#   make test ARGS="tests/core"

PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

INSTALL = $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt

.PHONY: book lab test lint record

book: $(VENV)/.installed
	$(BIN)/wppkit report $(ARGS)

lab: $(VENV)/.installed
	$(BIN)/wppkit lab -- $(ARGS)

# loadscope keeps the cells of a notebook together, in one worker.
test: $(VENV)/.installed-dev
	$(BIN)/python -m pytest -n auto --maxprocesses 4 --dist loadscope -ra $(ARGS)

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

record: $(VENV)/.installed
	$(BIN)/python scripts/record_notebooks.py $(ARGS)

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(not (3, 11) <= sys.version_info < (3, 15) and \
	  "wppkit needs Python 3.11 to 3.14. Name one with: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) --editable .
	touch $@

$(VENV)/.installed-dev: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) --editable '.[dev]'
	touch $@ $(VENV)/.installed

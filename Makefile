PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed
READY := .venv/.ready
INSTALL := $(BIN)/pip install --quiet --constraint constraints.txt

.PHONY: demo test lint accuracy bench

demo: $(INSTALLED)
	$(BIN)/dutypoint demo

test: $(READY)
	-infra/native/browser.sh
	$(BIN)/pytest -n 2 --dist loadfile

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

accuracy: $(READY)
	$(BIN)/python -m benchmarks.accuracy $(ONLY)

bench: $(READY)
	$(BIN)/python -m benchmarks.speed $(ONLY)

$(INSTALLED): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "dutypoint needs Python 3.11 or later; name one with PYTHON=...")'
	$(PYTHON) -m venv .venv
	$(INSTALL) --editable .
	touch $@

$(READY): $(INSTALLED)
	$(INSTALL) --editable '.[dev]'
	touch $@

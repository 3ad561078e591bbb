PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed
READY := .venv/.ready
INSTALL := $(BIN)/pip install --quiet --no-compile --constraint constraints.txt
# Quicker than pip's own compiling, which takes one core and the libraries' tests too.
COMPILE := $(BIN)/python -m compileall -qq -j 0 -x /tests/ .venv/lib
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo setup test test-all lint accuracy bench

demo: $(INSTALLED)
	$(BIN)/dutypoint demo

setup: $(READY)

test: MARKS := -m "not slow"
test test-all: $(READY)
	-infra/native/browser.sh
	$(BIN)/pytest -n 2 --dist loadfile $(MARKS)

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
	-$(COMPILE)
	touch $@

$(READY): $(INSTALLED)
	$(INSTALL) --editable '.[dev]'
	-$(COMPILE)
	touch $@

PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: setup demo test docs bench

setup: $(VENV)/.installed

$(VENV)/.installed: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "bilevel needs Python 3.11 or later: run make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	@touch $@

demo: setup
	$(BIN)/bilevel plan skive --scenario demo --out runs/demo --overwrite
	@printf '%s\n' '' \
	  'This planned Skive for IRR against green share, with hydrogen sold at 7.5 EUR/kg.' \
	  'The report is $(CURDIR)/runs/demo/report.html. Next, try:' \
	  '  . $(BIN)/activate' \
	  '  bilevel explore runs/demo             # move sizes and prices on a live page' \
	  '  bilevel new plant.toml --from skive   # start your own case; see docs/tutorial.md'

test: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/pytest --numprocesses 2

docs: setup
	$(BIN)/python -m pip install --quiet --editable ".[docs]"
	$(BIN)/zensical build --strict --clean
	@echo 'Open site/index.html. Its search needs a server: $(BIN)/zensical serve'

bench: setup
	$(BIN)/python -m pip install --quiet --editable ".[bench]"
	$(BIN)/python -m benchmarks

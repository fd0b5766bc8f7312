# `make demo` and `make test` each set up everything they need on a fresh clone.

PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint benchmark minizinc bytecode

demo: .venv/installed minizinc bytecode
	$(BIN)/renewal-mzn plan data/report --out results/demo

test: .venv/installed-dev minizinc bytecode
	$(BIN)/python -m pytest -n auto --dist worksteal

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# CASES is the folder with swiss-year, arc-outages and the job shops.
benchmark: .venv/installed-dev minizinc bytecode
	$(BIN)/python benchmarks/run.py $(CASES)

minizinc:
	@sh scripts/install-minizinc.sh

# As a plain `pip install` does. Under PYTHONDONTWRITEBYTECODE, every process would compile the package anew.
bytecode: | $(BIN)/pip
	@$(BIN)/python -m compileall -q renewal_mzn

$(BIN)/pip:
	@PYTHON="$(PYTHON)" sh scripts/make-venv.sh

.venv/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	@touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable ".[dev]"
	@touch $@ .venv/installed

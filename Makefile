# `make demo` and `make test` each set up everything they need on a fresh clone.

PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint benchmark minizinc

demo: .venv/installed minizinc
	$(BIN)/renewal-mzn plan data/report --out results/demo

test: .venv/installed-dev minizinc
	$(BIN)/python -m pytest -n auto --dist worksteal

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# CASES is the folder with swiss-year, arc-outages and the job shops.
benchmark: .venv/installed-dev minizinc
	$(BIN)/python benchmarks/run.py $(CASES)

minizinc:
	@sh scripts/install-minizinc.sh

$(BIN)/pip:
	@PYTHON="$(PYTHON)" sh scripts/make-venv.sh

.venv/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	@touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable ".[dev]"
	@touch $@ .venv/installed

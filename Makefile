PYTHON ?= python3
BIN := .venv/bin
# Tests run side by side, and BLAS threads would fight over the cores.
export OPENBLAS_NUM_THREADS ?= 1

.PHONY: setup demo test test-slow lint benchmarks requirements generated

setup: .venv/installed

.venv/installed: requirements.txt pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint requirements.txt uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode --requirement requirements.txt
	$(BIN)/uv pip install --quiet --python $(BIN)/python --no-deps --editable .
	$(BIN)/python -m compileall -q src
	touch $@

demo: setup
	rm -rf scratch/demo
	$(BIN)/cantonal demo scratch/demo

test: setup
	$(BIN)/pytest -n auto --dist loadgroup -m "not slow"

test-slow: setup
	$(BIN)/pytest -n auto --dist loadgroup -m slow

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	PYTHONPATH=. $(BIN)/lint-imports

benchmarks: setup
	for name in $(basename $(notdir $(wildcard benchmarks/bench_*.py))); do $(BIN)/python -m benchmarks.$$name || exit 1; done

# The files that are written from the parameter models.
generated: setup
	$(BIN)/python -m cantonal.workspace.template.parameter_files --docs

requirements: setup
	$(BIN)/uv pip compile --quiet --universal --no-header --no-annotate --python-version 3.11 --extra dev \
		pyproject.toml --output-file requirements.txt

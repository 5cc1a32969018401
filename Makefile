PYTHON ?= python3
BIN := .venv/bin
PACKAGES := app inputs models reports runners scenarios solvers
LIST_FILES := find $(PACKAGES) -type f -not -path '*/__pycache__/*' | sort
INSTALL := $(BIN)/python -m pip install --no-compile --config-settings editable_mode=strict

.PHONY: demo test lint docs setup FORCE

demo: .venv/runnable
	$(BIN)/matricula run scenarios/matching/integer-program.yaml --out results/demo

test: setup
	POLARS_MAX_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n auto --dist worksteal

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy -p matricula
	$(BIN)/mypy benchmarks docs

docs: setup
	$(BIN)/python docs/generate.py
	$(BIN)/python docs/examples.py

setup: .venv/installed

$(BIN)/python:
	$(PYTHON) -m venv .venv

# A strict editable install links each file, so it is repeated when the list of files changes.
.venv/files: FORCE | $(BIN)/python
	@$(LIST_FILES) | cmp -s - $@ && test -d build || $(LIST_FILES) > $@

.venv/runnable: .venv/files pyproject.toml constraints.txt
	@echo "Installing matricula into .venv"
	$(INSTALL) --quiet -c constraints.txt -e .
	@touch $@

.venv/installed: .venv/files pyproject.toml constraints.txt
	@echo "Installing matricula and its development tools into .venv (the first time takes a few minutes)"
	$(INSTALL) --quiet -c constraints.txt -e '.[dev,cluster]'
	@$(BIN)/python -m compileall -qq -j0 -x '/tests?/' .venv/lib build >/dev/null 2>&1 || true # On all cores, unlike pip.
	@touch $@ .venv/runnable

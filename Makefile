PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check \
	--constraint constraints.txt --config-settings editable_mode=compat --editable
PYTEST := PYTHONDONTWRITEBYTECODE= $(BIN)/pytest --numprocesses 3 --dist loadgroup

.PHONY: run test test-rest lint bench soak

run: .venv/.run .venv/.fast
	@exec $(BIN)/hearye up

test: .venv/.dev .venv/.fast
	$(PYTEST) -m quick

test-rest: .venv/.dev .venv/.fast $(if $(shell command -v npm),node_modules)
	$(PYTEST) -m "not quick"

lint: .venv/.dev node_modules
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports
	node_modules/.bin/eslint --max-warnings 0 web services tests
	node_modules/.bin/tsc --project tsconfig.json
	node_modules/.bin/tsc --project tsconfig.workers.json

bench: .venv/.dev .venv/.fast
	$(BIN)/python -m bench $(ARGS)

# Without cached bytecode, each worker that replaces a killed one would compile the code again.
soak: .venv/.dev .venv/.fast
	SOAK_SECONDS=$${SOAK_SECONDS:-600} PYTHONDONTWRITEBYTECODE= \
		$(BIN)/pytest -s --timeout 0 tests/stack/test_nothing_is_lost.py $(ARGS)

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Hearye needs Python 3.11 or newer: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv || { rm -rf .venv; exit 1; }

.venv/.run: setup.cfg constraints.txt | $(BIN)/python
	$(INSTALL) .
	@$(BIN)/python -c 'import sqlite3, sys; sys.exit(sqlite3.sqlite_version_info < (3, 35))' \
		|| $(INSTALL) '.[sqlite]' || true
	@touch $@

.venv/.dev: setup.cfg constraints.txt | $(BIN)/python
	$(INSTALL) '.[dev]'
	@touch $@ .venv/.run

node_modules: package.json package-lock.json
	@command -v npm >/dev/null || { echo "Linting the browser code needs npm: apt install nodejs npm" >&2; exit 1; }
	npm ci --ignore-scripts --no-audit --no-fund
	@touch $@

# The faster HTTP parser needs a C compiler. Where it does not build, gunicorn uses its own.
.venv/.fast: setup.cfg constraints.txt | .venv/.run
	@$(INSTALL) '.[fast]' >.venv/fast.log 2>&1 || true
	@touch $@

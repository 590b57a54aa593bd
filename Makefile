PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PACKAGE := frontend engine modelling propagators search symmetry problems lab

# A strict editable install links each file, so it must run again when the list of files changes.
FILES := $(shell find $(PACKAGE) -type f -not -path '*/__pycache__/*' | sort | cksum | cut -d' ' -f1)
INSTALLED := $(VENV)/installed-$(FILES)
PIP := $(BIN)/pip --quiet --disable-pip-version-check
EDITABLE := --config-settings editable_mode=strict --editable

.PHONY: install dev tables test test-wheel test-slow test-numba minizinc-wasm lint bench bench-all peers clean

install: $(INSTALLED)
dev: $(INSTALLED) $(VENV)/dev-tools

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11+ is needed")'
	$(PYTHON) -m venv $(VENV)

$(INSTALLED): pyproject.toml | $(BIN)/python
	$(PIP) install $(EDITABLE) .
	@rm -f $(VENV)/installed-*; touch $@

$(VENV)/dev-tools: pyproject.toml | $(INSTALLED)
	$(PIP) install --no-compile $(EDITABLE) '.[dev]'
	@touch $@

tables: install
	$(BIN)/lexleader tables

# The general builds spare most tests a compilation of their own.
test: dev
	$(BIN)/lexleader compile
	$(BIN)/pytest -n auto --dist worksteal

# Installs the built wheel outside the checkout, and runs the README's examples with an empty cache.
test-wheel: dev
	$(BIN)/pytest -m slow tests/test_install.py -k wheel

test-slow: dev
	$(BIN)/pytest -n auto -m slow

# The oldest Numba that pyproject.toml allows, and the newest.
test-numba:
	for numba in 0.62 0.68; do \
	    $(PYTHON) -m venv .venv-numba-$$numba && \
	    .venv-numba-$$numba/bin/pip --quiet install '.[dev]' "numba==$$numba.*" && \
	    .venv-numba-$$numba/bin/pytest -n auto -m '' -k 'not many_more' \
	        tests/engine tests/lab/test_claims.py || exit; \
	done

# MiniZinc 2.10 as WebAssembly. The tests use it if it is there.
minizinc-wasm:
	npm install --silent --no-save --no-package-lock --prefix .minizinc minizinc@4.5.1

lint: dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy -p lexleader

BENCH := $(BIN)/pytest --quiet --benchmark-quiet

bench: dev
	$(BENCH) bench/test_gecode.py

bench-all: dev
	$(PIP) install $(EDITABLE) '.[bench]'
	$(BENCH) bench

peers:
	$(PYTHON) -m venv .venv-peers
	.venv-peers/bin/pip --quiet install --requirement bench/peers/requirements.txt

clean:
	rm -rf $(VENV) .venv-* .minizinc build dist *.egg-info

# Each target installs what it needs into $(VENV), at the versions in constraints.txt.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt
PYTEST := $(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal

.PHONY: demo test verify classroom lint test-install bench calibrate conclusions docs pins

demo: $(VENV)/.has-base
	$(BIN)/hawkdove validate auger-coexistence

test: $(VENV)/.has-test
	$(PYTEST) -m "not slow and not install"

verify: $(VENV)/.has-test
	$(PYTEST) -m slow

classroom: $(VENV)/.has-base
	$(BIN)/hawkdove classroom

lint: $(VENV)/.has-test $(VENV)/.has-lint node_modules/.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	npm run --silent lint

test-install: $(VENV)/.has-test $(VENV)/.has-lint
	$(PYTEST) -m install

bench: $(VENV)/.has-test $(VENV)/.has-bench
	$(BIN)/python -m benchmarks

calibrate: $(VENV)/.has-base
	$(BIN)/python -m benchmarks.calibration

conclusions: $(VENV)/.has-base
	$(BIN)/python -m benchmarks.conclusions

docs: $(VENV)/.has-docs
	$(BIN)/python -m website

# uv's own lock file would record where each package came from; this one does not.
pins: $(VENV)/.has-test
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --all-extras --no-annotate \
		--no-header pyproject.toml --output-file constraints.txt

# Only `make lint` needs Node. A lock file would record where each package came from.
node_modules/.installed: package.json
	npm install --silent --no-package-lock --no-audit --no-fund
	@touch $@

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "hawkdove needs Python 3.11 or newer. Name one: make PYTHON=python3.11 ...")'
	$(PYTHON) -m venv $(VENV) || { rm -f $@; exit 1; }

$(VENV)/.has-%: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing into $(VENV). The first time takes a minute or two."
	$(INSTALL) -e ".$(if $(filter base,$*),,[$*])"
	@touch $@

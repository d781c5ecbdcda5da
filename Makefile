# Each target sets up what it needs in .venv. Only Python 3.11 or later is assumed.
PYTHON ?= python3
BIN := .venv/bin
# pip is spared compiling every module, so Python must keep the bytecode of those it imports.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test lint diagrams pictures bench wheel oldest

demo: .venv/installed
	$(BIN)/desksim run scenarios/two_desks.toml

test: .venv/installed-test
	$(BIN)/pytest -n auto --dist loadfile

lint: .venv/installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

diagrams: .venv/installed
	$(BIN)/python diagrams/regenerate.py

# Redraws every picture of the manual. PICTURES="report stress" picks some.
pictures: diagrams
	$(BIN)/python docs/pictures/redraw.py $(PICTURES)

bench: .venv/installed .venv-peer/installed .venv-ore/installed
	$(BIN)/python -m benchmarks --peer .venv-peer/bin/python --ore .venv-ore/bin/python $(CASES)

# Builds the wheel and tries it in a clean environment outside the checkout.
wheel:
	PYTHON=$(PYTHON) bash .ci/try-wheel

# Runs the tests with each library at its lower bound. Those have wheels for Python 3.11 and 3.12.
oldest:
	$(PYTHON) -m venv --clear .venv-oldest
	sed -n '/^dependencies/,/^test/p' pyproject.toml | grep -o '[a-z0-9-]*>=[0-9.]*' \
		| sed 's/>=/==/' > .venv-oldest/bounds.txt
	.venv-oldest/bin/python -m pip install --quiet --no-compile \
		--constraint .venv-oldest/bounds.txt --editable '.[test]'
	.venv-oldest/bin/pytest -n auto --dist loadfile

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile --editable .
	touch $@

.venv/installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile --editable '.[$*]'
	touch $@

# FinancePy is GPL and pins its own libraries, so it races from an environment of its own.
.venv-peer/installed:
	$(PYTHON) -m venv .venv-peer
	.venv-peer/bin/python -m pip install --quiet financepy==1.1.2
	touch $@

.venv-ore/installed:
	$(PYTHON) -m venv .venv-ore
	.venv-ore/bin/python -m pip install --quiet open-source-risk-engine==1.8.17.0
	touch $@

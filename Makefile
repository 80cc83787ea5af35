PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint benchmark constraints

# A small sweep on the simulator. It needs no data and, once .venv exists, no network.
demo: .venv/installed
	$(BIN)/gaitexp run -m protocol=cross_session preprocess=nelson2020 dataset.orientation=random \
		features=statistical,magnitude,cwt model=random_forest,knn
	@echo "In this checkout: $(BIN)/gaitexp ui, then open http://127.0.0.1:5000"

test: .venv/installed
	$(BIN)/pytest -n 2

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

.venv/installed: pyproject.toml constraints.txt
	@test -d .venv || $(PYTHON) -c 'import sys; sys.exit(None if (3, 11) <= sys.version_info[:2] <= (3, 13) else "gaitexp needs Python 3.11 to 3.13: make PYTHON=python3.11")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[dev]'
	@touch $@

# Record the versions in .venv as the tested ones.
constraints:
	{ echo "# The tested versions. Rewrite with: make constraints"; \
	  $(BIN)/pip list --format=freeze --exclude gaitexp --exclude pip | sed 's/+.*//'; } > constraints.txt

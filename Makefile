PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/pip install --quiet --constraint constraints.txt --editable

.PHONY: demo docs test test-services test-slow test-lowest test-newest-python lint soak benchmark constraints

# Three methods on the simulator. It needs no data and, once .venv exists, no network.
demo: .venv/installed
	@echo "Who is walking? Three methods learn six simulated people from one day's walk. They are tested"
	@echo "on the rest of that walk (same_session), and on another day (other_session), when the phone"
	@echo "lies in the pocket another way round. Chance is 0.17."
	@$(BIN)/gaitexp run -m dataset.orientation=random preprocess=nelson2020 protocol=cross_session_blocks \
		model=random_forest features=statistical,autocorrelation,magnitude

test: .venv/installed
	$(BIN)/pytest -n 2 --dist worksteal

# The manual as an offline site, with its examples run. Any warning stops it.
docs: .venv/docs
	mkdir -p build/docs
	$(BIN)/sphinx-build -q -W -E -j 2 -c docs/site -d build/doctrees build/docs build/site
	@echo "Next: open build/site/index.html in a browser"

# The site, the manual's commands, a browser, PostgreSQL, Ray and more. Needs root; see docs/development.md.
test-services: .venv/extras
	$(BIN)/pytest -n 2 --dist worksteal -m 'services and not slow'

# Those that take a minute or more each: all papers, Ray, pre-emption, and every link in a browser.
test-slow: .venv/extras
	$(BIN)/pytest -n 2 --dist worksteal -m slow

# The lower bounds of pyproject.toml are claims, and this tests them.
test-lowest:
	$(PYTHON) -m venv --clear build/lowest
	grep -v '^requires' pyproject.toml | grep -oE '"[a-z0-9-]+>=[0-9.]+' | sed 's/"//; s/>=/==/' \
		> build/lowest/pins.txt
	build/lowest/bin/pip install --quiet --constraint build/lowest/pins.txt --editable '.[dev,optuna,submitit]'
	build/lowest/bin/pytest -n 2 --dist worksteal

test-newest-python:
	python3.13 -m venv --clear build/newest
	build/newest/bin/pip install --quiet --constraint constraints.txt --editable '.[dev,optuna,submitit]'
	build/newest/bin/pytest -n 2 --dist worksteal

soak: .venv/installed
	$(BIN)/python -m benchmarks.soak

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmark: .venv/installed
	$(BIN)/python -m benchmarks.methods
	$(BIN)/python -m benchmarks.reading
	$(BIN)/python -m benchmarks.gait
	$(BIN)/python -m benchmarks.week
	$(BIN)/python -m benchmarks.verification
	$(BIN)/python -m benchmarks.study
	$(BIN)/python -m benchmarks.sweeps
	$(BIN)/python -m benchmarks.papers

# Record the versions in .venv as the tested ones.
constraints: .venv/extras
	{ echo "# The tested versions. Rewrite with: make constraints"; \
	  $(BIN)/pip list --format=freeze --exclude gaitexp --exclude pip --exclude setuptools \
	  | sed 's/+.*//'; } > constraints.txt

.venv/bin/pip:
	@$(PYTHON) -c 'import sys; sys.exit(None if (3, 11) <= sys.version_info[:2] <= (3, 13) else "gaitexp needs Python 3.11 to 3.13, as in: make demo PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | .venv/bin/pip
	$(INSTALL) '.[dev]'
	@touch $@

.venv/docs: .venv/installed
	$(INSTALL) '.[docs]'
	@touch $@

# Everything in one call, so that pip resolves the versions once.
.venv/extras: pyproject.toml constraints.txt | .venv/bin/pip
	$(INSTALL) '.[dev,docs,optuna,postgres,ray,submitit]'
	@touch .venv/installed .venv/docs $@

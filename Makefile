PYTHON ?= python3
CONFIG ?= configs/limit_laws.yaml
BIN := .venv/bin
PYTEST := $(BIN)/python -m pytest -q -n auto --maxprocesses 4 --dist loadfile

.PHONY: run paper test test-slow test-bounds test-slurm lint docs bench

run: .venv/with-groups
	$(BIN)/python -m pipeline run $(CONFIG)

paper: .venv/with-groups
	$(BIN)/python -m pipeline paper

test: .venv/with-test
	$(PYTEST) -m "not slow"

# Signals, outside schedulers, the paper command and the manual's examples.
test-slow: .venv/with-test
	$(PYTEST) -m slow

# The kernels again, compiled with a check on every index.
test-bounds: .venv/with-test
	NUMBA_BOUNDSCHECK=1 $(PYTEST) -m "not slow" tests/samplers

# As root:  .ci/with-slurm make test-slurm
test-slurm: .venv/with-test
	$(BIN)/python -m pytest -q -m slurm

lint: .venv/with-test .venv/with-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

# The manual as a site, in site/. A broken link fails it.
docs: .venv/with-docs
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build --strict
	@echo "Open site/index.html. Its search needs a server: $(BIN)/mkdocs serve"

# Needs gcc. A peer that cannot be installed is left out.
bench: .venv/with-groups
	-$(MAKE) .venv/with-bench
	$(BIN)/python -m benchmarks $(PARTS)

$(BIN)/pip:
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Needs Python 3.11 or later: make PYTHON=...")'
	$(PYTHON) -m venv .venv

.venv/with-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable ".[$*]"
	touch $@

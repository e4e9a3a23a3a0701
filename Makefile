# Each target makes .venv first if it is absent. Pass settings on with ARGS, such as
#   make study ARGS="--config solver=native"
PYTHON ?= python3
CORES ?= 8
TARGET ?= all
BIN := .venv/bin

.PHONY: study resume targets test-walk test test-bounds lint test-slurm checksums

study: .venv/.study
	$(BIN)/snakemake --logger dcknap --cores $(CORES) $(TARGET) $(ARGS)

# After a run was killed. Use it only when no other run is going on in this folder.
resume: .venv/.study
	$(BIN)/snakemake --cores 1 --unlock $(ARGS)
	$(BIN)/snakemake --logger dcknap --cores $(CORES) $(TARGET) $(ARGS)

targets: .venv/.study
	@$(BIN)/snakemake --list-target-rules $(ARGS)

test: .venv/.dev
	$(BIN)/python -m pytest --numprocesses 2 --dist loadfile $(ARGS)

# The solver's tests on kernels that check every index.
test-bounds: .venv/.dev
	DCKNAP_CHECK_BOUNDS=1 $(BIN)/python -m pytest tests/solvers/native --ignore tests/solvers/native/test_cache.py $(ARGS)

# Random changes and kills, each followed by a comparison with a run from nothing.
STEPS ?= 100
SEED ?= 1
test-walk: .venv/.dev
	DCKNAP_WALK="$(SEED) $(STEPS)" $(BIN)/python -m pytest tests/workflow/test_walk.py $(ARGS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo --no-cache
	$(BIN)/snakefmt --check Snakefile rules
	$(BIN)/snakemake --lint

# Needs Debian's munge, slurmctld, slurmd and slurm-client. See docs/cluster.md.
test-slurm: .venv/.dev
	tests/cluster/with_slurm $(BIN)/python -m pytest tests/cluster/check_*.py $(ARGS)

# The checksums of the default study's tables, which `dcknap verify` compares a user's with.
checksums: .venv/.study
	folder="$$(mktemp -d)" && trap 'rm -rf "$$folder"' EXIT && \
	$(BIN)/snakemake --logger dcknap --cores $(CORES) tables --directory "$$folder" $(ARGS) && \
	$(BIN)/python -m dcknap.verify.default "$$folder"

$(BIN)/python:
	@$(PYTHON) envs/check_python.py
	$(PYTHON) -m venv .venv

.venv/.study: envs/requirements.txt pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --requirement envs/requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps --editable .
	touch $@

.venv/.dev: envs/requirements-dev.txt .venv/.study
	$(BIN)/python -m pip install --quiet --requirement envs/requirements-dev.txt
	touch $@

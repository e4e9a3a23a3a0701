# Each target makes .venv first if it is absent. Pass settings on with ARGS, such as
#   make study ARGS="--config solver=native"
PYTHON ?= python3
CORES ?= 8
TARGET ?= all
BIN := .venv/bin

.PHONY: study resume targets test-walk test test-bounds lint test-slurm checksums
.PHONY: test-windows test-lowest test-wheels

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

# The library and the command under a Windows Python. Needs Debian's wine and wine64, and micromamba.
test-windows: .venv/.dev
	tests/platforms/with_wine -m pytest --confcutdir tests/platforms tests/platforms/check_windows.py $(ARGS)

# The tests, with the lowest version of each dependency that pyproject.toml allows.
test-lowest: .venv/.dev
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python .venv/lowest
	$(BIN)/uv pip install --quiet --python .venv/lowest --resolution lowest-direct --editable '.[study]'
	$(BIN)/uv pip install --quiet --python .venv/lowest $$(grep -E '^(pytest|hypothesis)' envs/requirements-dev.txt)
	.venv/lowest/bin/python -m pytest $(or $(ARGS),--numprocesses 2 --dist loadfile)

# Whether Windows and both kinds of Mac can install the package without a compiler.
test-wheels: .venv/.dev
	$(BIN)/python -m pytest tests/platforms/check_wheels.py $(ARGS)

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

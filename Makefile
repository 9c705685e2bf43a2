PYTHON ?= python3
VENV ?= .venv
# Leave out a solver that has no build for your platform; its tests then skip.
EXTRAS ?= dev,tune,scip,cpsat,cplex,pulp,cvxpy,pyomo
BIN := $(VENV)/bin
PIP := -m pip --quiet --disable-pip-version-check
# More processes than two cores, since the tests of Ray mostly wait.
PYTEST := -m pytest --numprocesses 3 --dist loadfile
QUICK_KERNEL_TESTS := tests/kernels/test_simplex.py tests/kernels/test_vectors.py tests/algorithms/tree/test_subproblem.py

.PHONY: install develop demo test test-numba test-cluster lint docs wheel check-wheel check-lowest python

install: $(VENV)/installed

develop: $(VENV)/developing

$(VENV)/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/python $(PIP) install --editable .
	@touch $@

$(VENV)/developing: pyproject.toml | $(BIN)/pip
	$(BIN)/python $(PIP) install --editable '.[$(EXTRAS)]'
	@touch $@ $(VENV)/installed

$(BIN)/pip: | python
	$(PYTHON) -m venv $(VENV)

python:
	@test -x $(BIN)/pip || $(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo "mkpdist needs Python 3.11 or later; name yours, as in: make demo PYTHON=python3.12" >&2; exit 1; }

demo: install
	$(BIN)/mkpdist run experiment=demo

test: develop
	$(BIN)/python $(PYTEST) $(TESTS)

# The searches as plain numba compiles them, which is the way out if our own compiler fails.
test-numba: develop
	MKPDIST_KERNELS=numba $(BIN)/python $(PYTEST) $(or $(TESTS),$(QUICK_KERNEL_TESTS))

# Faults on several hosts, and a real Slurm. It needs root, and the program that makes such hosts.
test-cluster: develop
	@test -n "$(MKPDIST_TESTBED)" || { echo "name the testbed program in MKPDIST_TESTBED" >&2; exit 1; }
	$(BIN)/python -m pytest $(or $(TESTS),tests/testbed)

docs: develop
	$(BIN)/python docs/tools/write_reference.py
	$(BIN)/mkdocs build

lint: develop
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Builds the wheel into build/wheel/ and installs it, with no extras, in a fresh environment there.
wheel:
	rm -rf build/wheel
	$(PYTHON) -m venv build/wheel/env
	build/wheel/env/bin/python $(PIP) wheel --no-deps --wheel-dir build/wheel .
	build/wheel/env/bin/python $(PIP) install --no-compile build/wheel/*.whl

check-wheel: wheel
	.ci/check-installed build/wheel/env

# Runs the tests on the lowest version of each package that pyproject.toml names.
check-lowest: develop
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python build/lowest
	$(BIN)/uv pip install --quiet --python build/lowest --resolution lowest-direct --editable '.[$(EXTRAS)]'
	build/lowest/bin/python $(PYTEST) $(TESTS)

# Each target sets up what it needs in .venv. Choose the interpreter with `make PYTHON=python3.12 test`.
PYTHON ?= python3
# The kernels are built for this processor. With 0 they run on any, and take longer to compile.
export SPARSEPOP_NATIVE ?= 1
VENV := .venv
BIN := $(VENV)/bin
# Bytecode is made for what stays installed, and not for pip's build environments.
PIP := PIP_COMPILE=0 $(BIN)/python -m pip install --compile --quiet --disable-pip-version-check
CYTHON := $(wildcard sparsepop/_core/*/*.pyx sparsepop/_core/*/*.pxd sparsepop/_core/*/*.pxi)

.PHONY: demo test lint docs benchmarks clean

demo: $(VENV)/with-package
	$(BIN)/python examples/demo.py

test: $(VENV)/with-extra-test
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4

lint: $(VENV)/with-extra-test $(VENV)/with-extra-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(abspath $(BIN)):$$PATH" cython-lint $(CYTHON)  # it looks for pycodestyle there
	$(BIN)/mypy

docs: $(VENV)/with-extra-docs
	$(BIN)/sphinx-build --quiet --fresh-env --fail-on-warning --keep-going doc build/site
	@echo "Open build/site/index.html"

# MODELS is a folder of outside models, and ONLY names some of the tables: see doc/benchmarks.md.
benchmarks: $(VENV)/with-extra-benchmarks
	$(BIN)/python benchmarks/page.py $(if $(MODELS),--models $(MODELS)) $(ONLY)

clean:
	rm -rf $(VENV) build dist *.egg-info sparsepop/_core/*.c sparsepop/_core/*.so sparsepop/_core/*/*.c sparsepop/_core/*/*.so

$(VENV)/created:
	@sh scripts/system-packages.sh $(PYTHON)
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "sparsepop needs Python 3.11 or later; name one with PYTHON=...")'
	$(PYTHON) -m venv $(VENV)
	@touch $@

# Once the package is installed, pip takes "sparsepop[extra]" to mean this checkout.
$(VENV)/with-package: $(VENV)/created pyproject.toml setup.py $(CYTHON) $(wildcard sparsepop/_core/*/*.h)
	@echo "Installing the dependencies and compiling the kernels. This takes a minute or two."
	$(PIP) --editable .
	@$(BIN)/python -m compileall -q sparsepop sparsepop_check
	@$(PIP) --only-binary sdpa-python 'sparsepop[sdpa]' >$(VENV)/sdpa.log 2>&1 || \
		echo "sdpa-python has no wheel for this machine (see $(VENV)/sdpa.log). Going on with the other solvers."
	@$(PIP) 'sparsepop[cholmod]' >$(VENV)/scikit-sparse.log 2>&1 || \
		echo "scikit-sparse did not build (see $(VENV)/scikit-sparse.log). Going on with the CHOLMOD inside CVXOPT."
	@touch $@

$(VENV)/with-extra-%: $(VENV)/with-package
	$(PIP) 'sparsepop[$*]'
	@touch $@

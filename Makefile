# Each target sets up its environment first. Examples: make demo ARGS="--agents 50",
# make test ARGS="-k plan", make demo DISTRO=jazzy.
PYTHON ?= python3
DISTRO := $(TPSWAP_DISTRO)
VENV ?= .venv$(if $(DISTRO),-$(DISTRO))
BIN := $(VENV)/bin
PYTEST := pytest --numprocesses 3
MARKED := not long

# Ubuntu 22.04's Python if it can be had, from PATH or from pyenv.
OLD_PYTHON ?= $(shell PYENV_VERSION=3.10 python3.10 -c 'import ensurepip, sys; print(sys.executable)' \
	2>/dev/null || echo $(PYTHON))
OLD_VENV := .venv-ubuntu-22.04
# The protocol is nearly all plain Python, and shorter tests use what the long simulations do.
OLD_TESTS := --ignore test/system --ignore test/protocol \
	--ignore test/motion/test_fleet.py --ignore test/motion/test_flow.py

# Source edits need no reinstall; these do. The folders stand for files that were removed.
INSTALLED_FROM := setup.py setup.cfg pyproject.toml package.xml $(wildcard msg/* msg/*/* msg/*/*/*)

.PHONY: demo test test-long test-jazzy test-old-libraries lint clean

demo: $(VENV)/.installed
	$(BIN)/tpswap sim $(ARGS)

# The tests start hundreds of processes, and none of them should have to compile the source.
test: $(VENV)/.test-tools
	@$(BIN)/python -m compileall -q tpswap_ros
	$(BIN)/$(PYTEST) --dist worksteal -m '$(MARKED)' $(ARGS)

test-long:
	$(MAKE) test MARKED=long

test-jazzy:
	$(MAKE) test DISTRO=jazzy MARKED=distro ARGS='test/system $(ARGS)'

test-old-libraries: $(OLD_VENV)/.installed
	$(OLD_VENV)/bin/python --version
	$(OLD_VENV)/bin/$(PYTEST) $(OLD_TESTS) $(ARGS)

lint: $(VENV)/.test-tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

clean:
	rm -rf $(VENV) .venv-jazzy .venv-kilted $(OLD_VENV) build dist *.egg-info

# A sourced ROS imports the system's Python packages.
$(BIN)/pip:
	$(PYTHON) -m venv $(if $(AMENT_PREFIX_PATH),--system-site-packages) $(VENV)

INSTALL = @echo "Installing into $(VENV); building the ROS messages takes a minute or two."; \
	TPSWAP_DISTRO=$(DISTRO) $(BIN)/python -m pip install --quiet --editable

$(VENV)/.installed: $(INSTALLED_FROM) | $(BIN)/pip
	$(INSTALL) .
	@touch $@

$(VENV)/.test-tools: $(INSTALLED_FROM) | $(BIN)/pip
	$(INSTALL) ".[test]"
	@touch $(VENV)/.installed $@

$(OLD_VENV)/.installed: setup.py test/ubuntu-22.04.txt
	$(OLD_PYTHON) -m venv --clear $(OLD_VENV)
	TPSWAP_NO_ROS=1 $(OLD_VENV)/bin/python -m pip install --quiet \
		--constraint test/ubuntu-22.04.txt --editable . pytest pytest-xdist
	@touch $@

# Each target sets up .venv first. Examples: make demo ARGS="--agents 50", make test ARGS="-k plan".
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

# Source edits need no reinstall; these do. The folders stand for files that were removed.
INSTALLED_FROM := setup.py setup.cfg pyproject.toml package.xml $(wildcard msg/* msg/*/* msg/*/*/*)

.PHONY: demo test lint clean

demo: $(VENV)/.installed
	$(BIN)/tpswap sim $(ARGS)

test: $(VENV)/.test-tools
	$(BIN)/pytest --numprocesses 3 --dist worksteal $(ARGS)

lint: $(VENV)/.test-tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

clean:
	rm -rf $(VENV) build dist *.egg-info

# A sourced ROS imports the system's Python packages.
$(BIN)/pip:
	$(PYTHON) -m venv $(if $(AMENT_PREFIX_PATH),--system-site-packages) $(VENV)

INSTALL = @echo "Installing into $(VENV); building the ROS messages takes a minute or two."; \
	$(BIN)/python -m pip install --quiet --editable

$(VENV)/.installed: $(INSTALLED_FROM) | $(BIN)/pip
	$(INSTALL) .
	@touch $@

$(VENV)/.test-tools: $(INSTALLED_FROM) | $(BIN)/pip
	$(INSTALL) ".[test]"
	@touch $(VENV)/.installed $@

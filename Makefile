# Each target installs what it needs into $(VENV). Only Python 3.11+ and make are assumed.

VENV ?= .venv
PORT ?= 7878
PYTHON ?= $(shell for python in python3 python3.14 python3.13 python3.12 python3.11 python; do \
	$$python -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && echo $$python && break; done)
BIN = $(VENV)/bin
PACKAGES = store rewriter middleware

.PHONY: help demo test test-slow lint format dev clean

help:
	@echo "make demo       search the example data, then serve it on port $(PORT)"
	@echo "make test       the quick tests"
	@echo "make test-slow  the tests with servers, browsers and kills; .ci/run installs what they need"
	@echo "make lint       ruff, and mypy --strict"
	@echo "make format     let ruff rewrite the code"
	@echo "make dev        install everything that development and the benchmarks need"
	@echo "make clean      remove $(VENV) and what builds leave"

demo: $(VENV)/.has-demo
	$(BIN)/xreconrank search --demo --limit 5 "bandung diponegoro"
	$(BIN)/xreconrank serve --demo --port $(PORT)

test: $(VENV)/.has-test
	$(BIN)/python -m pytest -m "not slow"

test-slow: dev
	$(BIN)/python -m pytest -m slow --durations 15

# The folders are installed under the name xreconrank, which mypy can see only through links.
lint: dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	mkdir -p $(VENV)/typing/xreconrank
	ln -sf "$(CURDIR)/api/__init__.py" $(VENV)/typing/xreconrank/
	for name in $(PACKAGES) examples; do ln -sfn "$(CURDIR)/$$name" $(VENV)/typing/xreconrank/$$name; done
	cd $(VENV)/typing && ../bin/mypy --config-file "$(CURDIR)/pyproject.toml" -m xreconrank $(PACKAGES:%=-p xreconrank.%)

format: dev
	$(BIN)/ruff check --fix --exit-zero .
	$(BIN)/ruff format .

dev: $(VENV)/.has-dev

clean:
	rm -rf $(VENV) build dist *.egg-info

$(VENV)/.created:
	@test -n "$(PYTHON)" || { echo "Python 3.11 or newer is needed. Name it: make PYTHON=/path/to/python"; exit 1; }
	$(PYTHON) -m venv $(VENV)
	@touch $@

$(VENV)/.has-demo: pyproject.toml $(VENV)/.created
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	@touch $@

$(VENV)/.has-test $(VENV)/.has-dev: $(VENV)/.has-%: pyproject.toml $(VENV)/.created
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[$*]"
	@touch $@ $(VENV)/.has-test $(VENV)/.has-demo

# Every target sets up what it needs. docs/building.md describes them.

PYTHON ?= python3
VENV ?= .venv
TEST_PROCESSES ?= 2
BIN := $(abspath $(VENV))/bin
INSTALL := $(BIN)/python -m pip install --no-compile

# Go may come from the environment too.
export PATH := $(BIN):$(PATH)
SHELL := bash

.PHONY: build lint test demo notebooks bench soak dist
.NOTPARALLEL:

build: $(VENV)/.has-tools
	$(BIN)/python pybind/extension.py

lint: $(VENV)/.has-dev
	unformatted=$$("$$(go env GOROOT)/bin/gofmt" -l gocore pybind) && test -z "$$unformatted" \
		|| { echo "gofmt rejects: $$unformatted"; exit 1; }
	go vet ./...
	go tool staticcheck ./...
	go tool exhaustive ./...
	checks/api.sh
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

# A file's tests stay in one process, since they share fixtures that take long to make.
test: export OMP_NUM_THREADS := 1
test: lint build
	$(BIN)/python checks/mutate.py --check
	go test ./...
	$(BIN)/python -m pytest --doctest-modules python/adaquad
	$(BIN)/python -m pytest --numprocesses $(TEST_PROCESSES) --dist loadfile

demo: $(VENV)/.has-torch build
	$(BIN)/python examples/demo.py

notebooks: $(VENV)/.has-dev build
	$(BIN)/python notebooks/run.py

bench: $(VENV)/.has-dev build
	$(BIN)/python benchmarks/run.py

soak: $(VENV)/.has-dev build
	$(BIN)/python python/tests/soak.py
	$(BIN)/python python/tests/operator_sweep.py

dist: $(VENV)/.has-tools
	$(INSTALL) --quiet build auditwheel patchelf
	pybind/dist.sh

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.has-tools: | $(BIN)/python
	$(INSTALL) pybindgen $$($(BIN)/python pybind/extension.py --missing-go)
	touch $@

$(VENV)/.has-torch $(VENV)/.has-dev: $(VENV)/.has-%: pyproject.toml | $(VENV)/.has-tools
	$(INSTALL) --editable '.[$*]'
	touch $@

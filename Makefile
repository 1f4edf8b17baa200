# Every target sets up what it needs. docs/building.md describes them.

PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin

# Go may come from the environment too.
export PATH := $(BIN):$(PATH)

.PHONY: build

build: $(VENV)/.has-tools
	$(BIN)/python pybind/extension.py

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.has-tools: | $(BIN)/python
	$(BIN)/python -m pip install pybindgen==0.22.1 $$($(BIN)/python pybind/extension.py --missing-go)
	touch $@

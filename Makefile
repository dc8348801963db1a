PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/uv pip install --quiet --python $(BIN)/python
BUILT_FROM := pyproject.toml CMakeLists.txt $(wildcard edge/core/*.* edge/core/python/*.*)
export PATH := $(CURDIR)/$(BIN):$(CURDIR)/.tools/bin:$(PATH)

.PHONY: demo test lint

demo: .venv/host
	$(BIN)/denyut demo

test: .venv/dev
	$(BIN)/pytest -q -n auto

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

$(BIN)/uv:
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet uv

.venv/host .venv/dev: .venv/%: $(BUILT_FROM) | $(BIN)/uv
	$(INSTALL) --reinstall-package denyut --editable ".[$*]"
	touch $@

PYTHON ?= python3
BIN := .venv/bin
WINE := .wine

.PHONY: demo test lint benchmark windows reference pins

demo: .venv/installed
	$(BIN)/crossfloat demo demo-lab

test: .venv/installed
	$(BIN)/pytest -n 2 --dist loadgroup

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Linux only.
benchmark: .venv/installed
	$(BIN)/python -m benchmarks.coverage
	$(BIN)/python -m benchmarks.drift
	$(BIN)/python -m benchmarks.speed
	$(BIN)/python -m benchmarks.storage

# One real scenario on a Windows Python under Wine. Its first run installs that, as root on Debian 12, and takes 3 GB.
windows: $(WINE)/py
	$(WINE)/py tests/windows/scenario.py

$(WINE)/py: requirements.txt tests/windows/setup.sh
	rm -rf $(WINE)
	tests/windows/setup.sh . $(WINE)

# Rewrites the manual's reference pages and the units' sizes from the schemas.
reference: .venv/installed
	$(BIN)/python -m schemas.reference

# Needs uv.
pins:
	uv pip compile pyproject.toml --extra dev --universal --python-version 3.11 --no-header --no-annotate -o requirements.txt

.venv/installed: pyproject.toml requirements.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -r requirements.txt -e .
	$(BIN)/python -m compileall -q crossfloat flows reports runfiles schemas transforms warehouse
	touch $@

PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
POINTS ?= 300000
SEED ?= 0

.PHONY: report test hunt lint bench

report: $(VENV)/installed
	$(BIN)/pcfu reproduce --quick --out pcfu-report

test: $(VENV)/installed
	$(BIN)/python -m pytest --numprocesses=logical --maxprocesses=4 --dist=worksteal

# make hunt POINTS=1e6 SEED=7, or make hunt SECONDS=3600
hunt: $(VENV)/installed
	$(BIN)/python -m pytest -s tests/test_hunt.py --hunt-points=$(POINTS) --hunt-seed=$(SEED) $(if $(SECONDS),--hunt-seconds=$(SECONDS))

lint: $(VENV)/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict

bench: $(VENV)/installed
	$(BIN)/pcfu bench

$(VENV)/installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable ".[test,lint]"
	touch $@

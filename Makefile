PYTHON ?= python3
BIN := .venv/bin
SET_UP := $(PYTHON) -I scripts/environment.py

.PHONY: book test lab lite lint pins .venv/ready

book:
	@$(SET_UP)
	$(BIN)/ecgbook build $(ARGS)

lab:
	@$(SET_UP) lab
	$(BIN)/jupyter lab

lite:
	@$(SET_UP) lite
	$(BIN)/ecgbook build --lite --source stored $(ARGS)
	$(BIN)/ecgbook serve

test: .venv/ready
	$(BIN)/pytest -n 3 --dist loadgroup $(ARGS)

lint: .venv/ready
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo

pins: .venv/ready
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11.0 --extra test --extra grading \
		--no-annotate --custom-compile-command "make pins" -c scripts/wheels.in -o constraints.txt \
		pyproject.toml $(ARGS)

.venv/ready:
	@$(SET_UP) test

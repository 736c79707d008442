PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed
NOTEBOOKS ?= $(wildcard book/*.ipynb)
PDF := _build/latex/hybrid-data-regression
BUILD := $(BIN)/jupyter-book build . --warningiserror --nitpick --keep-going
ONE_THREAD := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 VECLIB_MAXIMUM_THREADS=1

# Notebook kernels must start this environment's Python, with inline figures.
export PATH := $(CURDIR)/$(BIN):$(PATH)
unexport MPLBACKEND

.PHONY: book test lint lab refresh bench site-check pdf course clean

book: $(READY)
	$(BUILD) --all

# A notebook's cells share a kernel, so each file stays on one worker.
test: $(READY)
	$(ONE_THREAD) $(BIN)/pytest --numprocesses auto --maxprocesses 8 --dist loadfile

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

lab: $(READY)
	$(BIN)/jupyter lab --LabApp.app_settings_dir="$(CURDIR)/tools/lab" book

# The second pass joins printed lines that timing split, so that diffs stay clean.
refresh: $(READY)
	$(BIN)/jupyter nbconvert --to notebook --execute --inplace \
		--ExecutePreprocessor.record_timing=False $(NOTEBOOKS)
	$(BIN)/jupyter nbconvert --to notebook --coalesce-streams --inplace $(NOTEBOOKS)

bench: $(READY)
	$(BIN)/python -m benchmarks.accuracy
	$(BIN)/python -m benchmarks.speed
	$(BIN)/python -m benchmarks.measuring
	$(BIN)/python -m benchmarks.reading
	$(BIN)/python -m benchmarks.planning
	$(BIN)/python -m benchmarks.smooth
	$(BIN)/python -m benchmarks.constants
	$(ONE_THREAD) $(BIN)/python -m benchmarks.coverage
	$(ONE_THREAD) $(BIN)/python -m benchmarks.guide
	$(ONE_THREAD) $(BIN)/python -m benchmarks.project

site-check: book
	$(BIN)/python -m tools.site_check _build/html
	$(BIN)/python -m tools.site_faults _build/html

# TeX only warns of a missing character, a dead link or an overflow. We allow under
# 10 pt at the side, and under 20 pt below, where a split frame may run towards the footer.
pdf: $(READY)
	$(BUILD) --all --builder pdflatex
	! grep -aE -A2 '^Missing character|^Overfull .(hbox \([0-9]{2,}|vbox \(([2-9].|[0-9]{3,})\.)|undefined references' $(PDF).log
	@echo "Wrote $(PDF).pdf"

course: $(READY)
	$(BIN)/python -m tools.course _build/course.zip

clean:
	rm -rf _build

$(READY): requirements.txt pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -r requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps --editable .
	touch $@

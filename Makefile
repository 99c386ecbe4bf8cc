# Every target builds in the release profile, so they share one build.
TARGET_DIR := $(or $(CARGO_TARGET_DIR),target)
IRMGL      := $(TARGET_DIR)/release/irmgl
PYTHON     ?= python3
VENV       := .venv
PAPER      := ct-noise ct-methods ct-like-for-like deblur ct-noise-as-printed
EXTENDED   := accel suite ablation stopping
PROTOCOL   := protocol graph-term
LEADERBOARD := ct low-dose blur colour volume
PEERS_VENV := .venv-leaderboard
TORCH_ENV  ?= .venv-torch
LAST_RELEASE := 77c5c1f
SEED_FLAG  := $(if $(SEEDS),--seeds $(SEEDS))
NAME       ?= baseline

.PHONY: paper-tables protocol extended-tables leaderboard fit figures theory verify build test lint \
	test-python test-outside test-report test-tutorial test-torch test-workflow test-slurm test-example test-install test-last-release test-release wheel \
	bench bench-once bench-save bench-compare bench-scale bench-peers bench-fourier bench-large reliability

# Results

paper-tables: build
	$(IRMGL) paper --experiments experiments $(SEED_FLAG)

protocol: build
	for name in $(PROTOCOL); do $(IRMGL) run experiments/$$name.toml $(SEED_FLAG) || exit; done

extended-tables: build
	for name in $(EXTENDED); do $(IRMGL) run experiments/$$name.toml $(SEED_FLAG) || exit; done

leaderboard: build $(PEERS_VENV)/installed
	for name in $(LEADERBOARD); do \
		IRMGL_PYTHON=$(abspath $(PEERS_VENV))/bin/python \
		$(IRMGL) run experiments/leaderboard/$$name.toml --out results/leaderboard-$$name || exit; \
	done

fit:
	cargo run --release --locked -p irmgl-accel --example fit -- $(ONLY)

figures: build
	$(IRMGL) report $(PAPER:%=results/%) --graphs results/graphs -o results/report.html
	$(IRMGL) report $(filter-out $(PAPER:%=results/%),$(patsubst %/runs.csv,%,$(wildcard results/*/runs.csv)))

theory: build
	$(IRMGL) theory

verify: build
	$(IRMGL) paper --experiments experiments $(SEED_FLAG) --no-cache --out $(TARGET_DIR)/verify >/dev/null
	status=0; for name in $(PAPER); do \
		$(IRMGL) diff --exact results/$$name $(TARGET_DIR)/verify/$$name || status=1; \
	done; exit $$status

build:
	cargo build --release --locked

# Checks

test:
	cargo test --release --locked

lint: $(VENV)/installed
	cargo fmt --all --check
	cargo clippy --release --locked --workspace --all-targets -- -D warnings
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/mypy crates/python/python crates/python/examples crates/outside/src benches/peers benches/reliability \
		examples experiments/images experiments/leaderboard

# ODL, here for the benchmarks, brings a plugin that pytest refuses.
test-python: wheel
	$(VENV)/bin/pytest -q -p no:odl_plugins crates/python/tests
	$(VENV)/bin/python crates/python/examples/astra_operator.py

test-outside: $(VENV)/installed
	.ci/need octave octave
	IRMGL_PYTHON=$(abspath $(VENV))/bin/python cargo test --release --locked --tests -- --ignored

test-report: build
	.ci/test-report $(IRMGL)
	.ci/test-latex $(IRMGL)

test-tutorial: build $(VENV)/installed
	.ci/test-tutorial $(IRMGL) $(VENV)/bin/python

test-torch: wheel $(TORCH_ENV)/installed
	$(TORCH_ENV)/bin/pip install --quiet --force-reinstall --no-deps $(TARGET_DIR)/wheels/irmgl-*.whl
	$(TORCH_ENV)/bin/python -m pytest -q crates/python/tests/test_torch.py
	.ci/test-network $(TORCH_ENV)/bin/python

test-workflow:
	micromamba create --yes --quiet --prefix $(abspath $(TARGET_DIR))/actionlint --channel conda-forge actionlint
	$(TARGET_DIR)/actionlint/bin/actionlint

test-slurm: build
	.ci/test-slurm $(IRMGL)

test-example:
	.ci/test-example

test-install:
	.ci/test-install

test-last-release: build wheel
	.ci/test-release $(IRMGL) $(VENV)/bin/python $(LAST_RELEASE)

test-release: test-last-release
	.ci/test-api $(LAST_RELEASE)

# Python

$(VENV)/installed: requirements-dev.txt
	$(PYTHON) -m venv $(VENV)
	$(VENV)/bin/pip install --quiet -r $<
	touch $@

$(PEERS_VENV)/installed: experiments/leaderboard/requirements.txt
	$(PYTHON) -m venv $(PEERS_VENV)
	$(PEERS_VENV)/bin/pip install --quiet -r $<
	touch $@

# PyPI's torch for Linux brings gigabytes of CUDA, so this takes conda-forge's build for the CPU.
$(TORCH_ENV)/installed:
	micromamba create --yes --quiet --prefix $(abspath $(TORCH_ENV)) --channel conda-forge python=3.11 pytorch-cpu torchvision scipy pip
	$(TORCH_ENV)/bin/pip install --quiet deepinv polars pytest
	touch $@

wheel: $(VENV)/installed
	rm -rf $(TARGET_DIR)/wheels
	$(VENV)/bin/maturin build --release --locked -m crates/python/Cargo.toml -i $(VENV)/bin/python -o $(TARGET_DIR)/wheels
	$(VENV)/bin/pip install --quiet --force-reinstall --no-deps $(TARGET_DIR)/wheels/irmgl-*.whl

# Speed. ONLY=text keeps the benchmarks whose names contain it.

BENCH := cargo bench --locked -p irmgl-benches --bench speed
BENCH_TOOL := cargo run --release --locked -p irmgl-benches --bin
BENCH_PROGRAM = $(BENCH) --no-run --message-format=json-render-diagnostics \
	| sed -n 's/.*"executable":"\([^"]*speed-[^"]*\)".*/\1/p'

bench:
	$(BENCH) -- $(ONLY)

bench-once:
	$(BENCH) -- --test

bench-save:
	mkdir -p .bench
	cp "$$($(BENCH_PROGRAM))" ".bench/$(NAME)"

bench-compare:
	@test -x ".bench/$(NAME)" || { echo "no baseline '$(NAME)'; save it with make bench-save NAME=$(NAME)" >&2; exit 2; }
	program="$$($(BENCH_PROGRAM))" && test -n "$$program" && $(BENCH_TOOL) bench-compare -- ".bench/$(NAME)" "$$program" $(ONLY)

bench-scale:
	$(BENCH_TOOL) bench-scale -- results/scale

# The peers get one BLAS thread, and the BLAS kernel that suits the processor.
bench-peers: build wheel
	env -u OPENBLAS_CORETYPE -u OPENBLAS_L2_SIZE OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1 \
		$(VENV)/bin/python benches/peers/compare.py $(IRMGL) experiments/ct-noise.toml

bench-fourier: wheel
	$(VENV)/bin/python benches/peers/fourier.py

bench-large: build wheel
	.ci/need time time
	$(VENV)/bin/python benches/peers/large.py $(IRMGL) $(AGAINST)

# How often the steps for measured data harm, raise a false alarm or miss a fault, and what they cost.
reliability: build $(VENV)/installed
	$(VENV)/bin/python benches/reliability/cost.py $(IRMGL)
	OPENBLAS_NUM_THREADS=1 $(VENV)/bin/python benches/reliability/rates.py $(IRMGL)
	$(VENV)/bin/python benches/reliability/photographs.py $(IRMGL) experiments/images/held-out/photo-*.png

# Each target installs what it needs into VENV. `make run` needs Python 3.10+ and Java 17 or 21; the jars need Maven too.
PYTHON ?= python3
VENV ?= .venv
# Extra requirements that narrow the versions, such as PINS="pyspark==3.5.7".
PINS ?=
# Arguments for pytest, or for a benchmark.
ARGS ?=

export PATH := $(abspath $(VENV))/bin:$(PATH)
export PYSPARK_PYTHON := $(abspath $(VENV))/bin/python
export SPARK_LOCAL_IP ?= 127.0.0.1
# Without bytecode, each of the many processes that we start would compile our source again.
unexport PYTHONDONTWRITEBYTECODE
BIN := $(VENV)/bin

.PHONY: run test test-slow test-all test-deployments test-databricks lint jars bench quality reproduce

run: $(VENV)/.has-spark
	SPARK_CONF_DIR=conf $(BIN)/spark-submit jobs/detect_communities.py examples/les-miserables.csv \
		-o out/les-miserables --overwrite --engine blocks

test: MARKS = not slow
test-slow: MARKS = slow
test-all: MARKS =
# Without Maven, the tests that need a jar are skipped and say so.
test test-slow test-all: $(VENV)/.has-dev
	-$(BIN)/python scripts/fetch_jars.py $(or $(JARS),graphframes delta iceberg s3 connect)
	$(BIN)/pytest --numprocesses 2 --dist loadfile --no-loadscope-reorder -m "$(MARKS)" $(ARGS)

# HDFS, YARN, a packed environment and a real S3 server, all on loopback. Needs Maven, and `weed` or micromamba.
test-deployments: $(VENV)/.has-dev
	$(BIN)/python scripts/fetch_jars.py s3 hadoop
	command -v weed || { micromamba create --quiet --yes --prefix $(abspath $(VENV))/seaweedfs \
		--override-channels --channel conda-forge seaweedfs && ln -s ../seaweedfs/bin/weed $(BIN)/weed; }
	CI=true $(BIN)/pytest tests/deployments $(ARGS)

# Each of Databricks' clients, in an environment of its own, against a Spark Connect server on loopback.
test-databricks: $(VENV)/.has-dev
	CI=true $(BIN)/pytest tests/databricks $(ARGS)

lint: $(VENV)/.has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy

jars: $(VENV)/.has-spark
	$(BIN)/python scripts/fetch_jars.py graphframes

bench: $(VENV)/.has-dev jars
	$(BIN)/python -m benchmarks.speed $(ARGS)

quality: $(VENV)/.has-dev jars
	$(BIN)/python -m benchmarks.quality $(ARGS)

reproduce: $(VENV)/.has-dev
	$(BIN)/python -m benchmarks.reproduce $(ARGS)

$(VENV)/.has-%: pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv $(VENV)
	scripts/install.sh $(VENV) --editable ".[$*]" $(PINS)
	touch $@

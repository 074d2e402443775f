"""Databricks' own clients, each in an environment of its own, against a Spark Connect server on loopback."""

import os
import subprocess
from contextlib import nullcontext
from pathlib import Path

import pandas as pd
import pytest

import copra_spark
from tests import parts
from tests.output.results import EDGES
from tests.production.connect import connect_server
from tests.production.processes import environment, running
from tests.production.serverless import gateway_to

# Each client needs the Python of its runtime.
PYTHONS = {"14.3": "3.10", "15.4": "3.11", "16.4": "3.12", "17.3": "3.12"}
HERE, PRODUCTION = Path(__file__).parent, parts.ROOT / "tests/production"


def installed(folder, python, *packages):
    """The Python of a new environment. COPRA_CLIENTS names a folder in which those are kept."""
    folder = Path(os.environ.get("COPRA_CLIENTS") or folder.parent) / folder.name
    if not (folder / "bin/python").exists():
        subprocess.run([parts.ROOT / "scripts/new_environment.sh", python, folder], check=True)
    subprocess.run([parts.ROOT / "scripts/install.sh", folder, *packages], check=True)
    return folder / "bin/python"


@pytest.fixture(scope="module", params=PYTHONS)
def server(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("client")
    packages = f"databricks-connect=={request.param}.*", "--editable", parts.ROOT
    python = installed(folder / request.param, PYTHONS[request.param], *packages)
    with connect_server(folder, folder / "warehouse", python) as port:
        yield python, port, folder / "warehouse"


@pytest.fixture(params=["standard", "serverless"])
def run(request, server, tmp_path):
    python, port, _ = server
    with gateway_to(port) if request.param == "serverless" else nullcontext() as gateway:
        url = gateway.url if gateway else f"sc://127.0.0.1:{port}"
        env = {
            key: value
            for key, value in environment().items()
            if "SPARK" not in key and "DATABRICKS" not in key
        }

        def run(*arguments):
            with running([python, HERE / "with_a_session.py", url, *arguments], tmp_path, env) as process:
                process.succeeds()

        pd.read_csv(EDGES)[["src", "dst"]].to_parquet(tmp_path / "edges.parquet", index=False)
        yield run


def test_a_small_table_needs_no_folder(run):
    run(PRODUCTION / "small_table.py", "edges.parquet")


def test_a_kept_table_comes_back_with_its_gaps(run):
    run(HERE / "after_a_loss.py")


def test_the_notebook_gives_the_bits_of_local_on_blocks(run, server, tmp_path, request):
    name = request.node.callspec.params["run"]
    (tmp_path / "load.py").write_text(
        "from copra_spark.spark.session import get_session\n"
        f"get_session().read.parquet('{tmp_path}/edges.parquet').write.saveAsTable('edges_{name}')"
    )
    run("load.py")
    widgets = [f"edges=edges_{name}", f"output={name}", "engine=blocks", f"checkpoint_dir={tmp_path}/volume"]
    run(PRODUCTION / "run_notebook.py", parts.ROOT / "jobs/databricks_notebook.py", *widgets)
    expected = copra_spark.detect(pd.read_parquet(tmp_path / "edges.parquet")).memberships
    assert sorted(pd.read_parquet(server[2] / name).values.tolist()) == sorted(expected.values.tolist())


def test_the_bundles_job_fits_the_models_that_databricks_generates_from_its_schema(tmp_path):
    python = installed(tmp_path / "bundles", "3.12", "databricks-bundles", "pyyaml")
    program = (
        "import sys, yaml; from databricks.bundles.jobs import Job\n"
        "Job.from_dict(yaml.safe_load(sys.stdin)['resources']['jobs']['nightly'])"
    )
    bundle = (parts.ROOT / "jobs/databricks.yml").read_text()
    texts = bundle, bundle.replace("max_retries", "retries")
    assert [subprocess.run([python, "-c", program], input=x, text=True).returncode for x in texts] == [0, 1]

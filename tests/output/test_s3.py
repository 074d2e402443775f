"""Results at s3a://, against moto on loopback. Keys, region and endpoint are given, so none is looked up."""

import json
import logging
from http.client import HTTPConnection

import pandas as pd
import pytest

import copra_spark
from copra_spark.errors import CopraError, RunFailure
from copra_spark.fs import locks
from copra_spark.fs.files import files_for
from copra_spark.output.folder import read_result
from tests import parts
from tests.fs.test_files import check_file_layer
from tests.output.results import EDGES, claim, content, earlier, later, on_spark, write

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def bucket(spark):
    parts.require(parts.jars("s3"), "the S3 jars: run `make jars`")
    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    server = parts.module("moto.server").ThreadedMotoServer(ip_address="127.0.0.1", port=0, verbose=False)
    server.start()
    host, port = server.get_host_and_port()
    connection = HTTPConnection(host, port)
    connection.request("PUT", "/results-out")
    assert connection.getresponse().status == 200
    connection.close()
    conf = {
        "endpoint": f"http://{host}:{port}",
        "endpoint.region": "us-east-1",
        "path.style.access": "true",
        "aws.credentials.provider": "org.apache.hadoop.fs.s3a.SimpleAWSCredentialsProvider",
        "access.key": "made-up",
        "secret.key": "made-up",
        "fast.upload.buffer": "array",
        "attempts.maximum": "1",
        "retry.limit": "1",
    }
    for key, value in conf.items():
        spark.conf.set(f"fs.s3a.bucket.results-out.{key}", value)
    yield "s3a://results-out"
    server.stop()


def test_s3_behaves_as_the_local_file_system(spark, bucket):
    check_file_layer(files_for(bucket, spark), f"{bucket}/layer")


def test_a_result_is_written_overwritten_and_read_on_s3(spark, bucket):
    out = f"{bucket}/nightly/out"
    write(earlier(), out, spark)
    with pytest.raises(CopraError, match="--overwrite"):
        write(later(), out, spark)
    assert content(write(on_spark(spark, later()), out, spark, overwrite=True)) == content(later())
    assert content(read_result(out)) == content(later())
    assert files_for(out, spark).list(out) == ["communities", "memberships", "summary.json"]


def test_detect_reads_checkpoints_resumes_and_writes_on_s3(spark, bucket, monkeypatch, caplog):
    files, home = files_for(bucket, spark), f"{bucket}/job"
    files.write_bytes(f"{home}/edges.csv", EDGES.read_bytes())
    settings = {"output": f"{home}/out", "checkpoint_dir": f"{home}/saved", "max_iterations": 1}
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr("copra_spark.run.detection.warnings_about", lambda *_: 1 / 0)
        copra_spark.detect(f"{home}/edges.csv", engine="blocks", **settings)
    assert files.list(home) == ["edges.csv", "saved"]

    monkeypatch.setattr(logging.getLogger("copra_spark"), "handlers", [caplog.handler])
    with caplog.at_level(logging.INFO, "copra_spark"):
        found = copra_spark.detect(f"{home}/edges.csv", engine="blocks", **settings)
    assert "resuming from the checkpoint" in caplog.text
    assert content(found) == content(copra_spark.detect(pd.read_csv(EDGES), max_iterations=1))
    assert json.loads(files.read_bytes(f"{home}/out/summary.json"))["vertices"] == 77
    assert files.list(f"{home}/saved") == []


def test_a_live_run_keeps_others_out_of_s3_and_a_dead_one_does_not(spark, bucket, monkeypatch):
    out, files = f"{bucket}/shared", files_for(bucket, spark)
    monkeypatch.setattr(locks, "RENEWAL_SECONDS", 0.3)
    with claim(out, spark), pytest.raises(RunFailure, match="Another run"):
        write(later(), out, spark, overwrite=True)
    assert not files.exists(out)
    monkeypatch.setattr(locks, "PATIENCE_SECONDS", 0.1)
    files.write_bytes(f"{out}/_copra/lock_0_0", b"")
    with claim(out, spark):
        assert "lock_0_0" not in files.list(f"{out}/_copra")


def test_on_databricks_a_bucket_without_credentials_is_left_to_queries(spark, bucket, monkeypatch):
    from copra_spark.input.readers.opening_spark import list_files
    from copra_spark.input.sources.paths_spark import QueryListing

    monkeypatch.setenv("DATABRICKS_RUNTIME_VERSION", "16.4")
    for key in (
        "endpoint",
        "endpoint.region",
        "path.style.access",
        "aws.credentials.provider",
        "retry.limit",
    ):
        spark.conf.set(f"fs.s3a.bucket.external.{key}", spark.conf.get(f"fs.s3a.bucket.results-out.{key}"))
    with pytest.raises(CopraError, match=r"external location.*Volume"):
        write(earlier(), "s3a://external/out", spark)
    assert isinstance(list_files("s3a://external/edges", spark), QueryListing)
    # Queries alone are enough to read edges.
    files_for(bucket, spark).write_bytes(f"{bucket}/queried/edges.csv", EDGES.read_bytes())
    assert not isinstance(list_files(f"{bucket}/queried", spark), QueryListing)
    monkeypatch.setattr("copra_spark.input.readers.opening_spark.only_queries_reach", lambda *_: True)
    assert copra_spark.detect(f"{bucket}/queried").summary.edges == 254

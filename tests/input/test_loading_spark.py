import datetime
import lzma
from decimal import Decimal

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import copra_spark
from copra_spark.errors import CopraError
from copra_spark.input.loading import open_graph
from copra_spark.input.side_tables import read_table
from copra_spark.input.sources import paths
from copra_spark.settings.reading import ReadSettings
from copra_spark.spark.scratch import Scratch
from copra_spark.spark.shared_settings import changed
from tests import parts
from tests.input.graphs import facts, local, on_spark, rows, write
from tests.input.sources.test_compression import zipped

SKIPPING = {"weight": "weight", "skip_bad_rows": True}


@pytest.mark.parametrize(
    ("ids", "weights", "spark_type"),
    [
        (pa.array([1, 2, None], pa.int16()), pa.array([0.1, -1, 1], pa.float32()), "smallint"),
        (pa.array([1, 2, float("nan")]), pa.array([" 1e-1", "1,5 kg", "1"]), "double"),
        (pa.array([1, 2**64 - 1, 3], pa.uint64()), pa.array([Decimal("0.3")] * 3), "decimal(20,0)"),
        (pa.array([datetime.date(2024, 1, 2)] * 3), pa.array([1, float("nan"), float("inf")]), "date"),
        (pa.array(["1", "2", ""]).dictionary_encode(), pa.array([2**62 + 1, 0, None]), "string"),
        (pa.array([b"\xff\0", b"", None]), pa.array([1, 1, 1]), "binary"),
        (
            pa.array([Decimal(7), Decimal(0), None], pa.decimal128(38, 10)),
            pa.array([1, 1, 1]),
            "decimal(38,10)",
        ),
        (pa.array([Decimal(10**27), Decimal(0)], pa.decimal128(38, 10)), pa.array([1, 1]), "decimal(38,10)"),
        *(
            [(pa.array([bytes(16), None], pa.uuid()), pa.array([1, 1]), "string")]
            if hasattr(pa, "uuid")
            else []
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_parquet_gives_one_graph_and_one_id_type_either_way(spark, tmp_path, ids, weights, spark_type):
    path = tmp_path / "edges.parquet"
    pq.write_table(pa.table({"a.b": ids, "c`d": ids, "weight": weights, "id": [0] * len(ids)}), path)
    given = {"src": "a.b", "dst": "c`d", **SKIPPING}
    here = local(path, **given)
    with Scratch(spark) as scratch:
        there = open_graph(path, ReadSettings(**given)).read_spark(scratch)
        assert facts(there) == facts(here)
        for graph in (here, there):
            assert graph.restore_spark(there.edges.selectExpr("src as id")).dtypes == [("id", spark_type)]
            back = graph.restore_pandas(pa.table({"id": here.edges["src"]}))
            assert back["id"][0] == ids[0].as_py()


def test_a_column_that_spark_refuses_does_not_stop_the_others(spark, tmp_path, monkeypatch):
    monkeypatch.setattr(paths, "DRIVER_BYTES", 0)
    path = tmp_path / "edges.parquet"
    pq.write_table(pa.table({"src": [1], "dst": [2], "at": pa.array([1], pa.timestamp("ns"))}), path)
    assert on_spark(spark, path)["edges"] == [(1, 2)]


def test_a_dataframe_that_changes_is_read_once(spark):
    fickle = spark.range(50).selectExpr(
        "reflect('java.util.UUID', 'randomUUID') as src", "'a' as dst", "id", "id"
    )
    with Scratch(spark) as scratch:
        graph = open_graph(fickle, ReadSettings()).read_spark(scratch)
        assert rows(graph.edges) == rows(graph.edges.where("dst = 'a'"))


def test_a_plain_scan_of_parquet_files_is_not_copied(spark, tmp_path):
    pq.write_table(pa.table({"src": [1, 2], "dst": [2, 3]}), tmp_path / "edges.parquet")
    scan = spark.read.parquet(str(tmp_path))
    for frame, copied in ((scan, False), (scan.where("rand() < 2"), True)):
        with Scratch(spark) as scratch:
            edges = open_graph(frame, ReadSettings()).read_spark(scratch).edges
            assert rows(edges) == [(1, 2), (2, 3)]
            assert bool(edges.inputFiles()) != copied


@pytest.mark.parametrize(
    ("columns", "given", "words"),
    [
        ("1 as src, nullif(id, 1) as dst", {}, r"1 bad row .*src=1, dst=null"),
        ("1 as src, 2 as dst, double('nan') as w", {"weight": "w"}, "2 bad rows .* NaN"),
        ("1 as src, 'a' as dst", {}, "two types"),
        ("1 as src, 2.5d as dst", {}, "whole numbers.* 2.5"),
        ("1 as src, cast(2.5 as decimal(38,10)) as dst", {}, "whole numbers.* 2.5"),
        ("array(1) as src, 2 as dst", {}, "array<int>"),
        ("1 as src, 2 as dst", {"where": "dya = 1"}, "--where.*dya"),
        ("1 as src, 2 as dst", {"where": "src = = 1"}, "--where.*Syntax"),
        ("1 as src, 2 as dst", {"modes": pd.DataFrame({"id": [1, 3], "mode": [1, 2]})}, "no mode.* 2"),
        ("1 as src, 1 as dst", {"modes": pd.DataFrame({"id": [1, 1], "mode": [1, 2]})}, "two modes.* 1"),
    ],
)
def test_bad_dataframes_get_a_message_with_no_trace(spark, caplog, monkeypatch, columns, given, words):
    if not spark.version.startswith("3."):
        logger = parts.module("pyspark.logger").PySparkLogger.getLogger("SQLQueryContextLogger")
        monkeypatch.setattr(logger, "handlers", [caplog.handler])
    with pytest.raises(CopraError, match=words) as error:
        on_spark(spark, spark.sql(f"select {columns} from range(2)"), **given)
    assert "\n" not in str(error.value)
    assert not [record for record in caplog.records if record.levelname == "ERROR"]


def test_an_empty_dataframe_is_an_empty_graph(spark):
    found = on_spark(spark, spark.sql("select null as src, '' as dst limit 0"))
    assert (found["edges"], found["types"]) == ([], ["string", "string"])


def test_a_graphframe_keeps_its_vertices(spark, graphframes_jars):
    graph = parts.module("graphframes").GraphFrame(
        spark.sql("select id, 'x' as label from range(3)"), spark.sql("select 0 as src, 1 as dst")
    )
    assert open_graph(graph, ReadSettings()).needs_spark
    assert on_spark(spark, graph)["vertices"] == [(0,), (1,), (2,)]


def test_modes_are_numbered_alike(spark, tmp_path):
    edges = write(tmp_path, "edges", "1 2\n")
    modes = write(tmp_path, "modes", "id,mode\n1,woman\n2,event\n1,woman\n03,event\n")
    found = on_spark(spark, edges, modes=modes)
    assert found["vertices"] == [("03", 1), ("1", 2), ("2", 1)]
    assert found == facts(local(edges, modes=modes))


def test_where_filters_a_folder_a_glob_text_and_pandas_before_rows_are_checked(spark, tmp_path):
    table = pa.table({"src": [1, None, 3], "dst": [2, 3, 4], "day": ["a", "b", "c"]})
    pq.write_to_dataset(table, tmp_path / "edges", ["day"])
    write(tmp_path, "text/0.csv", "src,dst,day\n1,2,a\n,3,b\n")
    write(tmp_path, "text/1.csv", "src,dst,day\n3,4,c\n")
    for edges in (tmp_path / "edges", f"{tmp_path}/edges/day=*", tmp_path / "text", table.to_pandas()):
        assert on_spark(spark, edges, where="day != 'b'")["edges"] == [(1, 2), (3, 4)]
    assert on_spark(spark, write(tmp_path, "w", "1 2 1.5\n2 3 1\n"), where="weight > 1")["edges"] == [(1, 2)]


def test_where_filters_a_graph_file_and_comments_are_still_counted(spark, tmp_path):
    found = on_spark(spark, write(tmp_path, "e.sif", "1 pp 2\n2 pd 3\n"), where="interaction = 'pp'")
    assert (found["edges"], len(found["vertices"])) == ([(1, 2)], 2)
    found = on_spark(spark, write(tmp_path, "e", "1 2\n#x 3\n2 3\n"), where="src = '1'")
    assert (found["edges"], "--hashtags" in found["notices"][0]) == ([(1, 2)], True)


def test_catalog_tables_are_read_by_name(spark):
    spark.sql("select 1 as source, 2 as target").createOrReplaceGlobalTempView("calls")
    for name in ("table:global_temp.calls", "global_temp.calls"):
        assert open_graph(name, ReadSettings()).needs_spark
        assert on_spark(spark, name)["edges"] == [(1, 2)]
    assert rows(read_table("table:global_temp.calls", spark=spark)) == [(1, 2)]
    spark.catalog.dropGlobalTempView("calls")
    with pytest.raises(CopraError, match="no such table"):
        on_spark(spark, "table:global_temp.calls")


def test_a_delta_table_gives_only_its_live_rows(spark, tmp_path):
    parts.require(parts.jars("delta"), "the Delta Lake jars: run `make jars`")
    spark.sql("select 1 as src, 2 as dst").write.format("delta").save(str(tmp_path))
    pq.write_table(pa.table({"src": [8], "dst": [9]}), tmp_path / "left-over.parquet")
    assert on_spark(spark, tmp_path)["edges"] == [(1, 2)]
    with pytest.raises(CopraError, match="is a Delta table"):
        on_spark(spark, tmp_path, input_format="parquet")


def test_paths_go_through_the_file_systems_of_spark(spark, tmp_path):
    """ViewFs stands for any scheme but file: that only Hadoop knows."""
    pq.write_to_dataset(pa.table({"src": [1, 3], "dst": [2, 4], "day": [1, 2]}), tmp_path / "edges", ["day"])
    write(tmp_path, "text/0.csv.gz", "src,dst\n1,2\n")
    write(tmp_path, "wide.csv", "src,dst\n1,2\n".encode("utf-16"))
    write(tmp_path, "e.zip", zipped({"e.sif": "1 pp 2\n"}))
    write(tmp_path, "e.xz", lzma.compress(b"1 2\n"))
    with changed(spark, "fs.viewfs.mounttable.inputs.link./data", tmp_path.as_uri()):
        assert on_spark(spark, "viewfs://inputs/data/edges/day=*", where="day = 1")["edges"] == [(1, 2)]
        for name in ("text", "wide.csv", "e.zip", "e.xz"):
            assert on_spark(spark, f"viewfs://inputs/data/{name}")["edges"] == [(1, 2)]
        with pytest.raises(CopraError, match=r"does not exist.*Did you mean edges"):
            on_spark(spark, "viewfs://inputs/data/egdes")


@pytest.mark.parametrize(
    ("given_as", "weight", "jobs"), [("path", None, 0), ("path", "weight", 1), ("DataFrame", "weight", 1)]
)
def test_clean_rows_are_checked_in_one_pass_or_by_their_footers(spark, tmp_path, given_as, weight, jobs):
    path = tmp_path / "edges.parquet"
    pq.write_table(
        pa.table({"src": [1, 2, 3], "dst": [2, 3, 4], "weight": [0.5] * 3}), path, row_group_size=2
    )
    edges = path if given_as == "path" else spark.read.parquet(str(path))
    context = spark.sparkContext
    with Scratch(spark) as scratch:
        scratch.set("spark.sql.adaptive.enabled", "false")  # which makes a job of every stage
        context.setLocalProperty("spark.jobGroup.id", str(tmp_path))
        try:
            assert open_graph(edges, ReadSettings(weight=weight)).read_spark(scratch).rows == 3
        finally:
            context.setLocalProperty("spark.jobGroup.id", None)
    context._jsc.sc().listenerBus().waitUntilEmpty()
    assert len(context.statusTracker().getJobIdsForGroup(str(tmp_path))) == jobs


def test_detect_gives_back_every_id_of_an_awkward_graphframe(spark, graphframes_jars):
    edges = spark.sql(
        "select *, 1 as id, 2 as label, 3 as component from values ('1', '01', 2), ('01', 'a', 1) t(src, dst, `w.x`)"
    )
    vertices = spark.sql("select explode(array('1', '01', 'a', 'alone')) as id")
    found = copra_spark.detect(parts.module("graphframes").GraphFrame(vertices, edges), weight="w.x", v=1)
    assert sorted(row.id for row in found.memberships.collect()) == ["01", "1", "a", "alone"]
    assert (found.summary.vertices, found.summary.edges) == (4, 2)


def test_skipped_rows_are_counted_on_spark_too_and_skipping_all_is_an_error(spark):
    edges = spark.createDataFrame([(1, 2), (3, None)], "src long, dst long")
    assert on_spark(spark, edges, skip_bad_rows=True)["notices"] == [
        "Skipped 1 bad row of 2 in the Spark DataFrame."
    ]
    with pytest.raises(CopraError, match="No good row is left"):
        on_spark(spark, edges, skip_bad_rows=True, where="src = 3")

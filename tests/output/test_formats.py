import csv
import datetime
from decimal import Decimal

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import copra_spark
from copra_spark.errors import CopraError
from copra_spark.output.folder import read_result
from copra_spark.tables.convert import to_arrow
from tests import parts
from tests.output.results import (
    AWKWARD_IDS,
    claim,
    content,
    earlier,
    failing_at_its_second_table,
    id_dtype,
    later,
    on_spark,
    result_of,
    tree,
    write,
)

IDS = {
    "text": AWKWARD_IDS,
    "digits as text": ["007", "7"],
    "long": [-(2**63), 2**63 - 1],
    "int": pd.Series([-1, 2], dtype="int32"),
    "unsigned": pd.Series([2**64 - 1, 2], dtype="uint64"),
    "double": [1.0, 2.5],
    "decimal": [Decimal("1.50"), Decimal("20.25")],
    "date": [datetime.date(2020, 1, 2), datetime.date(2021, 3, 4)],
}
TEXT_IDS = ["New York", "007", "#tag", 'a"b', "t\tab", "=1+1"]


def csv_ids(out):
    for part in (out / "memberships").glob("*.csv"):
        with part.open(newline="", encoding="utf-8") as file:
            yield from (row["id"] for row in csv.DictReader(file))


def check_no_formula(out):
    cells = set(csv_ids(out))
    assert {"'=1+1", "'+1", "'-1", "'@x", "''quoted", "'\t=1", "007", "New York"} <= cells
    assert not any(cell.lstrip().startswith(tuple("=+-@")) for cell in cells)


@pytest.mark.parametrize("format", ["parquet", "csv", "text"])
@pytest.mark.parametrize("kind", IDS)
def test_ids_come_back_with_their_type_and_spelling(tmp_path, format, kind):
    result = result_of(IDS[kind], changes=True)
    write(result, tmp_path, format=format)
    assert content(read_result(tmp_path)) == content(result)
    assert id_dtype(read_result(tmp_path)) == id_dtype(result)


@settings(max_examples=30)
@given(st.lists(st.text(st.sampled_from("a1 \t\r\n\"',;=-\\é\0"), max_size=4), min_size=1, max_size=8))
def test_any_text_survives_csv(tmp_path, ids):
    write(result_of(ids), tmp_path, format="csv", overwrite=True)
    assert content(read_result(tmp_path)) == content(result_of(ids))


def test_ids_that_no_file_can_hold_are_stored_by_their_spelling(tmp_path):
    write(result_of([(0, 1), "a", 3]), tmp_path)
    assert set(read_result(tmp_path).memberships["id"]) == {"(0, 1)", "a", "3"}


def test_no_cell_of_a_csv_begins_a_formula_and_numbers_stay_numbers(tmp_path):
    write(result_of(AWKWARD_IDS), tmp_path / "text", format="csv")
    check_no_formula(tmp_path / "text")
    write(result_of([-1]), tmp_path / "numbers", format="csv")
    assert set(csv_ids(tmp_path / "numbers")) == {"-1"}


def test_text_has_one_community_on_each_line(tmp_path):
    write(result_of([10, 9, 2]), tmp_path, format="text")
    assert (tmp_path / "communities.txt").read_text() == "2\t9\t10\n10\n"
    write(result_of(TEXT_IDS), tmp_path, format="text", overwrite=True)
    assert (
        tmp_path / "communities.txt"
    ).read_text() == '"#tag"\t007\t=1+1\tNew York\t"a""b"\t"t\tab"\nNew York\t\n'


@pytest.mark.slow
@pytest.mark.parametrize("format", ["parquet", "csv", "delta"])
def test_spark_and_pandas_read_what_spark_wrote(spark, tmp_path, format):
    if format == "delta":
        parts.require(parts.jars("delta"), "the Delta jars: run `make jars`")
    out, result = tmp_path / "my out[1]", result_of(AWKWARD_IDS, changes=format == "csv")
    written = write(on_spark(spark, result), out, spark, format=format)
    assert content(written) == content(read_result(out)) == content(result)
    assert all("/memberships/" in path for path in written.memberships.inputFiles())
    if format == "csv":
        check_no_formula(out)


@pytest.mark.parametrize(("limit", "expected"), [(None, [False, False, True]), (3, [None] * 11)])
def test_small_components_pass_through_csv_on_spark(spark, tmp_path, limit, expected):
    edges = [*((x, x + 1) for x in range(29)), (100, 101)]
    result = copra_spark.detect(edges, n_communities=2, max_size=limit)
    write(result, tmp_path / "pandas", format="csv")
    write(read_result(tmp_path / "pandas", spark), tmp_path / "spark", spark, format="csv")
    for session in (spark, None):
        table = to_arrow(read_result(tmp_path / "spark", session).communities).sort_by("community")
        assert table["small_component"].to_pylist()[: len(expected)] == expected


def test_spark_reads_the_csv_that_pandas_wrote(spark, tmp_path):
    for kind in ("text", "int"):
        write(result_of(IDS[kind]), tmp_path / kind, format="csv")
        read = read_result(tmp_path / kind, spark)
        assert (content(read), id_dtype(read)) == (
            content(result_of(IDS[kind])),
            id_dtype(result_of(IDS[kind])),
        )


def test_spark_writes_the_same_text(spark, tmp_path):
    write(result_of(["New York", *AWKWARD_IDS]), tmp_path / "pandas", format="text")
    write(on_spark(spark, result_of(["New York", *AWKWARD_IDS])), tmp_path / "spark", spark, format="text")
    assert tree(tmp_path / "spark")["communities.txt"] == tree(tmp_path / "pandas")["communities.txt"]


@pytest.mark.slow
def test_a_session_that_read_a_delta_result_sees_the_one_that_replaced_it(spark, tmp_path):
    parts.require(parts.jars("delta"), "the Delta jars: run `make jars`")
    write(result_of([1, 2]), tmp_path, spark, format="delta")
    assert spark.read.format("delta").load(str(tmp_path / "memberships")).count() == 3
    write(later(), tmp_path, spark, format="delta", overwrite=True)
    assert content(read_result(tmp_path, spark)) == content(later())


def test_a_write_that_failed_in_spark_may_be_tried_again(spark, tmp_path):
    write(earlier(), tmp_path)
    good = on_spark(spark, later())
    failing = failing_at_its_second_table(good)
    with claim(tmp_path, spark, overwrite=True) as output:
        with pytest.raises(Exception, match="lost"):
            output.write(failing)
        assert content(read_result(tmp_path)) == content(earlier())
        output.write(good)
    assert content(read_result(tmp_path)) == content(later())


def test_spark_notices_a_damaged_result(spark, tmp_path):
    write(earlier(), tmp_path)
    (tmp_path / "memberships" / "part-00000.parquet").write_bytes(b"this was a Parquet file")
    with pytest.raises(CopraError, match="damaged"):
        read_result(tmp_path, spark)

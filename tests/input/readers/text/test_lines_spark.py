"""One text file gives one graph, whether Spark reads it or not."""

import bz2

import pytest

from copra_spark.errors import CopraError
from copra_spark.input.loading import open_graph
from copra_spark.input.sources import paths
from copra_spark.settings.reading import ReadSettings
from copra_spark.spark.scratch import Scratch
from tests.input.graphs import facts, local, on_spark, refusal, write
from tests.input.readers.text.test_delimited import AS_SAVED, CLEAN
from tests.input.readers.text.test_formats import BANNER, MATRIX, METIS

WEIGHTED = {"weight": "weight"}
SKIPPING = {"weight": "weight", "skip_bad_rows": True}
MESSY = (
    CLEAN
    + ' a , " b ""c"" " ,1e-3,,\n,,\n# note\n#tag,\u2028\ufffd,"1,000.5"\nx,,1\nx,y,z\nx,y,1,2\nx,y\n"x"y,z,1\n'
)


@pytest.fixture
def no_driver(monkeypatch):
    """Every file is too large for the driver, and Spark cuts it into blocks."""
    monkeypatch.setattr(paths, "DRIVER_BYTES", 0)


@pytest.mark.parametrize(
    ("name", "content", "given"),
    [
        ("messy [1].csv", "\ufeffA title\r\n\r\n" + MESSY, SKIPPING),
        ("windows.csv.gz", (AS_SAVED["semicolons.csv"] + "€;Š;1\n").encode("cp1252"), WEIGHTED),
        ("blanks.txt", AS_SAVED["blanks.txt"], WEIGHTED),
        ("numbers.txt", "% bip\n1 2\n-3\t9223372036854775807\nx\n", {"skip_bad_rows": True}),
        ("too-wide.txt", "1 -9223372036854775808\n2 9223372036854775808\n", {}),
        ("alike.csv", "src,dst\n2,NA\n2.0,O'Neil\n3,O\u2019Neil\n", {}),
        ("nearly-numbers.txt", "1 2 {}\n3 +4 {'weight': 2}\n", SKIPPING),
        ("tags.txt", "#first 1\n" + "1 2\n" * 400 + "#y 2\n# a note\n%x 3\n", {}),
        ("far-tags.txt", "1 2\n" * 400 + "%y 2\n#x 3\n", {}),
        ("read-tags.txt", "# a note\n#x a\na #x\n#note\n", {}),
        ("grid.txt", "(0, 0) (0, 1) {'weight': 2}\n(0, 1) 7 {'weight': 1}\n", WEIGHTED),
        ("dicts.csv", "a,b,{'weight': 2, 'kind': 'x'}\n", WEIGHTED),
        ("e.txt.bz2", bz2.compress(b"src dst\n1 2\n"), {}),
        (
            "marks.csv",
            "src,dst,,\n% Arabica,bo,,note\n##ing,play\n# a note\n" + 'a,"' + '""' * 9000 + '"\n',
            {},
        ),
        ("slashes.txt", 'a\\b\n"c\\"\\d\n', {"delimiter": "\\"}),
        ("lone.sif", "a pp b c\nd\n", {}),
        ("m.mtx", MATRIX.replace("4 4 2", "4 3 3") + "1 4 1\n", SKIPPING),
        ("e.jsonl", '{"src":1,"dst":"\\u00e9\\ud83d\\ude00","weight":1e-1}\n\n{"src":2}\n{oops\n', SKIPPING),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 20 else "",
)
def test_spark_reads_text_by_itself_and_finds_the_same_graph(
    spark, tmp_path, no_driver, name, content, given
):
    path = write(tmp_path, name, content)
    expected = facts(local(path, **given))
    assert expected["rows"] > 0
    assert on_spark(spark, path, **given) == expected


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("e.txt", "# a b\nwho whom weight\n" + "".join(f"{n} {n + 1} 2\n" for n in range(20))),
        ("g.graph", METIS),
    ],
    ids=["edgelist", "metis"],
)
def test_a_file_in_many_blocks_loses_only_its_header(spark, tmp_path, no_driver, name, content):
    path = write(tmp_path, name, content)
    with Scratch(spark) as scratch:
        scratch.set("spark.sql.files.maxPartitionBytes", str(len(content) // 4))
        graph = open_graph(path, ReadSettings(**WEIGHTED)).read_spark(scratch)
        assert graph.edges.rdd.getNumPartitions() >= 4
        assert facts(graph) == facts(local(path, **WEIGHTED))


@pytest.mark.parametrize("name", ["utf16.csv", "notes.csv"])
def test_what_spark_cannot_split_goes_through_the_driver_if_it_is_small(spark, tmp_path, monkeypatch, name):
    path = write(tmp_path, name, AS_SAVED[name])
    assert on_spark(spark, path, **WEIGHTED) == facts(local(path, **WEIGHTED))
    monkeypatch.setattr(paths, "DRIVER_BYTES", 0)
    with pytest.raises(CopraError, match="too large"):
        on_spark(spark, path)


def test_an_accent_far_down_a_windows_file_is_not_lost(spark, tmp_path):
    path = write(tmp_path, "e.csv", ("src,dst\n" + f"a,{'b' * 200}\n" * 400 + "é,è\n").encode("cp1252"))
    found = on_spark(spark, path)
    assert found["edges"][-1] == ("é", "è")
    assert found == facts(local(path))


def test_a_file_whose_name_spark_hides_is_still_read(spark, tmp_path):
    assert on_spark(spark, write(tmp_path, "_edges.txt", "1 2\n"))["edges"] == [(1, 2)]


def test_bad_text_gets_the_same_message_and_large_text_quotes_the_line(spark, tmp_path, monkeypatch):
    path = write(tmp_path, "e.csv", "src,dst\n1,2\n3,4,5\n")
    with pytest.raises(CopraError) as error:
        on_spark(spark, path)
    assert str(error.value) == refusal(path)
    monkeypatch.setattr(paths, "DRIVER_BYTES", 0)
    with pytest.raises(CopraError, match=r"1 bad row .* '3,4,5' is not a row"):
        on_spark(spark, path)
    with pytest.raises(CopraError, match="declares 2 entries"):
        on_spark(spark, write(tmp_path, "m.mtx", BANNER + "3 3 2\n1 2 1\n"))
    with pytest.raises(CopraError, match="only one of its ends"):
        on_spark(spark, write(tmp_path, "g.graph", "3 1\n2\n3\n\n"))

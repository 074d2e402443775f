import bz2
import gzip
import io
import lzma
import zipfile

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from copra_spark.input.loading import open_graph
from copra_spark.input.sources import compression
from copra_spark.settings.reading import ReadSettings
from tests.input.graphs import edges_of, refusal, write


def zipped(members):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()


PACKERS = {
    "gz": gzip.compress,
    "bz2": bz2.compress,
    "xz": lzma.compress,
    "zst": lambda content: pa.compress(content, "zstd", asbytes=True),
    "zip": lambda content: zipped({"d/": "", "d/e": content, "readme.html": "hello", "__MACOSX/d/._e": "x"}),
}
TEXT = "".join(f"{n} {n * 7919 % 10007}\n" for n in range(2000)).encode()


@pytest.mark.parametrize("kind", PACKERS)
def test_a_packed_file_reads_as_the_plain_one(tmp_path, kind):
    path = write(tmp_path, "packed", PACKERS[kind](TEXT))
    assert edges_of(path) == edges_of(write(tmp_path, "plain", TEXT))
    assert open_graph(path, ReadSettings()).estimate_rows() == pytest.approx(2000, rel=0.2)
    pq.write_table(pa.table({"src": [1], "dst": [2]}), path)
    assert edges_of(write(tmp_path, "table", PACKERS[kind](path.read_bytes()))) == [(1, 2)]


@pytest.mark.parametrize("kind", ["bz2", "xz", "zst"])
def test_joined_streams_are_all_read(tmp_path, kind):
    assert edges_of(write(tmp_path, "e", PACKERS[kind](b"1 2\n") + PACKERS[kind](b"2 3\n"))) == [
        (1, 2),
        (2, 3),
    ]


def test_the_name_inside_tells_the_format(tmp_path):
    assert edges_of(write(tmp_path, "e.zip", zipped({"g.sif": "a likes b\n"}))) == [("a", "b")]
    assert edges_of(write(tmp_path, "g.sif.xz", lzma.compress(b"a likes b\n"))) == [("a", "b")]


@pytest.mark.parametrize("kind", PACKERS)
def test_a_file_that_is_cut_short_or_swells_past_the_limit_is_refused(tmp_path, monkeypatch, kind):
    message = refusal(write(tmp_path, "cut", PACKERS[kind](TEXT)[:-30]))
    assert ("cannot be opened" if kind == "zip" else "cut short") in message
    monkeypatch.setattr(compression, "MOST_UNPACKED", 1 << 16)
    assert "more than the limit" in refusal(write(tmp_path, "swells", PACKERS[kind](b"1 2\n" * 100_000)))


def test_an_archive_must_hold_one_data_file(tmp_path):
    assert "holds a.csv, b.csv" in refusal(write(tmp_path, "e", zipped({"a.csv": "1,2", "b.csv": "2,3"})))
    assert "spreadsheet" in refusal(write(tmp_path, "e", zipped({"[Content_Types].xml": "<a/>"})))
    assert "twice" in refusal(write(tmp_path, "e", zipped({"e.bz2": bz2.compress(TEXT)})))

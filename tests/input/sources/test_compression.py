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
    assert "cut short" in message
    monkeypatch.setattr(compression, "MOST_UNPACKED", 1 << 16)
    assert "more than the limit" in refusal(write(tmp_path, "swells", PACKERS[kind](b"1 2\n" * 100_000)))


@pytest.mark.parametrize(
    ("kind", "start", "row"),
    [
        *((kind, b"src,dst\n", b"a,b\n") for kind in PACKERS),
        ("gz", b"<graphml><graph>", b"<a>"),
        ("gz", b"<graphml><graph>", b'<edge source="a" target="b"/>'),
        ("gz", b"graph [ node [ id 1 ] node [ id 2 ]\n", b"edge [ source 1 target 2 ]\n"),
        ("gz", b"*Vertices 2\n*Edges\n", b"1 2\n"),
        ("gz", b'{"nodes": [', b"{},"),
    ],
)
def test_one_row_over_and_over_is_refused_before_it_is_parsed(tmp_path, monkeypatch, kind, start, row):
    """It would take gigabytes as Python's objects."""
    if kind != "gz":  # the others are slow to pack
        monkeypatch.setattr(compression, "MOST_UNPACKED", 1 << 20)
    packed = PACKERS[kind](start + row * (2 * compression.MOST_UNPACKED // len(row)))
    assert "more than the limit" in refusal(write(tmp_path, "e", packed))


@pytest.mark.parametrize("kind", PACKERS)
def test_a_matrix_is_read_however_well_its_zeros_shrink(tmp_path, monkeypatch, kind):
    monkeypatch.setattr(compression, "MOST_UNPACKED", 1 << 17)
    ring = [(n, (n + 1) % 400) for n in range(400)]
    matrix = "".join(",".join("01"[at == v] for at in range(400)) + "\n" for _, v in ring)
    assert edges_of(write(tmp_path, "e", PACKERS[kind](matrix.encode())), input_format="matrix") == ring


def test_an_archive_must_hold_one_data_file(tmp_path):
    assert "holds a.csv, b.csv" in refusal(write(tmp_path, "e", zipped({"a.csv": "1,2", "b.csv": "2,3"})))
    assert "spreadsheet" in refusal(write(tmp_path, "e", zipped({"mimetype": "", "content.xml": "<a/>"})))
    assert "twice" in refusal(write(tmp_path, "e", zipped({"e.bz2": bz2.compress(TEXT)})))

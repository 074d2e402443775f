"""Seeded damage to files of every format."""

import gzip
import random
import re

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from copra_spark.errors import CopraError
from copra_spark.input.readers.text.dialect import Dialect
from copra_spark.input.sources import paths, text_file
from copra_spark.settings.reading import FORMATS
from tests.input.graphs import facts, local, on_spark, write
from tests.input.readers.test_graph_files import SAMPLES
from tests.input.readers.text.test_formats import JSON_LINES, MATRIX, METIS

SEEDS = {
    "e.csv": 'Title\n\nsrc,dst,weight\n"a, b",c,1.5\nc,é,2\n1,2,3\n',
    "e.tsv": "1\t2\t0,5\n2\t3\t1\n",
    "e.txt": "% bip\n1 2  1.5\n2 3 1 # c\n",
    "e.edges": "a b {'weight': 1}\nb c {}\n",
    "e.jsonl": JSON_LINES,
    "plain.jsonl": '{"src": 1, "dst": 2, "weight": 1}\n{"src": 2, "dst": 3, "weight": 2}\n',
    "m.mtx": MATRIX,
    "g.graph": METIS,
    **SAMPLES,
}
PIECES = [
    *(mark.encode() for mark in "\"'\n\r\t ,;|#%{}[]:\\-.e0\0\u00a0\ufeff\u2028\u0663\u00b2\x1a\x0b"),
    *(
        b"\xff",
        b"\xff\xfe",
        b"\x1f\x8b",
        b"9" * 30,
        b"9" * 5000,
        b"nan",
        b"null",
        b"\\ud800",
        b"src",
        b"PAR1\x15",
    ),
]


def damaged(text, chance):
    data = bytearray(text.encode(chance.choice(["utf-8"] * 9 + ["utf-16"])))
    if chance.random() < 0.05:
        data = bytearray(gzip.compress(data, mtime=0))
    for _ in range(chance.randint(1, 4)):
        at = chance.randint(0, len(data))
        data[at : at + chance.choice([0, 0, 1, 3, 30])] = chance.choice([b"", *PIECES])
    return bytes(data)


def fuzz(folder, name, chance):
    """Whether a damaged file was read. Nothing but a sound graph or a CopraError may come out."""
    path = write(folder, name, damaged(SEEDS[name], chance))
    given = {"weight": chance.choice([None, "weight"]), "skip_bad_rows": chance.random() < 0.4}
    if chance.random() < 0.2:
        given[chance.choice(["vertices", "modes"])] = path
    if chance.random() < 0.2:
        given["input_format"] = chance.choice([kind for kind in FORMATS if kind != "delta"])
    if chance.random() < 0.2:
        given["header"] = chance.random() < 0.5
    try:
        graph = local(path, **given)
    except CopraError:
        return False
    graph.edges.validate(full=True)
    assert graph.rows == len(graph.edges)
    assert graph.edges["src"].type == graph.edges["dst"].type
    assert not any(column.null_count for column in graph.edges.columns)
    return True


@pytest.mark.parametrize("name", SEEDS)
def test_damaged_files_give_a_graph_or_a_message(tmp_path, name):
    chance = random.Random(name)
    assert {fuzz(tmp_path, name, chance) for _ in range(100 if name in SAMPLES else 200)} == {True, False}


def test_damaged_parquet_gives_a_graph_or_a_message(tmp_path):
    path, chance, outcomes = tmp_path / "e.parquet", random.Random(0), set()
    pq.write_table(pa.table({"src": ["a", "b"], "dst": ["b", "c"], "weight": [1.5, 2]}), path)
    whole = path.read_bytes()
    for _ in range(300):
        data = bytearray(whole)
        data[chance.randrange(len(data))] = chance.randrange(256)
        try:
            outcomes.add(facts(local(write(tmp_path, path.name, data), weight="weight"))["rows"])
        except CopraError:
            outcomes.add("refused")
    assert outcomes >= {2, "refused"}


ROWS = {
    "e.csv": ("src,dst,weight", 'aN,"bN",1.5'),
    "e.tsv": ("src\tdst\tweight", "N\t7N\t1,5"),
    "e.txt": ("# no header", "N bN 1.5"),
    "e.edges": ("", "N bN {'weight': 1.5}"),
    "e.jsonl": ("", '{"src":"aN","dst":"bN","weight":1.5,"x":[1]}'),
}
TYPOS = [
    *"\"'\t ,;|#%{}[]:\\-+.e0\u00a0\ufeff\u2028\u0085\u0663\x1a\x0b\x01é😀",
    "",
    '""',
    "nan",
    "null",
    "9" * 30,
]


def with_typos(name, count):
    """Sound rows to show the layout, and then rows with typos. None opens a cell of several lines."""
    chance, (header, row) = random.Random(name), ROWS[name]
    lines = [header, *(row.replace("N", str(number)) for number in range(1, 301))]
    for number in range(1000, 1000 + count):
        line = list(row.replace("N", str(number)))
        for _ in range(chance.randint(1, 2)):
            at = chance.randint(0, len(line))
            line[at : at + chance.choice([0, 0, 1, 3])] = [chance.choice(TYPOS)]
        # A weight with another decimal mark cannot be skipped.
        if not re.search(r"\." if name == "e.tsv" else r"[ :][0-9]*,[0-9]", "".join(line)):
            lines.append("".join(line))
    quoting = Dialect({"e.csv": ",", "e.tsv": "\t"}.get(name, " "), dicts=name == "e.edges")
    return "".join(
        f"{line}\n"
        for line in lines
        if name == "e.jsonl" or not re.match(quoting.open_quote, quoting.tidy(line))
    )


@pytest.mark.parametrize("name", ROWS)
def test_the_fast_readers_agree_with_the_careful_ones(tmp_path, monkeypatch, name):
    path = write(tmp_path, name, with_typos(name, 300))
    careful = facts(local(path, weight="weight", skip_bad_rows=True))
    monkeypatch.setattr(text_file, "BLOCK", 16)  # a fast reader takes only a block with nothing odd in it
    assert facts(local(path, weight="weight", skip_bad_rows=True)) == careful
    assert careful["rows"] > 300 and careful["skipped_rows"] > 30


@pytest.mark.parametrize("name", ROWS)
def test_spark_keeps_and_drops_the_same_rows(spark, tmp_path, monkeypatch, name):
    monkeypatch.setattr(paths, "DRIVER_BYTES", 0)
    # Spark leaves to the driver a JSON id that is an array, an object or a fraction.
    text = re.sub(r'(?m)^.*"(src|dst)"\s*:\s*[^\s"].*\n', "", with_typos(name, 1500))
    path, given = write(tmp_path, name, text), {"weight": "weight", "skip_bad_rows": True}
    assert on_spark(spark, path, **given) == facts(local(path, **given))

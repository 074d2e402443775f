"""Calls that a program written against version 2 may make, from a copy of `version-1` that holds `version-2`.

`record_2.py` stored what version 2 answered to each. Only public names are used here.
"""

import hashlib
import json
from pathlib import Path

import pandas as pd

import copra_spark
from tests.promises import calls

STORED = Path(__file__).parent / "version-2"
RESULT = "version-2/result"
PROFILE_FORMATS = ("parquet", "csv")
COMMANDS = (*calls.COMMANDS, "profile", "export")
FUNCTIONS = {
    **calls.FUNCTIONS,
    **{name: getattr(copra_spark, name) for name in ("load", "profile", "Profile")},
    **{
        f"Result.{name}": getattr(copra_spark.Result, name)
        for name in ("save", "report", "export", "to_sets")
    },
}


def _byte(*words):
    """Random, and the same under every release of Python and NumPy."""
    return hashlib.sha256(" ".join(map(str, words)).encode()).digest()[0]


def nested_groups():
    """600 vertices in groups of 10, and those in groups of 100. Each has ties at both scales, and a stray one."""
    spans = [10] * 6 + [100] * 3 + [600]
    pairs = [
        (vertex, vertex - vertex % span + _byte(vertex, tie) * span // 256)
        for vertex in range(600)
        for tie, span in enumerate(spans)
    ]
    return pd.DataFrame(pairs, columns=["src", "dst"])


def _weighted(weight_of):
    """Each pair once, since the weights of a repeated one would add up."""
    pairs = sorted({(min(pair), max(pair)) for pair in nested_groups().to_numpy().tolist()})
    rows = [(*pair, weight_of(_byte("weight", *pair))) for pair in pairs]
    return pd.DataFrame(rows, columns=["src", "dst", "weight"])


EVEN = _weighted(lambda byte: 0.5 + byte / 510)
LONG_TAILED = _weighted(lambda byte: 256 // (byte + 1))
# name: (the edges, the keywords of a fitted run)
RUNS = {
    "local": (nested_groups(), {}),
    "blocks": (nested_groups(), {"engine": "blocks"}),
    "even": (EVEN, {"weight": "weight"}),
    "long-tailed": (LONG_TAILED, {"weight": "weight"}),
    "warm": (nested_groups().drop(range(0, 6000, 7)), {"previous": RESULT, "warm_start": True}),
}
WEIGHTED = [(name, seed) for name in ("even", "long-tailed") for seed in (0, 1)]


def fitted(edges, **keywords):
    return copra_spark.detect(edges, method="fitted", **keywords)


def run(name, **more):
    edges, keywords = RUNS[name]
    return fitted(edges, **{"engine": "local", **keywords, **more})


def digest(result):
    return hashlib.sha256(json.dumps(calls.tables(result)).encode()).hexdigest()[:16]


def whole(result):
    return {"tables": digest(result), "summary": calls.figures(result.summary.to_dict())}


def write_profile(format):
    """Of a result of version 1. It takes the place of any earlier one."""
    inputs = [calls.COVER, "--edges", calls.NAMED, "--attributes", calls.ATTRIBUTES]
    calls.printed("profile", *inputs, "-o", f"version-2/profile-{format}", "--format", format, "--overwrite")


def stored_profile(format):
    """Its record, and each column of each table that the record names."""
    folder, read = Path(f"version-2/profile-{format}"), getattr(pd, f"read_{format}")
    record = json.loads((folder / "profile.json").read_text(encoding="utf-8"))
    tables = {name: pd.concat(map(read, sorted(folder.glob(f"{name}/part-*")))) for name in record["tables"]}
    return {"record": record} | {
        name: {column: json.loads(rows[column].to_json(orient="values")) for column in rows}
        for name, rows in tables.items()
    }

"""The benchmark's graphs, generated once and kept."""

import subprocess
import sys
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from numpy.typing import NDArray

from benchmarks import networks
from benchmarks.accounts import KINDS, accounts
from benchmarks.speed.jobs import ACCOUNTS

Ends = tuple[NDArray[np.int64], NDArray[np.int64]]

LFR_VERTICES = {
    "1M": 100_000,
    "10M": 1_000_000,
    "100M": 10_000_000,
    "300M": 30_000_000,
    "500M": 50_000_000,
    "1B": 100_000_000,
}
LFR_DEGREE = 20
# name: (the public graph that is copied, about how many edges the copies have together)
_TILED = {
    "tiled1M": ("cond-mat-2003", 1_000_000),
    "tiled": ("cond-mat-2003", 10_000_000),
    "tiled-amazon-photo": ("amazon-photo", 10_000_000),
    "tiled-wiki-vote": ("wiki-vote", 10_000_000),
}
_HUB_DEGREE = 500_000
_REWIRED = 0.02
_CHANGED = 0.001
_ROWS_IN_A_FILE = 1_000_000


def edges_of(name: str, folder: Path) -> Path:
    """The graph's folder of Parquet. An LFR graph has its true `memberships` next to it."""
    edges = folder / name / "edges"
    if edges.exists():
        return edges
    if name.endswith("-night"):
        _write(_changed(edges_of(name.removesuffix("-night"), folder)), edges)
    elif (plain := name.removesuffix("-reshaped")) in ACCOUNTS:
        # A tenth of them share one value.
        table = accounts(0, ACCOUNTS[plain], ACCOUNTS[plain] // 1000, unknown=0.1).select(["account", *KINDS])
        _write_table(table if name == plain else _reshaped(table), edges)
    elif name == "hub":
        _write(_with_hub(edges_of("10M", folder)), edges)
    elif name == "walmart":
        _write(networks.edges_of(name).to_numpy(np.int64).T, edges)
    elif name in _TILED:
        network, size = _TILED[name]
        src, dst = networks.edges_of(network).to_numpy(np.int64).T
        _write(tiled((src, dst), round(size / len(src))), edges)
    else:
        settings = [
            "--n",
            str(LFR_VERTICES[name]),
            "--k",
            str(LFR_DEGREE),
            "--mu",
            "0.1",
            "--overlapping",
            "0.5",
        ]
        command = [sys.executable, "-m", "copra_spark", "generate", "-o", str(edges.parent), "--overwrite"]
        subprocess.run([*command, *settings], check=True)
    return edges


def _reshaped(table: pa.Table) -> pa.Table:
    values = (pc.binary_join_element_wise(kind, table[kind], ":") for kind in KINDS)
    return pa.concat_tables(pa.table({"src": table["account"], "dst": each}) for each in values).drop_null()


def _with_hub(lfr: Path) -> Ends:
    """Some of the edges are drawn at random and given to a new vertex, so that their number stays."""
    table, chance, hub = pq.read_table(lfr), np.random.default_rng(0), LFR_VERTICES["10M"]
    src, dst = (np.array(table[end]) for end in ("src", "dst"))
    rows = chance.choice(len(src), _HUB_DEGREE, replace=False)
    src[rows], dst[rows] = hub, chance.choice(hub, _HUB_DEGREE, replace=False)
    return src, dst


def _changed(edges: Path) -> Ends:
    """Some edges are drawn at random, and each gets a random vertex for one of its ends."""
    table, chance = pq.read_table(edges), np.random.default_rng(0)
    src, dst = (np.array(table[end]) for end in ("src", "dst"))
    rows = chance.choice(len(src), round(_CHANGED * len(src)), replace=False)
    dst[rows] = chance.choice(dst, len(rows))
    return src, dst


def tiled(ends: Ends, copies: int) -> Ends:
    """Copies of a graph, in which some edges end at the same vertex of another copy. The ids are shuffled."""
    chance, vertices = np.random.default_rng(0), int(np.max(ends)) + 1
    home = np.repeat(np.arange(copies), len(ends[0]))
    away = (home + chance.integers(1, copies, len(home))) % copies
    ids = chance.permutation(copies * vertices)
    src = ids[home * vertices + np.tile(ends[0], copies)]
    dst = ids[np.where(chance.random(len(home)) < _REWIRED, away, home) * vertices + np.tile(ends[1], copies)]
    order = np.argsort(src, kind="stable")
    return src[order], dst[order]


def _write(columns: Iterable[NDArray[np.int64]], edges: Path) -> None:
    table = pa.table(dict(zip(("src", "dst", "weight"), columns, strict=False)))
    _write_table(table, edges)


def _write_table(table: pa.Table, edges: Path) -> None:
    unfinished = edges.with_name("unfinished")
    unfinished.mkdir(parents=True, exist_ok=True)
    for at in range(0, len(table), _ROWS_IN_A_FILE):
        pq.write_table(table.slice(at, _ROWS_IN_A_FILE), unfinished / f"part-{at:09}.parquet")
    unfinished.rename(edges)

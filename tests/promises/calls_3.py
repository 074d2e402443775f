"""Runs whose results and checkpoints version 3 stored, from a copy of `version-1` that holds `version-3`.

`record_3.py` made them. Only public names are used here.
"""

from pathlib import Path

import pandas as pd

import copra_spark
from tests.promises import calls, calls_2

STORED = Path(__file__).parent / "version-3"
COMMANDS = (*calls_2.COMMANDS, "explain")
FUNCTIONS = calls_2.FUNCTIONS | {
    f"Result.{name}": getattr(copra_spark.Result, name) for name in ("explain", "at_level")
}

# Each pair once, and no weights.
FIRST = calls_2.EVEN[["src", "dst"]]
SECOND = FIRST.drop(range(0, len(FIRST), 9))
KNOWN = pd.DataFrame({"id": [0, 1, 300, 301], "group": ["a", "a", "b", "b"]})


def night_after(name):
    return {"previous": f"version-3/results/{name}", "warm_start": True}


# name: (the edges, the keywords of a fitted run)
RESULTS = {
    "cold": (FIRST, {}),
    "weighted": (calls_2.LONG_TAILED, {"weight": "weight"}),
    "segments": (FIRST, {"n_communities": 6}),
    "known": (FIRST, {"known": KNOWN}),
    "limited": (FIRST, {"max_size": 8}),
    "night": (SECOND, night_after("cold")),
    "night-csv": (SECOND, {**night_after("cold"), "format": "csv"}),
}
# name: (the edges, the keywords of a fitted run, the superstep after which it was interrupted)
CHECKPOINTS = {
    "cold": (FIRST, {}, 4),
    "night": (SECOND, night_after("cold"), 2),
    "night-blocks": (SECOND, {**night_after("cold"), "engine": "blocks"}, 2),
    "pieces": (FIRST, {"n_communities": 6}, 2),
    "segments": (FIRST, {"n_communities": 6}, 6),
    "night-of-segments": (SECOND, {**night_after("segments"), "n_communities": 6}, 1),
    "known": (FIRST, {"known": KNOWN}, 10),
}


def run(edges, keywords, **more):
    return calls_2.fitted(edges, **{"engine": "local", **keywords, **more})


def whole(result):
    """With the table that `calls_2.whole` lacks."""
    return calls_2.whole(result) | {"moves": None if result.moves is None else calls.table(result.moves)}

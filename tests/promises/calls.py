"""Calls that a program written against version 1 may make, from a copy of the folder `version-1`.

`record.py` stored what version 1 answered to each. Only public names are used here.
"""

import contextlib
import inspect
import io
import json
import re
from pathlib import Path

import pandas as pd

import copra_spark
from copra_spark import measures
from copra_spark.cli import main

STORED = Path(__file__).parent / "version-1"
NAMED, LATER, NUMBERS, TWO_MODE = (f"inputs/{name}.csv" for name in ("named", "later", "numbers", "two-mode"))
TRUTH, ATTRIBUTES, COVER = "inputs/truth.txt", "inputs/attributes.csv", "results/parquet"
WEIGHTED = {"weight": "weight", "method": "guarded", "v": 3}

GRAPHS = {
    "numbers": (NUMBERS, {}),
    "named": (NAMED, {"seed": 5, "v": 2}),
    "weighted": (NAMED, {"weight": "weight", "v": 2.5}),
    "bipartite": (TWO_MODE, {"bipartite": True, "v": 2}),
    "modes": ("inputs/almost-two-mode.csv", {"modes": "inputs/modes.csv", "v": 2}),
    "warm": (LATER, {"previous": COVER, "warm_start": True, "tolerance": 0.01}),
    "auto": (NUMBERS, {"v": "auto"}),
    "repeats": (NUMBERS, {"v": 3, "repeats": 3, "simplify": True, "max_iterations": 4}),
}
MEMBERSHIPS = {
    f"{name}-{method}": (edges, {**keywords, "method": method})
    for name, (edges, keywords) in GRAPHS.items()
    for method in ("paper", "guarded")
} | {"defaults": (NUMBERS, {})}

EUROPEAN = {
    "input_format": "csv",
    "header": False,
    "delimiter": ";",
    "decimal": "comma",
    "encoding": "cp1250",
}
READING = {
    "european": ("inputs/european.dat", {**EUROPEAN, "src": 3, "dst": 2, "weight": 1}),
    "bad-rows": ("inputs/bad.csv", {"weight": "weight", "skip_bad_rows": True}),
    "vertices": (NAMED, {"vertices": "inputs/vertices.csv"}),
}
RUNNING = {"partitions": 2, "checkpoint_dir": "scratch", "checkpoint_seconds": 60}
WHERE = {"where": "weight > 1"}

RESULTS = {
    **{format: (NAMED, {**WEIGHTED, "format": format}) for format in ("parquet", "csv", "text", "delta")},
    "changes": (LATER, {**WEIGHTED, "previous": COVER}),
    "bipartite": (TWO_MODE, {"bipartite": True, "v": 2, "format": "csv"}),
}
CHECKPOINTS = {"local": {**WEIGHTED, "engine": "local"}, "blocks": {**WEIGHTED, "engine": "blocks"}}

LOCAL = {"engine": "local"}
SWEEP = {"v": "2-3", "seed": 1, "repeats": 2, "method": "guarded", "simplify": True, "tolerance": 0.01}
SCORE = {"truth": TRUTH, "attributes": ATTRIBUTES, "seed": 3, "checkpoint_dir": "scratch"}
# name: (the command, its positional arguments, its keywords). Each is made in Python and with flags.
CALLS = {
    **{f"detect-{name}": ("detect", [edges], {**given, **LOCAL}) for name, (edges, given) in READING.items()},
    **{
        f"detect-{name}": ("detect", [GRAPHS[name][0]], {**GRAPHS[name][1], **LOCAL, **RUNNING})
        for name in ("bipartite", "modes", "repeats")
    },
    "detect-warm": (
        "detect",
        [LATER],
        {**GRAPHS["warm"][1], **WEIGHTED, **LOCAL, "seed": 1, "format": "text"},
    ),
    "detect-config": ("detect", [], {"config": "job.toml"}),
    "detect-where": ("detect", [NAMED], {**WHERE, **LOCAL}),
    **{
        f"sweep-{name}": ("sweep", [edges], {**given, **LOCAL, "v": 2})
        for name, (edges, given) in (
            READING | {name: GRAPHS[name] for name in ("bipartite", "modes")}
        ).items()
    },
    "sweep-defaults": ("sweep", [NUMBERS], LOCAL),
    "sweep-rules": ("sweep", [NUMBERS], {**SWEEP, **LOCAL, **RUNNING, "max_iterations": 5}),
    "sweep-config": ("sweep", [], {"config": "inputs/sweep.toml"}),
    "sweep-where": ("sweep", [NAMED], {**WHERE, **LOCAL, "v": 2}),
    **{f"score-{name}": ("score", [edges, COVER], given) for name, (edges, given) in READING.items()},
    "score-all": ("score", [NAMED, COVER], SCORE),
    "score-bipartite": ("score", [TWO_MODE, "results/bipartite"], {"bipartite": True}),
    "score-modes": ("score", [GRAPHS["modes"][0], "inputs/modes-cover.txt"], {"modes": "inputs/modes.csv"}),
    "score-where": ("score", [NAMED, COVER], WHERE),
}
MEASURES = {
    "modularity": ([NAMED, COVER], {"src": "dst", "dst": "src"}),
    "overlap": ([COVER], {}),
    "non_singleton_communities": ([COVER], {}),
    **{name: ([COVER, TRUTH], {"checkpoint_dir": "scratch"}) for name in ("nmi", "nmi_mcdaid", "omega")},
    "coverage": ([COVER, ATTRIBUTES], {"seed": 3, "checkpoint_dir": "scratch"}),
    "score": ([NAMED, COVER], SCORE),
}
FUNCTIONS = {
    **{name: getattr(copra_spark, name) for name in ("detect", "sweep", "score", "Result")},
    **{f"measures.{name}": getattr(measures, name) for name in MEASURES},
}
COMMANDS = ("detect", "sweep", "score", "generate", "report")
GENERATE = (
    "generate -o graph --n 100 --k 8 --max-degree 16 --mu 0.2 --min-size 10 --max-size 25 "
    "--overlapping 10 --memberships 2 --seed 4 --overwrite"
)


def upgraded(keywords):
    """With the step that CHANGELOG.md gives for 0.3.0, in a call to `detect` that left its method to the default."""
    return keywords if {"method", "v", "config"} & keywords.keys() else {**keywords, "method": "paper"}


def frame(path):
    return pd.read_csv(path, dtype={"src": str, "dst": str} if path in (NAMED, LATER) else None)


def table(rows):
    """Its columns and its sorted rows. A double is kept to the bit, as text."""
    rows = rows if isinstance(rows, pd.DataFrame) else rows.toPandas()
    rows = rows.drop(columns=["kind", "confidence"], errors="ignore")  # a release may add columns
    whole = {name: "Int64" for name in ("community", "previous") if name in rows}
    cells = rows.astype(whole).astype(object).to_numpy().tolist()
    spelt = sorted(" ".join("null" if pd.isna(cell) else repr(cell) for cell in row) for row in cells)
    return {"columns": " ".join(rows.columns), "rows": spelt}


def figures(value):
    """Without what may differ between two runs or releases: times, and the words of warnings."""
    if isinstance(value, dict):
        return {name: figures(each) for name, each in value.items() if name not in ("seconds", "warnings")}
    return [figures(each) for each in value] if isinstance(value, list | tuple) else value


def tables(result):
    found = {
        name: getattr(result, name, None) for name in ("memberships", "communities", "changes", "levels")
    }
    return {name: table(rows) for name, rows in found.items() if rows is not None}


def answer(value):
    if isinstance(value, copra_spark.Result):
        return {**tables(value), "summary": figures(value.summary.to_dict())}
    return figures(json.loads(value.to_json(orient="records")) if isinstance(value, pd.DataFrame) else value)


def in_python(name):
    command, arguments, keywords = CALLS[name]
    keywords = upgraded(keywords) if command == "detect" else keywords
    written = {"output": "written", "overwrite": True} if name == "detect-warm" else {}
    return answer(FUNCTIONS[command](*arguments, **keywords, **written))


def printed(*words):
    with contextlib.redirect_stdout(io.StringIO()) as text:
        try:
            status = main(words)
        except SystemExit as stop:
            status = stop.code
    assert status == 0
    return text.getvalue()


def flags(keywords):
    for name, value in keywords.items():
        yield f"--{name.replace('_', '-')}"
        if value is not True:
            yield "no" if value is False else str(value)


def with_flags(name):
    command, arguments, keywords = CALLS[name]
    if command != "detect":
        return figures(json.loads(printed(command, *arguments, *flags(keywords), "--json")))
    printed(command, *arguments, *flags(upgraded(keywords)), "--output", "written", "--overwrite")
    return figures(json.loads(Path("written/summary.json").read_text(encoding="utf-8")))


def memberships(name):
    edges, keywords = MEMBERSHIPS[name]
    return answer(copra_spark.detect(frame(edges), **upgraded(keywords)))


def measured(name):
    """With every argument given by its name."""
    function, (arguments, keywords) = FUNCTIONS[f"measures.{name}"], MEASURES[name]
    return figures(
        function(**dict(zip(inspect.signature(function).parameters, arguments, strict=False)), **keywords)
    )


def continued(name):
    """A run that starts from a stored result, and so reads its ids, numbers and coefficients."""
    edges, keywords = RESULTS[name]
    start = {"previous": f"results/{name}", "warm_start": True, "max_iterations": 1}
    start = upgraded(start)
    return tables(copra_spark.detect(frame(edges), bipartite="bipartite" in keywords, **start, **LOCAL))


def generated():
    printed(*GENERATE.split())
    return {name: table(pd.read_parquet(f"graph/{name}")) for name in ("edges", "memberships")}


def signature(name, functions=FUNCTIONS):
    return {
        each.name: {
            "kind": each.kind.name,
            "default": "required" if each.default is each.empty else each.default,
        }
        for each in inspect.signature(functions[name]).parameters.values()
        if each.kind is not each.VAR_KEYWORD and not each.name.startswith("_")
    }


def flags_in_help(command):
    return sorted(set(re.findall(r"(?:^  |, )(--?[a-z][a-z-]*)", printed(command, "--help"), re.MULTILINE)))

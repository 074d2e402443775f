"""`sweep`: the figures of several values of v, as in the paper's Table 1."""

from collections.abc import Iterable, Mapping
from contextlib import nullcontext
from itertools import product

import pandas as pd

from copra_spark.engines import choice
from copra_spark.errors import CopraError
from copra_spark.input.loading import open_graph
from copra_spark.run.progress import reporting
from copra_spark.run.resuming import resumable_trials
from copra_spark.run.start import Start
from copra_spark.run.trials import Clock
from copra_spark.settings.detection import MAX_V, Settings
from copra_spark.settings.options import Trait, flag_of, is_given
from copra_spark.spark.recovery import recovering
from copra_spark.spark.scratch import Scratch

DEFAULT_V = "1-8"
NOT_FOR_SWEEP = Settings.names(Trait.COVER)


def sweep(edges: object, options: Mapping[str, object]) -> pd.DataFrame:
    for name in NOT_FOR_SWEEP:
        if is_given(options.get(name), getattr(Settings, name)):
            raise CopraError(f"A sweep keeps no cover, so it takes no {flag_of(name)}. Use detect for that.")
    settings = Settings.of({**options, "v": 1})
    if settings.method == "fitted":
        raise CopraError("--method fitted has no v to sweep, since each vertex chooses its own. Use detect.")
    values = list(dict.fromkeys(Settings.of({"v": v}).v for v in _listed(options.get("v", DEFAULT_V))))
    if not values or "auto" in values:
        raise CopraError("A sweep needs numbers for --v, such as 1-8 or 2,4,6.")

    opened = open_graph(edges, settings)
    on_spark = choice.needs_spark(opened, settings)
    spark = choice.session_for(edges, settings, on_spark)

    def attempt() -> pd.DataFrame:
        rows = []
        with Scratch(spark, settings.checkpoint_dir) if spark and on_spark else nullcontext() as scratch:
            name, graph = choice.choose_and_read(opened, settings, scratch)
            work = None if name == "local" else scratch
            engine = choice.open_engine(name, graph, settings, work)
            with resumable_trials(
                engine, graph, graph, Start(), settings, Clock(), spark, None, work
            ) as trials:
                for v, seed in product(values, range(settings.seed, settings.seed + settings.repeats)):
                    trial = trials.run(settings.rules._replace(v=v, seed=seed, weighting="given"))
                    trial.cover.discard()
                    seconds = sum(each["seconds"] for each in trial.run.history)
                    rows.append({**trial.figures.to_dict(), "seconds": seconds})
        return _table(pd.DataFrame(rows))

    with reporting(settings):
        return recovering(attempt)


def _listed(v: object) -> list[object]:
    """From a number, several, or text such as "1-4,6,8"."""
    if not isinstance(v, str):
        return list(v) if isinstance(v, Iterable) else [v]
    values: list[object] = []
    for part in v.split(","):
        low, _, high = part.strip().partition("-")
        is_range = low.isdecimal() and high.isdecimal() and len(high) <= len(str(MAX_V))
        values += range(int(low), int(high) + 1) if is_range else [part]
    return values


def _table(runs: pd.DataFrame) -> pd.DataFrame:
    runs = runs.assign(
        modularity=runs["modularity"].astype(float), iterations=(runs["supersteps"] - 1).clip(lower=0)
    )
    by_v = runs.groupby("v", sort=False)
    table = by_v.agg(
        runs=("seed", "size"),
        modularity=("modularity", "mean"),
        modularity_sd=("modularity", "std"),
        best_modularity=("modularity", "max"),
        non_singleton_communities=("non_singleton_communities", "mean"),
        overlap=("overlap", "mean"),
        iterations=("iterations", "mean"),
        seconds=("seconds", "mean"),
    )
    best = runs.sort_values("modularity", ascending=False, kind="stable").groupby("v")["seed"].first()
    table.insert(4, "best_seed", best)
    return table.reset_index()

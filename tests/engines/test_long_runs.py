"""On Spark, a late superstep costs what an early one does. Counted, not timed."""

import re
from contextlib import contextmanager

import numpy as np
import pytest

from copra_spark.engines import choice
from copra_spark.engines.protocols import State
from copra_spark.input.loading import open_graph
from copra_spark.method import Fit, FittedStep, Rules, Step
from copra_spark.settings.detection import Settings
from copra_spark.spark.scratch import Scratch
from copra_spark.tables.convert import to_spark
from tests.graphs import clustered


@contextmanager
def opened(spark, **options):
    settings = Settings(**options)
    with Scratch(spark) as scratch:
        name, graph = choice.choose_and_read(
            open_graph(to_spark(spark, clustered(0)), settings), settings, scratch
        )
        yield choice.open_engine(name, graph, settings, scratch)


def take_step(engine, method, number, tally):
    if method == "fitted":
        return engine.fitted_superstep(
            FittedStep(number, Rules(method, 10), 100, Fit(tally.memberships, tally.volume, 0.5, 1.0))
        )
    tally = engine.superstep(Step(number, Rules(method, 2)))
    engine.update_minimum_counts(reset=False)
    return tally


def weight_of(spark, engine):
    """All that could grow from one superstep to the next."""
    state = engine.state()
    plans = [table._jdf.queryExecution().optimizedPlan() for table in (state.labels, state.minimum_counts)]
    held = spark.sparkContext._jsc.getPersistentRDDs()
    return {
        "plans": [len(re.sub(r"\d+", "", plan.toString())) for plan in plans],
        # Spark multiplies the estimated sizes of a join's sides, in numbers of any length.
        "estimates": [plan.stats().sizeInBytes().bit_length() for plan in plans],
        "tables": len(held),
        "lineage": held[max(held)].toDebugString().count("\n"),
    }


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "method"), [("blocks", "paper"), ("blocks", "fitted"), ("graphframes", "paper")]
)
def test_nothing_grows_with_the_supersteps(spark, request, name, method, monkeypatch):
    monkeypatch.setattr("copra_spark.engines.blocks.labels._MOST_UNSENT", -1)
    if name == "graphframes":
        request.getfixturevalue("graphframes_jars")
    with opened(spark, engine=name) as engine:
        tally, weights = engine.start(State(), Rules(method, 10)), []
        for number in range(1, 7):
            tally = take_step(engine, method, number, tally)
            weights.append(weight_of(spark, engine))
    estimates = np.array([weight.pop("estimates") for weight in weights])
    assert weights[5] == weights[2]
    # They gain a few digits in each superstep, which costs nothing. Gaining ever more would.
    assert (estimates[5] - estimates[4] <= estimates[3] - estimates[2] + 4).all()


@pytest.mark.slow
@pytest.mark.parametrize(("method", "shuffles", "by_union"), [("paper", 1, True), ("fitted", 2, False)])
def test_a_superstep_of_blocks_shuffles_only_new_messages_and_never_gathers_them_into_one_row(
    spark, method, shuffles, by_union, monkeypatch
):
    """Spark copies a row many times over, so with a whole inbox in one it ran out of heap."""
    monkeypatch.setattr("copra_spark.engines.blocks.labels._MOST_UNSENT", 2)
    if not by_union:
        monkeypatch.setattr("copra_spark.engines.blocks.exchange.unions_keep_partitions", lambda _: False)
    context = spark.sparkContext
    with opened(spark, engine="blocks", partitions=3) as engine:
        tally = take_step(engine, method, 1, engine.start(State(), Rules(method, 10)))
        context.setJobGroup(method, "one superstep")
        take_step(engine, method, 2, tally)
        context._jsc.clearJobGroup()
        context._jsc.sc().listenerBus().waitUntilEmpty()
        tracker = context.statusTracker()
        (job,) = tracker.getJobIdsForGroup(method)
        assert len(tracker.getJobInfo(job).stageIds) == shuffles + 1
        assert dict(engine.latest.dtypes) == {"address": "int", "kind": "string", "data": "binary"}
        places = engine.blocks.selectExpr("address", "spark_partition_id()").collect()
        assert len(set(places)) == len({place for _, place in places}) == 3

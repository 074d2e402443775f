"""The tasks of `blocks` against `local`, on far more cases than Spark has time for, and each task run again."""

from collections import Counter, defaultdict
from dataclasses import replace
from itertools import combinations, pairwise

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import copra_spark
from copra_spark import CopraError
from copra_spark.engines.blocks import propagation, reading, wire
from copra_spark.engines.blocks.components import Links
from copra_spark.engines.blocks.cover import cover_of
from copra_spark.engines.blocks.fitting import Sleepers
from copra_spark.engines.blocks.propagation import BlockPropagation
from copra_spark.engines.blocks.totals import ChangedTotals, Totals
from copra_spark.engines.local import LocalEngine
from copra_spark.engines.protocols import State
from copra_spark.graph.input import GraphInput
from copra_spark.method import MEAN_WEIGHT, MOST_EDGES, UNIT, Rules
from copra_spark.run.known import Known
from copra_spark.run.loop import propagate
from copra_spark.run.schedule import Run
from copra_spark.run.start import start_from
from copra_spark.settings.detection import Settings
from tests.engines.exchange import ShufflingExchange
from tests.graphs import clustered, frame

PAPER = Rules("paper", 4)
VERTICES = st.integers(-3, 8)


def table(rows, *names):
    return pa.table(dict(zip(names, np.array(rows, np.int64).reshape(-1, len(names)).T, strict=True)))


def engines(edges, exchange, modes=None, counts_rows=False):
    parts = [edges[: len(edges) // 2], edges[len(edges) // 2 :]]
    listed = None if modes is None else [modes.rename_columns(["key", "mode"])]
    local = LocalEngine(GraphInput(edges, len(edges), modes, counts_rows=counts_rows))
    return BlockPropagation(exchange, parts, listed, counts_rows), local


def rows(parts):
    return sorted(tuple(row.values()) for part in parts for row in part.to_pylist())


def communities(parts, vertex, name):
    found = defaultdict(list)
    for row in (row for part in parts for row in part.to_pylist()):
        found[row[name]].append((row[vertex], row["coefficient"]))
    return sorted(map(sorted, found.values()))


def assert_same_cover(blocks, local, simplify, limit=None):
    found, expected = cover_of(blocks, simplify), local.cover(simplify)
    if limit:
        assert expected.largest > limit
        found, expected = found.cut(limit, 5, simplify), expected.cut(limit, 5, simplify)
    assert communities(found.members(), "key", "component") == communities(
        expected.tables()[:1], "id", "community"
    )
    assert found.figures[:3] == (expected.communities, expected.singletons, expected.memberships)
    assert found.largest == expected.largest
    assert found.description_length() == expected.description_length()
    assert blocks.facts == local.facts
    if local.facts.weighted:
        assert (found.weighted_length(), blocks.evenness()) == (expected.weighted_length(), local.evenness())
    assert local.graph.two_mode or [found.modularity()] == expected.modularity()


@pytest.mark.slow
@settings(max_examples=100)
@given(
    pairs=st.lists(st.tuples(VERTICES, VERTICES), min_size=1, max_size=25),
    held=st.lists(
        st.dictionaries(st.integers(-2, 2), st.integers(1, 99), max_size=4), min_size=12, max_size=12
    ),
    exchange=st.tuples(st.integers(1, 4), st.integers(1, 2), st.booleans()),
    simplify=st.booleans(),
    most_links=st.sampled_from([0, 1000]),
)
def test_any_labels_in_any_blocks_give_the_communities_of_local(
    pairs, held, exchange, simplify, most_links, monkeypatch
):
    monkeypatch.setattr(propagation, "_MOST_LINKS", most_links)
    labels = [(x, *entry) for x in np.unique(pairs) for entry in held[x].items()]
    labels = table(labels, "key", "community", "coefficient")
    blocks, local = engines(table(pairs, "src", "dst"), ShufflingExchange(*exchange))
    local.start(State(labels), PAPER)
    blocks.start(State([labels]), PAPER)
    assert_same_cover(blocks, local, simplify)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "exchange", "weighting", "two_mode"),
    [
        ("paper", (3, 1, False), None, False),
        ("guarded", (2, 2, True, True), "given", True),
        ("fitted", (1, 1, False), None, False),
        ("fitted", (3, 2, True), None, True),
        ("fitted", (4, 1, False), "given", False),
        ("fitted", (3, 1, True, True), "evened", False),
        ("fitted", (2, 1, False), "sharpened", True),
    ],
)
def test_a_whole_run_is_that_of_local_though_late_supersteps_send_only_changes(
    method, exchange, weighting, two_mode, monkeypatch
):
    monkeypatch.setattr("copra_spark.engines.blocks.totals._GROUP", 3)
    monkeypatch.setattr("copra_spark.engines.blocks.tasks._PACKED_BYTES_IN_A_PART", 200)
    monkeypatch.setattr("copra_spark.kernel.pair_sums._CONTACTS_AT_ONCE", 16)
    monkeypatch.setattr("copra_spark.method.MOST_LINKS", {1: 10**6, 2: 0}.get(exchange[0], 12))
    monkeypatch.setattr(reading, "_ROWS_AT_ONCE", 50)
    monkeypatch.setattr(reading, "_BYTES_IN_MEMORY", 1000)
    edges, exchange = (
        pa.Table.from_pandas(clustered(1, weighted=bool(weighting)), preserve_index=False),
        ShufflingExchange(*exchange),
    )
    ids = np.unique([edges["src"], edges["dst"]])
    modes = pa.table({"id": ids, "mode": 1 + ids % 2}) if two_mode else None
    blocks, local = engines(edges, exchange, modes)
    options = Settings(method=method, v={"paper": 1, "guarded": 2, "fitted": 10}[method], max_iterations=40)
    runs = [Run(options.rules._replace(seed=5, weighting=weighting or "given")) for _ in range(2)]
    for engine, run in zip((blocks, local), runs, strict=True):
        propagate(engine, run, State(), lambda: None)
        run.history = [(each["ids"], each["changed"]) for each in run.history]
    assert runs[0] == runs[1]
    assert rows(blocks.state().labels) == rows([local.state().labels])
    assert rows(blocks.state().minimum_counts) == rows([local.state().minimum_counts])
    assert_same_cover(blocks, local, options.simplify)
    kinds = "".join(kind for part in exchange.sent for kind in part["kind"].to_pylist())
    assert ("ChangedLabels" in kinds) == (len(exchange._addresses) > 1)
    assert ("ChangedTotals" in kinds) == (method == "fitted")


@settings(max_examples=40)
@given(pairs=st.lists(st.tuples(VERTICES, VERTICES), min_size=1, max_size=25), count=st.integers(1, 6))
def test_repeated_rows_weigh_as_in_local_though_only_some_blocks_have_any(pairs, count):
    blocks, local = engines(table(pairs, "src", "dst"), ShufflingExchange(count), counts_rows=True)
    assert local.facts.weighted == any(x != y and pairs.count((x, y)) > 1 for x, y in pairs)
    for engine in (blocks, local):
        propagate(engine, Run(Rules("fitted", 10, max_iterations=2)), State(), lambda: None)
    assert_same_cover(blocks, local, simplify=False)
    assert rows(cover_of(blocks, False).digests()) == rows([local.cover(False).digests()])


def test_vertices_sleep_in_blocks_too_in_a_run_that_is_resumed():
    edges = pa.Table.from_pandas(clustered(3, groups=150, size=8), preserve_index=False)
    blocks, local = engines(edges, exchange := ShufflingExchange(2))
    rules = Rules("fitted", 10)
    whole, parts = Run(rules), Run(rules._replace(max_iterations=11))
    propagate(local, whole, State(), lambda: None)
    propagate(blocks, parts, State(), lambda: None)
    assert not parts.converged
    parts.rules = rules
    propagate(blocks, parts, State(blocks.state().labels), lambda: None)
    assert (len(parts.history), parts.position) == (len(whole.history), whole.position)
    assert rows(blocks.state().labels) == rows([local.state().labels])
    assert exchange.collect(blocks.latest).rows(Sleepers).asleep.mean() > 0.25


@pytest.mark.slow
@pytest.mark.parametrize(
    ("wanted", "exchange", "weighting", "most_links", "limit"),
    [
        (3, (3, 1, False), None, 10**6, 7),
        ("auto", (2, 2, True, True), "evened", 20, 1),
        (5, (4, 1, False), "given", 0, 30),
        (150, (2, 1, False), None, 0, 2),
    ],
)
def test_a_number_of_communities_and_their_cut_are_those_of_local(
    wanted, exchange, weighting, most_links, limit, monkeypatch
):
    monkeypatch.setattr("copra_spark.method.MOST_LINKS", most_links)
    monkeypatch.setattr(propagation, "_MOST_LINKS", max(most_links, 50))
    edges = pa.Table.from_pandas(clustered(2, 50, 8, weighted=bool(weighting)), preserve_index=False)
    blocks, local = engines(edges, ShufflingExchange(*exchange))
    runs = [
        Run(Rules("fitted", 10, 5, weighting=weighting or "given", n_communities=wanted)) for _ in range(2)
    ]
    for engine, run in zip((blocks, local), runs, strict=True):
        propagate(engine, run, State(), lambda: None)
        run.history = [(each["ids"], each["changed"]) for each in run.history]
    assert runs[0] == runs[1]
    assert_same_cover(blocks, local, simplify=False)
    assert_same_cover(blocks, local, simplify=limit % 2 == 0, limit=limit)


@pytest.mark.slow
@pytest.mark.parametrize("night", [False, True])
@pytest.mark.parametrize(
    ("rules", "with_known"),
    [({}, True), ({"n_communities": 3}, True), ({"n_communities": 6}, True), ({"max_size": 9}, False)],
)
def test_known_groups_and_a_night_are_those_of_local_even_if_resumed(rules, with_known, night):
    edges = clustered(2, 40, 8, weighted=True)
    pins = [(60, -1), (100, -1), (100, -2), (260, -3), (270, -3)] if with_known else []
    known = (
        {"known": pd.DataFrame([(x, str(-group)) for x, group in pins], columns=["id", "group"])}
        if pins
        else {}
    )
    earlier = copra_spark.detect(edges[10:], weight="weight", weighting="given", **rules, **known)
    edges = pd.concat([edges[:-3], frame((x, y, 2.0) for x, y in combinations(range(33, 300, 50), 2))])
    blocks, local = engines(pa.Table.from_pandas(edges, preserve_index=False), ShufflingExchange(3))

    pinned = table([(*pin, 0) for pin in pins], "key", "community", "coefficient") if pins else None
    settings = Settings(
        weight="weight", weighting="given", previous=earlier, warm_start=night, **rules, **known
    )
    start = start_from(earlier, Known(["1", "2", "3"], pinned) if pins else None, settings, local, True)
    rules = start.night.rules if night else start.cold(settings.rules)
    state, runs = start.state(local, rules), [start.run(rules) for _ in range(2)]
    propagate(local, runs[0], state, lambda: None)
    assert runs[0].rules.incremental == night and len(runs[0].history) > 2

    class Killed(Exception):
        pass

    def kill_now_and_then():
        if len(runs[1].history) % 3 == 2:
            raise Killed

    state = State(*([each] if isinstance(each, pa.Table) else each for each in vars(state).values()))
    for _ in range(20):
        try:
            propagate(blocks, runs[1], state, kill_now_and_then)
            break
        except Killed:
            state = replace(state, labels=blocks.state().labels)
    for run in runs:
        run.history = [(each["ids"], each["changed"]) for each in run.history]
    assert runs[0] == runs[1]
    assert rows(blocks.state().labels) == rows([local.state().labels])
    assert_same_cover(blocks, local, simplify=night)
    assert rows(cover_of(blocks, False).digests()) == rows([local.cover(False).digests()])


def test_a_pair_of_blocks_has_two_messages_in_a_superstep_and_some_send_few_totals():
    edges = pa.Table.from_pandas(clustered(3, groups=150, size=8), preserve_index=False)
    blocks, _ = engines(edges, exchange := ShufflingExchange(4))
    messages, totals = [], []

    def note():
        sent, exchange.sent = exchange.sent, []
        for part in sent:  # what one task sent
            counts = np.unique(part["address"], return_counts=True)[1]
            assert np.sort(counts)[:-1].max(initial=1) == 1  # to all but itself
        messages.append(len(sent) / 4)
        totals.append(sum(len(exchange.collect(sent).rows(kind).ids) for kind in (Totals, ChangedTotals)))

    exchange.sent = []
    propagate(blocks, run := Run(Rules("fitted", 10)), State(), note)
    assert messages[2] == 2
    assert min(totals) < run.history[-1]["ids"]


@pytest.mark.parametrize(("method", "unit"), [("fitted", MEAN_WEIGHT), ("guarded", UNIT)])
def test_a_graph_whose_volume_could_pass_64_bits_is_refused(method, unit):
    assert 2**62 < 2 * MOST_EDGES[method] * unit * 1.01 < 2**63
    blocks, _ = engines(table([(1, 2), (2, 3)], "src", "dst"), ShufflingExchange(1))
    blocks.facts = replace(blocks.facts, edges=MOST_EDGES[method] + 1)
    with pytest.raises(CopraError, match=f"the sums of --method {method} hold only"):
        propagate(blocks, Run(Rules(method, 10)), State(), lambda: None)


def test_blocks_without_edges_or_vertices_take_part_in_a_reading():
    edges = table([(1, 2), (2, 3), (4, 4)], "src", "dst").append_column("weight", [[1.0, 9.0, 1.0]])
    blocks, local = engines(edges, ShufflingExchange(7))
    for engine in (blocks, local):
        propagate(
            engine, Run(Rules("fitted", 10, max_iterations=2, weighting="sharpened")), State(), lambda: None
        )
    assert_same_cover(blocks, local, simplify=False)


def test_no_task_gets_the_members_of_a_flood(monkeypatch):
    monkeypatch.setattr(propagation, "_MOST_LINKS", 300)
    edges, exchange = (
        table(nx.random_regular_graph(6, 5000, seed=0).edges, "src", "dst"),
        ShufflingExchange(8),
    )
    blocks, _ = engines(edges, exchange)
    blocks.start(
        State([table([(x, 1, UNIT) for x in range(5000)], "key", "community", "coefficient")]), PAPER
    )
    read = []
    run = exchange.run
    exchange.run = lambda task, *tables: read.append(exchange.only(tables[0], Links)) or run(task, *tables)
    assert cover_of(blocks, simplify=False).largest == 5000
    assert 0 < sum(len(exchange.collect(each).rows(Links).ids) for each in read) <= 300


@pytest.mark.parametrize("ids", [range(40), range(0, 2**62, 2**57)])
def test_tasks_that_read_the_same_rows_are_both_heard(ids):
    """Their messages are the very same, and the weights of both count."""
    edges = table(list(pairwise(ids)), "src", "dst")
    for part in (edges, edges.append_column("weight", [np.arange(len(edges)) + 1.0])):
        sent = ShufflingExchange(2).read(reading.send_edges, [part, part])
        found = wire.from_rows(wire.rows_in(batch for each in sent for batch in each.to_batches()))
        sent = [words for kinds in found.values() for words in kinds["Arcs"] + kinds["ReversedArcs"]]
        arcs = [wire.decode(reading.Arcs, words) for words in sent]
        counts = Counter(pair for each in arcs for pair in zip(each.keys, each.neighbours, strict=True))
        assert counts == {pair: 2 for a, b in pairwise(ids) for pair in ((a, b), (b, a))}

"""Reading `--known`, and naming the communities of its groups."""

from __future__ import annotations

import logging
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from copra_spark.engines.protocols import Engine
from copra_spark.errors import CopraError
from copra_spark.graph.input import GraphInput
from copra_spark.input.checks.lookalikes import GAP
from copra_spark.input.sources.source import shown
from copra_spark.measures.attributes import load_attributes
from copra_spark.measures.matching import SPELLING
from copra_spark.measures.session import MeasureSettings, session_of
from copra_spark.settings.detection import Settings
from copra_spark.settings.wording import counted
from copra_spark.spark.scratch import Scratch
from copra_spark.tables.convert import arrow_or_spark, beside, is_spark
from copra_spark.tables.rows import Rows, rows_of
from copra_spark.tables.spelling import spell, with_stand_ins

if TYPE_CHECKING:
    from pyspark.sql import SparkSession

log = logging.getLogger("copra_spark")
# As R, pandas and databases write a gap, and as scikit-learn marks an unlabelled row.
_NO_GROUP = rf"{GAP}|<NA>|-1(?:\.0+)?"


@dataclass(frozen=True)
class Known:
    # Those of the groups that have a vertex in the graph, sorted.
    names: list[str]
    # As in engines.protocols.State.
    labels: Any


def read_known(settings: Settings, graph: GraphInput[Any], spark: SparkSession | None) -> Any:
    """`id`, `group`, and `mode` in a bipartite graph. Each row is there once, in the graph's kind of table."""
    name = "the known groups"
    given = settings.known
    if isinstance(given, Mapping) and not graph.two_mode:  # a key (1, 2) is no mode and id here
        given = {spell(vertex): groups for vertex, groups in given.items()}
    on_spark = (
        is_spark(graph.edges) or is_spark(given) or (isinstance(given, str) and not os.path.exists(given))
    )
    rows: Any = load_attributes(
        given,
        session_of(given) or spark if on_spark else None,
        MeasureSettings(),
        name=name,
        kinds=graph.kinds if graph.bipartite else None,
    )
    columns = _values(rows, "attribute")
    wanted = [each for each in columns if each.strip().lower() == "group"] or columns
    if len(wanted) > 1:
        raise CopraError(
            f"In {name}, no one column is called group: there are {', '.join(columns)}. Rename one."
        )
    if graph.bipartite and "mode" not in rows.columns:
        raise CopraError(
            f"One id may be two vertices of a bipartite graph. In {name}, call the column of the ids as their kind is "
            f"({', '.join(graph.kinds.names)}), or add a column mode, with 1 or 2."
        )
    keys = ["id", "mode"] if graph.bipartite else ["id"]
    rows = rows[(rows["attribute"] == wanted[0]) & (rows["value"] != "")][[*keys, "value"]].drop_duplicates()
    groups = rows_of(beside(graph.edges, with_stand_ins(_in_a_group(rows, name), graph.objects)))
    groups = groups.add(mode=lambda t: t["mode"].astype("int")) if graph.bipartite else groups
    return groups.select(*keys, group="value").table


def _in_a_group(rows: Any, name: str) -> Any:
    """Without the rows whose `value` is how a table says "no group"."""
    marks = [each for each in _values(rows, "value") if re.fullmatch(_NO_GROUP, each)]
    if not marks:
        return rows
    marked = rows["value"].isin(marks)
    said, count = " or ".join(map(shown, marks)), rows_of(rows[marked]).count()
    if count == rows_of(rows).count():
        raise CopraError(f"In {name}, every row has {said}, which means no group. Name some groups.")
    log.warning(
        f"In {name}, {said} means no group, and {counted(count, 'vertex has', 'vertices have')} it. "
        "If it is a group, rename it."
    )
    return rows[~marked]


def known_in(engine: Engine[Any], rows: Any, settings: Settings, scratch: Scratch | None) -> Known:
    """The groups that `read_known` gave, as far as their vertices are in the graph."""
    listed, names = rows_of(rows, scratch), _values(rows, "group")
    labels = _labels(engine, listed, names, scratch)
    found = {-1 - number for number in _values(labels, "community")}
    if not found:
        raise CopraError(f"No vertex of the known groups is in the graph. {SPELLING}")
    vertices = listed.select(*(name for name in rows.columns if name != "group")).distinct()
    if missing := vertices.count() - rows_of(labels).select("key").distinct().count():
        lost = len(names) - len(found)
        log.warning(
            f"The graph lacks {counted(missing, 'vertex', 'vertices')} of the known groups"
            + (f", so {counted(lost, 'group is', 'groups are')} left out." if lost else ".")
        )
    if len(found) < len(names):
        names = [names[each] for each in sorted(found)]
        labels = _labels(engine, listed, names, scratch)

    most = int(rows_of(labels).count_by(["key"], "groups").total("max", "groups"))
    if most > settings.v:
        raise CopraError(
            f"A vertex is in {most} known groups, and may be in only {int(settings.v)} communities. "
            "Take it out of some groups, or raise --v, which is 10 at most."
        )
    if isinstance(settings.n_communities, int) and settings.n_communities < len(names):
        raise CopraError(
            f"Each of the {len(names):,} known groups is a community, so --n-communities {settings.n_communities} "
            "is too few. Raise it, or leave it out."
        )
    return Known(names, labels)


def numbered(names: list[str], column: str) -> pd.DataFrame:
    """Each `group` with its number in `column`, as the engines take them: down from -1."""
    return pd.DataFrame({"group": pd.array(names, "string"), column: range(-1, -1 - len(names), -1)})


def _labels(engine: Engine[Any], rows: Rows, names: list[str], scratch: Scratch | None) -> Any:
    members = rows.join(rows.beside(numbered(names, "community").assign(coefficient=1.0)), "group").table
    labels = engine.labels_from(arrow_or_spark(members), 1, exact=True)
    return labels if scratch is None else scratch.keep(labels)


def _values(table: Any, name: str) -> list[Any]:
    """Sorted. There are no more of them than there are groups."""
    return sorted(rows_of(table).select(name).distinct().collect()[name].tolist())

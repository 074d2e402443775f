"""A result's profile at each of its levels, as the tables that the page is selected from."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd

from copra_spark.errors import CopraError
from copra_spark.profile.profiling import profiling
from copra_spark.profile.tables import Counts, Tables
from copra_spark.report.spelling import spell
from copra_spark.result import ResultData, Summary, tables_in
from copra_spark.run.level_results import parents_at
from copra_spark.settings.wording import counted
from copra_spark.tables.rows import Rows, rows_of
from copra_spark.tables.spelling import plain

if TYPE_CHECKING:
    from pyspark.sql import DataFrame

_OF_A_MEMBER = ("community", "coefficient", "neighbours")
_OF_A_COMMUNITY = (
    "community",
    "size",
    "shared",
    "internal_edges",
    "external_edges",
    "density",
    "conductance",
)


class Request(NamedTuple):
    """What a report is made from, beyond its result."""

    edges: object
    attributes: object
    names: str | None
    # How to read `edges`, where that differs from what the result remembers.
    reading: Mapping[str, object]


class Level(NamedTuple):
    """The tables have the columns of a profile's."""

    total: int  # of communities
    communities: Rows
    members: Rows  # key, community, coefficient, and its neighbours in the community
    links: Rows
    attributes: Rows | None
    parents: Rows | None = None  # community, parent
    changes: Rows | None = None


class Sources(NamedTuple):
    # key, mode (0 in a graph of one mode), id, any name, degree, communities, any confidence, and bridging
    vertices: Rows
    edges: Rows | None  # src and dst, as keys
    levels: list[Level]
    # Makes rows that can be joined to these.
    rows: Callable[[pd.DataFrame | DataFrame], Rows]
    # key, attribute, value
    values: Rows | None
    # As `edges`, with any weights.
    list_weighted_edges: Callable[[], Rows]


@contextmanager
def open_sources(result: ResultData, request: Request) -> Iterator[Sources]:
    """Spark's tables last as long as the block."""
    edges, attributes, names, reading = request
    with ExitStack() as stack:

        def profile_of(cover: ResultData) -> Tables[Any]:
            return stack.enter_context(profiling(edges, cover, attributes, reading, names, with_names=True))

        first = profile_of(result)
        rows = partial(rows_of, scratch=first.scratch)
        vertices = rows(plain(first.vertices))
        if edges is not None:
            _check_graph(vertices, first.counts, result.summary, edges)
        vertex = ["id", "mode"] if "mode" in first.vertices.columns else ["id"]
        if not result.summary.two_mode:
            vertices = vertices.add(mode=0)
        elif "mode" not in vertex:  # the modes came from a file of their own
            vertices = vertices.join(rows(plain(result.memberships)).select("id", "mode").distinct(), "id")
        sure = {"confidence"} & {*first.vertices.columns}
        vertices = vertices.select(
            "key", "mode", "id", "degree", "communities", *sure, bridging="bridging_edges"
        )
        values = None if first.values is None else rows(first.values)
        if first.names is not None and values is not None:
            vertices = vertices.join(_names(values, first.names), "key", how="left")
            values = values.where(lambda row: row["attribute"] != first.names)
        vertices = vertices.keep()

        levels = [_level(first, rows(first.members), rows)]
        if result.changes is not None:
            levels[0] = levels[0]._replace(changes=rows(result.changes))
        for parents, cover in _higher_levels(result):
            levels[-1] = levels[-1]._replace(parents=rows(parents.table))
            profile = profile_of(cover)
            # Each profile has keys of its own.
            members = rows(profile.members).join(rows(plain(profile.vertices)).select("key", *vertex), "key")
            members = members.select(*vertex, *_OF_A_MEMBER).join(vertices, *vertex)
            levels.append(_level(profile, members.select("key", *_OF_A_MEMBER), rows))

        def list_edges() -> Rows:
            weighted = result.summary.weight is not None or result.summary.counted_rows
            return rows(first.list_weighted_edges() if weighted else first.edges)

        yield Sources(
            vertices, None if edges is None else rows(first.edges), levels, rows, values, list_edges
        )


def _level(profile: Tables[Any], members: Rows, rows: Callable[[pd.DataFrame | DataFrame], Rows]) -> Level:
    communities = rows(profile.communities).select(
        *_OF_A_COMMUNITY,
        *(name for name in ("group", "confidence") if name in profile.communities.columns),
        **{
            f"size_{at}": f"size_{kind}"
            for at, kind in enumerate(profile.kinds.names if profile.kinds else ())
        },
    )
    attributes = None if profile.attributes is None else rows(profile.attributes)
    total = communities.count()
    return Level(total, communities, members, rows(profile.links).keep(), attributes)


def _higher_levels(result: ResultData) -> Iterator[tuple[Rows, ResultData]]:
    """For each level from 2 up, the parents of the level below, and its cover of the vertices."""
    if (table := tables_in(result).get("levels")) is None:
        return
    levels, cover = rows_of(table), rows_of(result.memberships)
    vertex = ["id", "mode"] if result.summary.two_mode else ["id"]
    for number in sorted(levels.select("level").distinct().collect()["level"].tolist()):
        parents = parents_at(levels, number)
        cover = cover.join(parents, "community").select(*vertex, community="parent").distinct()
        numbers = parents.select(community="parent").table
        yield (
            parents,
            replace(result, memberships=cover.add(coefficient=1).table, communities=numbers, confidence=None),
        )


def _names(values: Rows, column: str) -> Rows:
    names = values.where(lambda row: row["attribute"] == column).first_of_each(["key"], 1, ["value"])
    if names.first(1, ["key"]).collect().empty:
        columns = values.select("attribute").distinct().first(20, ["attribute"]).collect()
        known = ", ".join(map(spell, sorted(columns["attribute"])))
        raise CopraError(
            f"The attributes have no column {spell(column)!r} with a value for any vertex. "
            f"Give --names one of those that have: {known}."
        )
    return names.select("key", name="value")


def _check_graph(vertices: Rows, counts: Counts, summary: Summary, edges: object) -> None:
    if counts.only_in_graph:
        first = vertices.where(lambda row: row["communities"] == 0).first(1, ["id"]).collect()
        cause = f"the result has no vertex {spell(first['id'].iloc[0])!r}"
    elif counts.edges != summary.edges:
        cause = f"it has {counted(counts.edges, 'edge')}, and the result was made from {summary.edges:,}"
    else:
        return
    name = os.fspath(edges) if isinstance(edges, str | os.PathLike) else "The table of edges"
    settings = "the same --where" if summary.where else "the same settings for reading it"
    raise CopraError(
        f"{name} is not the graph of this result: {cause}. "
        f"Give --edges the graph that detect was given, with {settings}, or leave it out."
    )

"""The part of a profile that goes into the page. Every table that is collected here has a fixed limit."""

from dataclasses import dataclass, replace
from functools import reduce
from typing import NamedTuple

import pandas as pd

from copra_spark.report.sources import Level, Sources
from copra_spark.result import Summary
from copra_spark.tables.rows import Rows, in_order

# Up to these sizes the page holds every vertex.
VERTICES = 100_000
_MEMBERSHIPS = 1_000_000
# Past these, a drawing of the whole graph is too dense to read.
DRAWN_VERTICES = 400
DRAWN_EDGES = 5000

LISTED_EDGES = 200_000
_VALUES_OF_A_VERTEX = 12
MAPPED = 400
BRIDGES = 200
_BRIDGES_OF_A_COMMUNITY = 5
_VALUES = 6


@dataclass(frozen=True)
class Limits:
    every_vertex: bool
    communities: int
    # The members of a community whose edges are drawn. Each is a bit of a JavaScript number, so 53 at most.
    core: int
    # For each community.
    links: int
    id_length: int
    # Whether each vertex has its attributes, and in a graph of up to LISTED_EDGES all its edges.
    details: bool = False


# Each is tried in turn, until the page is small enough.
_LIMITS = (
    Limits(True, _MEMBERSHIPS, core=50, links=8, id_length=80, details=True),
    Limits(True, _MEMBERSHIPS, core=50, links=8, id_length=80),
    Limits(True, _MEMBERSHIPS, core=12, links=3, id_length=80),
    Limits(True, _MEMBERSHIPS, core=12, links=3, id_length=24),
    Limits(False, 2000, core=30, links=8, id_length=80),
    Limits(False, MAPPED, core=12, links=3, id_length=24),
)


class SelectedLevel(NamedTuple):
    # Largest first, with the number of communities that each is `linked` to.
    communities: pd.DataFrame
    # The core first, by `rank`, and then the rest. `mask` has a bit for each neighbour of a lower rank.
    members: pd.DataFrame
    # Strongest first, once from each end.
    links: pd.DataFrame
    # Most distinctive first.
    attributes: pd.DataFrame | None
    parents: pd.DataFrame | None
    # `community`, `change`, and the `other` community of a split or a merge.
    changes: pd.DataFrame | None


class Selection(NamedTuple):
    vertices: pd.DataFrame
    levels: list[SelectedLevel]
    # All of them, with any weights.
    edges: pd.DataFrame | None
    values: pd.DataFrame | None


def limits_for(summary: Summary) -> list[Limits]:
    small = summary.vertices <= VERTICES and summary.vertices * summary.overlap <= _MEMBERSHIPS
    return [limits for limits in _LIMITS if small or not limits.every_vertex]


def is_drawn_whole(summary: Summary) -> bool:
    return summary.vertices <= DRAWN_VERTICES and summary.edges <= DRAWN_EDGES


def select(sources: Sources, summary: Summary, limits: Limits) -> Selection:
    # A community of a higher level is shown by the communities in it, so a small core is enough.
    coarse = replace(limits, every_vertex=False, core=min(limits.core, 30))
    levels: list[SelectedLevel] = []
    keys = []
    for level in sources.levels:
        selected, shown = _select_level(level, sources, summary, coarse if levels else limits)
        levels.append(selected)
        keys.append(shown)
    vertices = sources.vertices
    if not limits.every_vertex:
        bridges = vertices.first(BRIDGES, ["-bridging", "-communities", "mode", "id"])
        vertices = vertices.join(
            reduce(lambda a, b: a.union(b), keys, bridges.select("key")).distinct(), "key"
        )
    listed = (limits.every_vertex and is_drawn_whole(summary)) or (
        limits.details and summary.edges <= LISTED_EDGES
    )
    edges = sources.list_weighted_edges().collect() if listed and sources.edges is not None else None
    values, order = None, ["attribute", "value"]
    if limits.details and sources.values is not None:
        values = in_order(sources.values.first_of_each(["key"], _VALUES_OF_A_VERTEX, order).collect(), order)
    return Selection(in_order(vertices.collect(), ["mode", "id"]), levels, edges, values)


def _select_level(
    level: Level, sources: Sources, summary: Summary, limits: Limits
) -> tuple[SelectedLevel, Rows]:
    """With the keys of the vertices that it names."""
    by_size = ["-size", "community"]
    communities = level.communities.first(min(limits.communities, level.total), by_size).keep()
    listed = communities.select("community")

    members = level.members.join(listed, "community").join(sources.vertices, "key")
    hubs_first = ["-coefficient" if sources.edges is None else "-neighbours", "mode", "id"]
    # Each mode gets half of the core, since members of one mode have no edges to draw.
    core = members.first_of_each(["community", "mode"], limits.core // (1 + summary.two_mode), hubs_first)
    core = (
        core.first_of_each(["community"], limits.core, hubs_first).select("community", "key", "rank").keep()
    )
    keys = core.select("key")
    if not limits.every_vertex:
        leaving = members.add(leaving=lambda row: row["degree"] - row["neighbours"])
        order = ["-leaving", "-communities", "mode", "id"]
        bridges = leaving.first_of_each(["community"], _BRIDGES_OF_A_COMMUNITY, order)
        keys = keys.union(bridges.select("key")).distinct().keep()
        members = members.join(keys, "key")
    masks = core.add(mask=0)
    if sources.edges is not None:
        masks = core.join(_masks(core, sources.edges), "community", "rank", how="left")
    members = members.select("community", "key", "coefficient", "neighbours", "mode", "id")
    members = members.join(masks, "community", "key", how="left")

    links = _both_ways(level.links, summary)
    linked = links.count_by(["community"], "linked")
    mapped = communities.first(MAPPED, by_size).select("community")
    # The map has only the largest communities, so it needs the strongest links among those.
    strongest = _strongest(links, listed, limits.links).union(_strongest(links, mapped, 2)).distinct()
    selected = SelectedLevel(
        in_order(communities.join(linked, "community", how="left").collect(), by_size),
        in_order(members.collect(), ["rank", *hubs_first]),
        in_order(strongest.collect(), ["-strength", "other"]),
        level.attributes and _distinctive(level.attributes.join(listed, "community")),
        level.parents and in_order(level.parents.join(listed, "community").collect(), ["parent"]),
        level.changes and _changes(level.changes, listed),
    )
    return selected, keys


def _changes(changes: Rows, listed: Rows) -> pd.DataFrame:
    """A split is told at both of its ends."""
    parted = changes.where(lambda row: row["change"] == "split").add(change="parted")
    rows = changes.select("community", "change", "shared", other="previous")
    rows = rows.union(parted.select("change", "shared", community="previous", other="community"))
    order = ["change", "-shared", "other"]
    return in_order(
        rows.join(listed, "community").first_of_each(["community"], _VALUES, order).collect(), order
    )


def _masks(core: Rows, edges: Rows) -> Rows:
    """The edges within each core, as one number for each member."""
    firsts = core.select("community", src="key", first="rank")
    seconds = core.select("community", dst="key", second="rank")
    pairs = edges.join(firsts, "src").join(seconds, "dst", "community")
    ends = pairs.select("community", rank="first", other="second")
    ends = ends.union(pairs.select("community", rank="second", other="first"))
    earlier = ends.where(lambda row: row["other"] < row["rank"])
    return earlier.add(mask=lambda row: 2.0 ** row["other"]).aggregate(["community", "rank"], "sum", "mask")


def _both_ways(links: Rows, summary: Summary) -> Rows:
    # A shared member has about half of its edges in each community, and counts as that many.
    worth = max(1, summary.edges // summary.vertices)
    links = links.union(links.select("edges", "shared", community="other", other="community"))
    return links.add(strength=lambda row: row["edges"] + worth * row["shared"])


def _strongest(links: Rows, among: Rows, limit: int) -> Rows:
    links = links.join(among, "community").join(among.select(other="community"), "other")
    strongest = links.first_of_each(["community"], limit, ["-strength", "other"])
    return strongest.select("community", "other", "edges", "shared", "strength")


def _distinctive(values: Rows) -> pd.DataFrame:
    """By how far a value's share exceeds its share overall. Lift alone would favour the rarest values."""
    values = values.where(lambda row: (row["lift"] > 1) & (row["members"] > 1))
    values = values.add(excess=lambda row: row["share"] - row["share"] / row["lift"])
    order = ["-excess", "attribute", "value"]
    return in_order(values.first_of_each(["community"], _VALUES, order).collect(), order)

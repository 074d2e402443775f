"""The tables of a profile."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Generic

from copra_spark.spark.scratch import Scratch
from copra_spark.tables.convert import is_spark, to_pandas
from copra_spark.tables.kinds import Frame, Table
from copra_spark.tables.spelling import as_text, is_whole, plain, whole_if_exact
from copra_spark.tables.vertex_kinds import Kinds

HUBS = 5
# The columns that hold lists.
LISTS = ("hubs", "hub_modes", "hub_kinds")
_SHOWN = 8


@dataclass(frozen=True, eq=False, repr=False)
class Profile(Generic[Table]):
    """What each community and vertex of a cover is like. docs/profiles.md says what each column means.

    communities: `community`, `size`, `internal_edges`, `external_edges`, `density`, `conductance`, `shared`,
        `hubs`, for a two-mode graph `hub_modes`, `hub_kinds` and a `size_KIND` for each kind, and `group` for a
        result with known groups.
    vertices: `id`, `degree`, `communities`, `community`, `external_edges`, `bridging_edges`, and for a
        two-mode graph `mode` and `kind`.
    links: `community`, `other`, `edges`, `shared`.
    attributes: `community`, `attribute`, `value`, `members`, `share`, `lift`, `surprise`. None without attributes.

    For a result with `repeats`, the first two have `confidence` too.
    """

    communities: Table
    vertices: Table
    links: Table
    attributes: Table | None = None

    def __repr__(self) -> str:
        return f"<Profile with the tables {', '.join(tables_in(self))}>"

    def _repr_html_(self) -> str:
        """The first rows of each table. The classes keep MathJax from reading $a$ as a formula."""
        heads: dict[str, Any] = dict(tables_in(self))
        heads = {
            name: to_pandas(each.limit(_SHOWN)) if is_spark(each) else each.head(_SHOWN)
            for name, each in heads.items()
        }
        parts = (
            f"<p><b>.{name}</b> <small>starts so:</small></p>{rows.to_html(index=False, float_format='{:.3g}'.format)}"
            for name, rows in heads.items()
        )
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def tables_in(profile: Profile[Table]) -> dict[str, Table]:
    return {name: table for name, table in vars(profile).items() if table is not None}


@dataclass(frozen=True, kw_only=True)
class Tables(Generic[Table]):
    """A profile's tables, and those that it is made from. A vertex's `key` is an integer of its own."""

    communities: Table
    vertices: Table  # with `key` too, which in memory is the row's number
    links: Table
    attributes: Table | None
    members: Table  # `key`, `community`, `coefficient`, and `neighbours` in that community
    values: Table | None  # `key`, `attribute`, `value`
    list_edges: Callable[[], Table]
    # The same, with `weight` if the graph was read with weights.
    list_weighted_edges: Callable[[], Table]
    counts: Counts
    scratch: Scratch | None = None  # which holds the tables, if they are on Spark
    warnings: list[str]
    # The attribute that holds the vertices' names.
    names: str | None = None
    # Of a two-mode graph. Its tables have the ids that the engines have.
    kinds: Kinds | None = None

    @cached_property
    def edges(self) -> Table:
        """`src` and `dst`, as keys. Each edge comes once."""
        return self.list_edges()


@dataclass(frozen=True, kw_only=True)
class Counts:
    edges: int
    vertices: int  # of the graph and the cover together
    only_in_graph: int
    only_in_cover: int
    with_attributes: int = 0

    @classmethod
    def of(cls, edges: int, in_graph: int, only_in_cover: int, covered: int) -> Counts:
        vertices = in_graph + only_in_cover
        return cls(
            edges=edges, vertices=vertices, only_in_graph=vertices - covered, only_in_cover=only_in_cover
        )


def with_one_id_type(of_graph: Frame, of_cover: Frame) -> tuple[Frame, Frame]:
    """Two tables of vertices that can be stacked: with integer ids if both can have them, and else with text."""
    if is_whole(plain(of_graph), "id") and is_whole(numbered := whole_if_exact(of_cover, "id"), "id"):
        return plain(of_graph), numbered
    return as_text(of_graph), as_text(of_cover)

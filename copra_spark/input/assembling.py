"""From the checked tables of a graph, its edges and any vertices or modes, to one `GraphInput`."""

from __future__ import annotations

import logging
from typing import TYPE_CHECKING, Any, Generic, TypeGuard

from copra_spark.errors import CopraError
from copra_spark.graph.input import GraphInput
from copra_spark.input import wide
from copra_spark.input.checks import kinds
from copra_spark.input.checks.findings import Checked, Checker
from copra_spark.input.checks.ids import IdType
from copra_spark.input.opening import open_source
from copra_spark.input.readers.networks import NetworkSource
from copra_spark.input.sources.columns import as_cells, choose, edge_columns, may_be_two_modes, side_columns
from copra_spark.input.sources.source import Picks, Source, shown
from copra_spark.settings.reading import ReadSettings
from copra_spark.settings.wording import counted
from copra_spark.tables.convert import is_spark, to_arrow
from copra_spark.tables.kinds import Table
from copra_spark.tables.vertex_kinds import UNNAMED, Kinds

if TYPE_CHECKING:
    from graphframes import GraphFrame
    from pyspark.sql import SparkSession


class Assembler(Generic[Table]):
    """The steps that are the same wherever the rows are."""

    def __init__(
        self, settings: ReadSettings, checker: Checker[Table], spark: SparkSession | None = None
    ) -> None:
        self.settings, self.checker, self.spark = settings, checker, spark
        self.notices: list[str] = []
        self._network: NetworkSource | None = None

    def load(self, given: object, source: Source) -> GraphInput[Table]:
        settings, checker, wanted = self.settings, self.checker, edge_columns(self.settings)
        self._network = source if isinstance(source, NetworkSource) else None
        bipartite = bool(settings.bipartite) or (source.bipartite and settings.modes is None)
        if bipartite and not settings.bipartite:
            self.notices.append(f"Found two modes in {source.name}, so --bipartite is on.")
        picks = choose(source, wanted)
        edges, kinds_of_vertex, lone = self._edges(source, picks, bipartite)
        if source.how and edges.rows:
            _log_reading(source, edges.table)
        one_kind = edges.rows > 0 and not bipartite and settings.modes is None
        if one_kind and source.directed:
            self.notices.append(
                f"The edges of {source.name} are directed, but their directions are not used: "
                "an edge from a to b and one from b to a are one edge."
            )
        if not edges.rows:
            self.notices.append(
                f"Found no edges in {source.name}{' with --where' if settings.where else ''}."
            )
        roles = ("id", "mode") if bipartite else ("id",)
        listed = [self.side(table, *roles) for table in self._vertex_tables(given, source, bipartite)]
        modes = [] if settings.modes is None else [self.side(settings.modes, "id", "mode")]

        sides = [side.ids["id"] for side in listed + modes if side.rows]
        ends = [] if sides and not edges.rows and lone is None else list(edges.ids.values())
        ends.sort(key=lambda end: end.family == "text")  # a folder's key follows a column that has a type
        if not edges.rows and len({end.family for end in ends}) > 1:
            ends = []
        id_type = IdType(False) if kinds_of_vertex.several else IdType.of(ends + sides, bipartite)

        tables = [
            checker.number_modes(side.table, side.name, True) if bipartite else side.table for side in listed
        ]
        tables += [] if lone is None else [lone]
        if source.declared is not None:
            sizes = source.declared.vertices
            tables.append(checker.counted((sizes[0], sizes[-1]) if bipartite else (max(sizes),)))
        vertices = (
            checker.union([checker.cast_ids(table, id_type.integers) for table in tables]) if tables else None
        )
        rows = checker.cast_ids(edges.table, id_type.integers)
        names = [source.columns[picks[end]] for end in ("src", "dst")]
        if one_kind and settings.bipartite is None and not settings.has_cover and may_be_two_modes(*names):
            self.notices += kinds.notices_about(source.name, names[0], names[1], checker.shared_ids(rows))
        for side in modes:
            numbered = checker.cast_ids(checker.number_modes(side.table, side.name, False), id_type.integers)
            vertices = checker.one_mode_each(numbered, side.name, rows, vertices)
        skipped = sum(checked.skipped for checked in (edges, *listed, *modes))
        found = source.columns[picks["weight"]] if "weight" in picks else None
        return GraphInput(
            rows,
            edges.rows,
            vertices,
            bipartite,
            skipped,
            list(dict.fromkeys(self.notices)),
            id_type.restore_pandas,
            id_type.restore_spark,
            id_type.objects,
            found if settings.weight is True else settings.weight_column,
            settings.weight is True and found is None,
            kinds_of_vertex,
        )

    def _edges(
        self, source: Source, picks: Picks, bipartite: bool
    ) -> tuple[Checked[Table], Kinds, Table | None]:
        """Also the kinds of their ends, and the vertices of any rows that have no edge."""
        ends = [at for role, at in picks.items() if role != "weight"]
        names = kind_names(source, picks) if bipartite else UNNAMED
        is_table = source.nodes is None and source.declared is None and not isinstance(source, NetworkSource)
        if len(ends) > 2 and not is_table:
            raise CopraError(f"{source.name} is a graph and no table, so it has only one --dst. Keep one.")
        if source.blank or not (is_table and (self.settings.bipartite or source.holds_lists(picks["dst"]))):
            edges, lone = self._check(source, {role: picks[role] for role in picks if " " not in role}), None
            columns = [edges.ids.get("dst")] * (len(ends) - 1)
        else:
            rows = self._check(source, cells := as_cells(picks))
            edges, lone, columns = wide.edges_of(
                rows, source, cells, list(names[1:]), self.checker, bipartite
            )
            self.notices += source.notices
        types = (each.type_name if each else "string" for each in (edges.ids.get("src"), *columns))
        return edges, Kinds(names, tuple(types)), lone

    def side(self, table: object, *roles: str) -> Checked[Table]:
        """A table about vertices. The settings that describe the layout of EDGES do not apply to it."""
        wanted = side_columns(*roles)
        settings = ReadSettings(encoding=self.settings.encoding)
        source = open_source(table, wanted, settings, self.spark)
        picks = choose(source, wanted)
        if self._network is not None and source is not self._network.nodes and source.fits_driver():
            source = self._network.about_nodes(source, picks)
            picks = choose(source, wanted)
        return self._check(source, picks)

    def _check(self, source: Source, picks: Picks) -> Checked[Table]:
        checked = self.checker.check(source, picks)
        self.notices += source.notices
        if checked.skipped:
            self.notices.append(
                f"Skipped {counted(checked.skipped, 'bad row')} of {checked.skipped + checked.rows:,} in {source.name}."
            )
        return checked

    def _vertex_tables(self, given: object, source: Source, bipartite: bool) -> list[object]:
        tables = [] if self.settings.vertices is None else [self.settings.vertices]
        if source.nodes is not None:
            tables.append(source.nodes)
        elif is_graphframe(given) and bipartite and "mode" not in given.vertices.columns:
            self.notices.append(
                "The GraphFrame's vertices have no column mode, so those without edges are left out."
            )
        elif is_graphframe(given):
            tables.append(given.vertices)
        return tables


def kind_names(source: Source, picks: Picks) -> tuple[str, ...]:
    ends = [at for role, at in picks.items() if role != "weight"]
    given = [source.columns[at] for at in ends] if source.named else source.axes
    names = tuple(dict.fromkeys(str(each) for each in given if each not in (None, "")))
    if len(names) == len(ends):
        return names
    return (UNNAMED[0], *(f"column {at + 1}" for at in ends[1:])) if len(ends) > 2 else UNNAMED


def _log_reading(source: Source, edges: Any) -> None:
    [first] = to_arrow(edges.limit(1) if is_spark(edges) else edges[:1]).to_pylist()
    weight = f", with the weight {first['weight']:.15g}" if "weight" in first else ""
    logging.getLogger("copra_spark").info(
        f"reading {source.name} as {source.how}: its first edge joins {shown(first['src'])} and "
        f"{shown(first['dst'])}{weight}"
    )


def is_graphframe(edges: object) -> TypeGuard[GraphFrame]:
    return any(kind.__name__.startswith("GraphFrame") for kind in type(edges).__mro__)

"""The public functions, and the result that they give."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Container
from dataclasses import fields, replace
from typing import TYPE_CHECKING, Any, cast, overload

import pandas as pd

from copra_spark.errors import CopraError
from copra_spark.output.folder import claim_output, output_needs_spark, read_result
from copra_spark.result import Frame_co, ResultData, tables_in
from copra_spark.run import detection
from copra_spark.run import sweep as sweeping
from copra_spark.settings.config import configured
from copra_spark.settings.detection import Settings
from copra_spark.settings.keywords import DetectKeywords, Path, SweepKeywords
from copra_spark.settings.options import text
from copra_spark.settings.reading import ReadSettings
from copra_spark.settings.wording import for_caller, naming_keywords
from copra_spark.spark.session import active_session, get_session, submitted
from copra_spark.tables.convert import is_spark
from copra_spark.tables.kinds import GraphFrameLike, SparkFrame

if TYPE_CHECKING:
    from pyspark.sql import DataFrame, SparkSession
    from typing_extensions import Unpack

    from copra_spark.measures.session import MeasureKeywords
    from copra_spark.report.writing import Report


class Result(ResultData[Frame_co]):
    """A cover, with the settings and figures of the run that found it.

    The tables are Spark DataFrames or pandas DataFrames, as the input was.

    memberships: `id`, `community`, `coefficient`, and for a two-mode graph `mode` and `kind`. One row for each
        vertex in each of its communities.
    communities: `community`, `size`, and with `known` the name of its `group`.
    summary: the fields of summary.json, as attributes.
    changes: `community`, `previous`, `change`, `shared`. None unless `previous` was given.
    moves: `id`, `previous`, `community`, for each vertex whose strongest community changed. Likewise.
    confidence: `id`, `confidence`: how well other seeds agree on the vertex's strongest community, from 0 to 1.
        None unless `repeats` was 2 or more. `communities` then has its members' mean.
    levels: `level`, `community`, `parent`. None unless `levels` was 2 or more.
    """

    @naming_keywords(output="path")
    def save(self, path: Path, format: str = "parquet", *, overwrite: bool = False) -> None:
        """Write what `detect(output=path)` writes: a folder, or catalog tables for "table:NAME".

        `format` is "parquet", "csv", "text" or "delta". An earlier result is replaced only with `overwrite`.
        """
        settings = Settings.of({"output": _path(path), "format": format, "overwrite": overwrite})
        spark = self.memberships.sparkSession if is_spark(self.memberships) else _session()
        inputs = [each for each in (self.summary.input, self._stored_at) if each is not None]
        with claim_output(settings, tables_in(self), inputs, spark) as output:
            output.write(self)

    @naming_keywords(output="path")
    def report(
        self,
        path: Path | None = None,
        *,
        edges: object = None,
        attributes: object = None,
        names: str | None = None,
        overwrite: bool = False,
        **reading: Unpack[MeasureKeywords],
    ) -> Report:
        """Draw the result as one HTML page that needs no network. With no `path`, a notebook shows it.

        `edges` is the graph, read as `detect` read it unless `reading` says otherwise. `attributes` is a table
        with `id` and any other columns, and `names` is the one among them that names the vertices.
        """
        from copra_spark.report.writing import report

        return report(
            self, path, edges=edges, attributes=attributes, names=names, overwrite=overwrite, **reading
        )

    @naming_keywords(output="path")
    def export(
        self,
        path: Path,
        *,
        edges: object,
        attributes: object = None,
        names: str | None = None,
        overwrite: bool = False,
        **reading: Unpack[MeasureKeywords],
    ) -> None:
        """Write the graph with its communities for Gephi or Cytoscape. `path` ends in .gexf or .graphml.

        `attributes` and `names` are as for `report`. A graph too large for those tools is written as its graph of
        communities, with a warning.
        """
        from copra_spark.profile.export import export

        export(
            self, _path(path), edges=edges, attributes=attributes, names=names, overwrite=overwrite, **reading
        )

    @naming_keywords()
    def memberships_of(self, kind: str) -> Frame_co:
        """The rows of one kind of vertex: `community`, `coefficient`, and the ids under the kind's name.

        Those have the type that they came with, so the table joins to the one that they came from.
        """
        from copra_spark.using.one_kind import memberships_of

        return cast("Frame_co", memberships_of(self, kind))

    @naming_keywords()
    def assign(self, new_rows: object, **reading: Unpack[MeasureKeywords]) -> Any:
        """Place the vertices that this result lacks, from their own rows alone. Nothing stored changes.

        `new_rows` is read as `detect` read its edges, unless `reading` says otherwise. The table is like
        `memberships`. A vertex with no neighbour in the result has one row, whose `community` is null.
        Spark rows give a Spark table, which is a query of joins, and rows in memory give pandas.
        """
        from copra_spark.using.assigning import assign

        return assign(self, new_rows, reading)

    @naming_keywords()
    def affinities(self, *, edges: object, engine: str = "auto", **reading: Unpack[MeasureKeywords]) -> Any:
        """`id`, `community`, `affinity`: up to ten communities near each vertex, whose strengths add up to 1.

        `edges` is the graph, as for `report`. Spark edges give a Spark table, and edges in memory give pandas.
        `engine` is "auto", "local" or "blocks", and does not change the rows.
        """
        from copra_spark.using.affinities import affinities

        return affinities(self, edges, engine, reading)

    @naming_keywords()
    def vectors(
        self,
        *,
        edges: object,
        kind: str | None = None,
        columns: int | None = None,
        engine: str = "auto",
        **reading: Unpack[MeasureKeywords],
    ) -> Any:
        """The square roots of the `affinities`, as features. Column j is community j.

        In memory it is a pair: an index of the ids, and a SciPy CSR array with a row for each. On Spark it is a
        table of `id` and `features`, a `pyspark.ml` vector. There are `summary.next_community` columns, unless
        `columns` keeps an earlier night's number. `kind` keeps one kind of vertex. Without it, the index of a
        bipartite graph has (kind, id) pairs.
        """
        from copra_spark.using.vectors import vectors

        return vectors(self, edges, kind, columns, engine, reading)

    @naming_keywords()
    def at_level(self, level: int) -> Result[Frame_co]:
        """The result whose communities are those of a level. A coefficient goes to the parents in equal parts."""
        from copra_spark.run.level_results import at_level

        return cast("Result[Frame_co]", at_level(self, level))

    @naming_keywords()
    def explain(
        self,
        id: object,
        *,
        edges: object,
        mode: int | None = None,
        kind: str | None = None,
        **reading: Unpack[MeasureKeywords],
    ) -> pd.DataFrame:
        """A row for each community that the vertex or a neighbour is in, most edges first.

        It has the vertex's `coefficient` there or 0, its `edges` to members and their `weight`, and the five
        best-connected of those `neighbours`. In a two-mode graph `kinds` has theirs, and `kind` or `mode` says
        which vertex is meant if several have this id. With `repeats`, the row of its strongest community has its
        `confidence`.
        """
        from copra_spark.report.explaining import explain

        return explain(self, id, edges, mode, reading, kind)

    def _repr_html_(self) -> str:
        from copra_spark.report import short_form

        return short_form(self)


@overload
def detect(  # type: ignore[overload-overlap, unused-ignore]
    edges: SparkFrame | GraphFrameLike, **settings: Unpack[DetectKeywords]
) -> Result[DataFrame]: ...
@overload
def detect(edges: Path | None = None, **settings: Unpack[DetectKeywords]) -> Result: ...
@overload
def detect(edges: object, **settings: Unpack[DetectKeywords]) -> Result[pd.DataFrame]: ...
def detect(edges: object = None, **settings: Unpack[DetectKeywords]) -> Result:
    """Find the overlapping communities of a graph with COPRA.

    `edges` is a path, a Spark DataFrame, a GraphFrame, a pandas, Polars or Arrow table, a NetworkX or igraph
    graph, a list or NumPy array of pairs, or a SciPy sparse matrix. Each row is an undirected edge between the
    ids in `src` and `dst`, and self-loops are dropped. With no settings this runs the fitted method, which has
    nothing to tune. It uses the weights that the data has, or else counts repeated rows. With `v` and no method,
    it runs COPRA as published.

    The result has `memberships` (id, community, coefficient), `communities` (community, size) and `summary`.
    Spark in gives Spark out, and anything held in memory gives pandas out. A path gives Spark tables if there
    is a session or one is needed. One graph and one seed give one result, on any engine.

    A mistake in the input or the settings raises CopraError. The settings are the command line's flags:
    """
    with naming_keywords():
        edges, options = configured(edges, settings)
        checked = Settings.of(options)
        result = Result(**vars(detection.detect(edges, checked)))
    reading = (each.name for each in fields(ReadSettings) if getattr(checked, each.name) is not each.default)
    return replace(result, _reading={name: getattr(checked, name) for name in reading})


@naming_keywords()
def load(path: Path) -> Result:
    """Open a result that `detect` or `Result.save` wrote, to a folder in any format or to "table:NAME".

    The tables are Spark's if there is a session or one is needed, and otherwise pandas.
    """
    path = _path(path)
    spark = get_session() if output_needs_spark(Settings(output=path)) else _session()
    return Result(**vars(read_result(path, spark)))


def sweep(edges: object = None, **settings: Unpack[SweepKeywords]) -> pd.DataFrame:
    """Run each value of `v` (a list; 1 to 8 by default) with `repeats` seeds, on the graph prepared once.

    Gives a pandas table with a row for each v, as in the paper's Table 1: the mean, standard deviation and
    best of Qov, the best seed, and the mean non-singleton communities, overlap, iterations and seconds.
    `edges` and the settings are as for `detect`:
    """
    with naming_keywords():
        return sweeping.sweep(*configured(edges, settings))


def _session() -> SparkSession | None:
    return get_session() if submitted() else active_session()


def _path(given: object) -> str:
    try:
        return text(given)
    except ValueError:
        raise CopraError(f"path must be a file's or a folder's name, not {given!r:.80}.") from None


def _document(function: Callable[..., object], without: Container[str] = (), **defaults: object) -> None:
    """Show the declared settings to help() and to a notebook's completion."""
    declared = [each for each in fields(Settings) if each.name not in without]
    named = {**{each.name: each.default for each in declared}, "config": None, **defaults}
    keywords = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=named[name]) for name in named
    ]
    signature = inspect.signature(function)
    vars(function)["__signature__"] = signature.replace(parameters=[signature.parameters["edges"], *keywords])
    lines = [
        *(f"{each.name}: {each.metadata['help']}" for each in declared),
        "config: a TOML file of settings",
    ]
    with naming_keywords():
        lines = [for_caller(line) for line in lines]
    function.__doc__ = "\n".join([inspect.cleandoc(function.__doc__ or ""), "", *lines])


_document(detect)
_document(sweep, sweeping.NOT_FOR_SWEEP, v=sweeping.DEFAULT_V)

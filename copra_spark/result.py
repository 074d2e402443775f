"""What a run finds. `copra_spark.Result` adds the methods that save, draw and export it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any, Generic, TypedDict, TypeVar

from copra_spark.tables.convert import is_spark, to_pandas
from copra_spark.tables.vertex_kinds import UNNAMED, Kinds

if TYPE_CHECKING:
    import pandas as pd
    import typing_extensions
    from pyspark.sql import DataFrame

    Frame_co = typing_extensions.TypeVar("Frame_co", covariant=True, default=pd.DataFrame | DataFrame)

    # A type checker takes any name for an attribute of a SimpleNamespace, and so would pass a misspelt one.
    class _Namespace:
        def __init__(self, **fields: object) -> None: ...

else:
    Frame_co = TypeVar("Frame_co", covariant=True)
    _Namespace = SimpleNamespace

FORMAT_VERSION = 1
TABLES = ("memberships", "communities", "changes", "levels", "moves", "confidence", "digests")
# Those whose rows are of vertices, with `id`.
OF_VERTICES = ("memberships", "moves", "confidence")


_HEADLINES = ("method", "seed", "vertices", "edges", "communities", "overlap", "modularity", "beats_chance")


class SuperstepFigures(TypedDict):
    ids: int
    changed: int
    seconds: float


class RunFigures(_Namespace):
    """Of one run. A summary has those of the run that was kept, and each of its `trials` has them as a dict.

    Here and in `Summary`, a field with a default may be missing from a stored result.
    """

    v: float
    seed: int
    weighting: str | None = None
    supersteps: int
    converged: bool
    communities: int
    non_singleton_communities: int
    overlap: float
    modularity: float | None
    # Only for a two-mode graph.
    modularity_by_mode: list[float]
    score: float | None
    description_length: float | None = None
    beats_chance: bool | None = None

    def to_dict(self) -> dict[str, Any]:
        return dict(vars(self))


class Summary(RunFigures):
    """The fields of summary.json, as attributes. docs/results.md says what each means."""

    format_version: int
    version: str | None = None
    input: str | None
    v_auto: bool
    engine: str
    method: str
    levels: int = 1
    n_communities: int | str | None = None
    max_size: int | None = None
    small_components: int | None = None
    known_groups: int = 0
    incremental: bool = False
    changed: dict[str, int] | None = None
    fit: dict[str, float] | None = None
    simplify: bool
    repeats: int
    max_iterations: int | None
    tolerance: float | None
    warm_start: bool
    skip_bad_rows: bool
    src: str | int | None
    dst: str | int | list[str | int] | None
    weight: str | int | None
    counted_rows: bool = False
    where: str | None
    input_format: str | None = None
    header: bool | None = None
    delimiter: str | None = None
    hashtags: bool = False
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    bipartite: bool
    two_mode: bool
    kinds: list[str] | None = None
    kind_types: list[str] | None = None
    unshared: int = 0
    vertices: int
    edges: int
    skipped_rows: int
    largest_share: float
    next_community: int
    warnings: list[str]
    seconds: dict[str, float]
    history: list[SuperstepFigures]
    trials: list[dict[str, Any]]
    # Only once the result is written.
    format: str
    id_type: str
    tables: dict[str, int]

    def __repr__(self) -> str:
        shown = ", ".join(f"{name}={getattr(self, name)!r}" for name in _HEADLINES if name in vars(self))
        return f"<Summary: {shown}; to_dict() has all {len(vars(self))} fields>"


@dataclass(frozen=True, repr=False, eq=False)
class ResultData(Generic[Frame_co]):
    """A cover, with the settings and figures of the run that found it."""

    memberships: Frame_co
    communities: Frame_co
    summary: Summary
    changes: Frame_co | None = None
    levels: Frame_co | None = None
    _: KW_ONLY
    moves: Frame_co | None = None
    confidence: Frame_co | None = None
    # Of each vertex's edges, for the next warm start.
    _digests: Frame_co | None = None
    # The settings that `detect` read the edges with. Never from a stored summary, whose SQL must not run.
    _reading: Mapping[str, object] = field(default_factory=dict)
    # For the largest communities, if they were cheap to find: by number and then by mode, the hubs' ids as text.
    _hubs: Mapping[int, Mapping[int, list[str]]] = field(default_factory=dict)
    # Where Spark reads the tables from, if they are a stored result's.
    _stored_at: str | None = None

    def to_sets(self) -> list[set[Any]]:
        """The communities in the order of their numbers, as NetworkX and CDlib take them.

        The members of a bipartite graph are (mode, id) pairs. Where mode 2 has several kinds, each of its ids
        starts with its kind, as in (2, "card:7"). A Spark result is collected to the driver.
        """
        rows = kinds_in(self.summary).qualified(to_pandas(self.memberships))
        members = rows["id"].tolist()
        if self.summary.bipartite:
            members = list(zip(rows["mode"].tolist(), members, strict=True))
        sets: dict[int, set[object]] = {}
        for community, member in zip(rows["community"].tolist(), members, strict=True):
            sets.setdefault(community, set()).add(member)
        return [sets[community] for community in sorted(sets)]

    def __repr__(self) -> str:
        summary = self.summary
        v = "" if summary.method == "fitted" else f"v={summary.v}, "
        return (
            f"<Result: {summary.communities:,} communities over {summary.vertices:,} vertices, "
            f"{v}seed={summary.seed}, method={summary.method}>"
        )


def kinds_in(summary: Summary) -> Kinds:
    """A result that does not list them has them from --src and --dst, if those are names."""
    ends = summary.src, summary.dst
    named = summary.bipartite and all(isinstance(end, str) and not end.isdigit() for end in ends)
    names = summary.kinds or (list(map(str, ends)) if named else UNNAMED)
    return Kinds(tuple(names), tuple(summary.kind_types or ()))


def with_qualified_ids(result: ResultData[Frame_co]) -> ResultData[Frame_co]:
    """With its vertices as the engines know them: by `id` and `mode` alone."""
    back, tables = kinds_in(result.summary).qualified, tables_in(result)
    return replace(result, **{name: back(tables[name]) for name in OF_VERTICES if name in tables})


def vertex_columns(summary: Summary) -> list[str]:
    """Those that tell the vertices apart, once their ids are qualified."""
    return ["id", "mode"] if summary.bipartite else ["id"]


def tables_in(result: ResultData[Frame_co]) -> dict[str, Frame_co]:
    """The tables that a result has, by name."""
    tables = {name: getattr(result, "_digests" if name == "digests" else name) for name in TABLES}
    return {name: table for name, table in tables.items() if table is not None}


def result_from(
    tables: Mapping[str, Frame_co], summary: Summary, stored_at: str | None = None
) -> ResultData[Frame_co]:
    given: dict[str, Any] = {"_digests" if name == "digests" else name: each for name, each in tables.items()}
    return ResultData(
        **given, summary=summary, _stored_at=stored_at if is_spark(given["memberships"]) else None
    )

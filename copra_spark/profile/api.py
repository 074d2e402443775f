"""The function `copra_spark.profile`."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING, Protocol, overload

from copra_spark.errors import CopraError
from copra_spark.measures.session import MeasureKeywords
from copra_spark.profile.delivery import Made, delivered
from copra_spark.profile.placing_local import in_order_of_id
from copra_spark.profile.profiling import profiling
from copra_spark.profile.tables import Profile, tables_in
from copra_spark.settings.keywords import Path
from copra_spark.settings.wording import naming_keywords
from copra_spark.tables.kinds import GraphFrameLike, SparkFrame

if TYPE_CHECKING:
    import pandas as pd
    from pyspark.sql import DataFrame, SparkSession
    from typing_extensions import Unpack

    EitherProfile = Profile[pd.DataFrame] | Profile[DataFrame]

    class _SparkResult(Protocol):
        @property
        def memberships(self) -> SparkFrame: ...


@overload
def profile(  # type: ignore[overload-overlap, unused-ignore]
    edges: SparkFrame | GraphFrameLike,
    cover: object,
    attributes: object = None,
    **reading: Unpack[MeasureKeywords],
) -> Profile[DataFrame]: ...
@overload
def profile(  # type: ignore[overload-overlap, unused-ignore]
    edges: object,
    cover: SparkFrame | _SparkResult,
    attributes: object = None,
    **reading: Unpack[MeasureKeywords],
) -> Profile[DataFrame]: ...
@overload
def profile(
    edges: Path, cover: object, attributes: object = None, **reading: Unpack[MeasureKeywords]
) -> EitherProfile: ...
@overload
def profile(
    edges: object, cover: object, attributes: object = None, **reading: Unpack[MeasureKeywords]
) -> Profile[pd.DataFrame]: ...
@naming_keywords()
def profile(
    edges: object, cover: object, attributes: object = None, **reading: Unpack[MeasureKeywords]
) -> EitherProfile:
    """Describe each community and each vertex of a cover, and the links between the communities.

    `edges` is whatever `detect` takes, and `cover` whatever `score` takes: a Result, a result folder, a list of
    sets, or a table with `id` and `community`. `attributes` is a table with `id` and any other columns, a file
    of one, or a dict. `reading` says how the edges are read (`src`, `bipartite`...), which a result remembers.

    The tables are `communities`, `vertices`, `links` and, with attributes, `attributes`. They are Spark's if an
    argument is, or if `edges` is a path that needs Spark. Otherwise they are pandas.
    """
    if edges is None:
        raise CopraError("A profile needs the graph. Give the edges that the cover was found on.")
    making = partial(making_profile, edges, cover, attributes, reading)
    return Profile(**delivered(making, edges, cover, attributes))


@contextmanager
def making_profile(
    edges: object,
    cover: object,
    attributes: object,
    reading: Mapping[str, object],
    spark: SparkSession | None = None,
) -> Iterator[Made]:
    """The tables that a user gets. Logs the warnings."""
    with profiling(edges, cover, attributes, reading, spark=spark, read_once=True) as tables:
        for warning in tables.warnings:
            logging.getLogger("copra_spark").warning(warning)
        vertices = tables.vertices[[column for column in tables.vertices.columns if column != "key"]]
        if tables.scratch is None:
            vertices = vertices.take(in_order_of_id(vertices)).reset_index(drop=True)
        communities = tables.communities
        if tables.kinds is not None:
            vertices, communities = tables.kinds.shown(vertices), tables.kinds.with_hub_kinds(communities)
        yield Made(tables_in(Profile(communities, vertices, tables.links, tables.attributes)), tables.scratch)

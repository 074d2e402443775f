"""A cover on the vertices of a graph in memory."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from copra_spark.input.loading import OpenedGraph
from copra_spark.kernel.compiling import Array
from copra_spark.measures.placement_local import LocalPlacement
from copra_spark.profile.counting_local import distinct_memberships
from copra_spark.profile.tables import Counts, with_one_id_type


class PlacedCover(NamedTuple):
    # With the vertices that only the cover has, after the graph's.
    placement: LocalPlacement
    # The communities, in order.
    numbers: pd.Index
    # Of each distinct membership, in order: its vertex, its place in `numbers`, and its coefficient.
    keys: Array
    columns: Array
    coefficients: Array
    counts: Counts


def place_cover(opened: OpenedGraph, cover: pd.DataFrame) -> PlacedCover:
    """`cover` is from `load_cover`."""
    placement, rows = _with_the_covers_vertices(LocalPlacement.read(opened), cover)
    numbers, keys, columns, coefficients = _memberships(rows)
    graph, covered = placement.graph, int(np.count_nonzero(np.diff(keys, prepend=-1)))
    counts = Counts.of(graph.edges, len(graph.ids), len(placement.vertices) - len(graph.ids), covered)
    return PlacedCover(placement, numbers, keys, columns, coefficients, counts)


def in_order_of_id(vertices: pd.DataFrame) -> Array:
    """The rows by id and then by mode. Ids that cannot be compared stay in the order of their spelling."""
    ids = vertices["id"]
    ids = ids.astype(object) if isinstance(ids.dtype, pd.CategoricalDtype) else ids
    try:
        ranks = np.asarray(ids.array.argsort(kind="stable"))
    except TypeError:
        ranks = np.arange(len(ids))
    if "mode" not in vertices:
        return ranks
    return ranks[np.lexsort((vertices["mode"].to_numpy()[ranks], pd.factorize(ids.iloc[ranks])[0]))]


def _with_the_covers_vertices(
    placement: LocalPlacement, cover: pd.DataFrame
) -> tuple[LocalPlacement, pd.DataFrame]:
    """The graph with the vertices that only the cover has, and the cover with keys."""
    rows = placement.with_keys(
        cover.assign(cover_id=cover["id"], cover_mode=cover.get("mode", 0)), "the cover"
    )
    is_new = rows["key"].to_numpy() < 0
    if not is_new.any():
        return placement, rows
    new = pd.DataFrame({"id": rows["cover_id"][is_new], "mode": rows["cover_mode"][is_new].astype(np.int32)})
    new["key"] = len(placement.vertices) + new.groupby(["id", "mode"], sort=False).ngroup()
    rows.loc[is_new, "key"] = new["key"]
    new = new.drop_duplicates()
    parts = with_one_id_type(placement.vertices, new) if len(placement.vertices) else [new]
    return placement._replace(vertices=pd.concat(parts, ignore_index=True)), rows


def _memberships(rows: pd.DataFrame) -> tuple[pd.Index, Array, Array, Array]:
    """The communities' numbers; then the key, column and coefficient of each distinct membership, in order."""
    columns, numbers = pd.factorize(rows["community"], sort=True)
    given = np.ones(len(rows))
    if "coefficient" in rows:
        given = pd.to_numeric(rows["coefficient"], errors="coerce").astype(float).fillna(0).to_numpy()
    return numbers, *distinct_memberships(rows["key"].to_numpy(), columns, given)

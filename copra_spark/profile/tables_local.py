"""A profile in memory. Communities are columns of a sparse matrix, in the order of their numbers."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy import sparse

from copra_spark.input.loading import OpenedGraph
from copra_spark.kernel.adjacency import Adjacency
from copra_spark.kernel.compiling import Array
from copra_spark.measures.placement_local import LocalPlacement
from copra_spark.profile.counting_local import (
    as_matrix,
    count_edges,
    edges_between,
    hubs_among,
    members_of_both,
    strongest,
)
from copra_spark.profile.placing_local import in_order_of_id, place_cover
from copra_spark.profile.tables import HUBS, Tables


def tables_local(
    opened: OpenedGraph, cover: pd.DataFrame, attributes: pd.DataFrame | None, without: str | None
) -> Tables[pd.DataFrame]:
    """`cover` is from `load_cover` and `attributes` from `load_attributes`."""
    placement, numbers, keys, columns, coefficients, of_both = place_cover(opened, cover)
    graph, count = placement.graph, len(placement.vertices)
    memberships = np.bincount(keys, minlength=count)
    matrix = as_matrix(memberships, columns, len(numbers))
    counts = count_edges(graph.adjacency, matrix)
    neighbours = counts.neighbours
    degrees = np.pad(graph.adjacency.degrees, (0, count - len(graph.ids)))

    most_inside, covered = np.zeros(count, np.int64), memberships > 0
    most_inside[covered] = np.maximum.reduceat(neighbours, (np.cumsum(memberships) - memberships)[covered])
    vertices = placement.vertices.assign(
        degree=degrees,
        communities=memberships,
        community=_with_gaps(numbers, strongest(keys, columns, coefficients, count)),
        external_edges=counts.external_edges,
        bridging_edges=degrees - most_inside,
    )
    modes = ["mode"] if graph.two_mode else []
    vertices = vertices[
        ["id", "degree", "communities", "community", "external_edges", *modes, "bridging_edges", "key"]
    ]

    def total(values: Array) -> Array:
        return np.bincount(columns, values).astype(np.int64)

    sizes, twice_internal, volumes = np.bincount(columns), total(neighbours), total(degrees[keys])
    communities = pd.DataFrame(
        {
            "community": numbers,
            "size": sizes,
            "internal_edges": twice_internal // 2,
            "external_edges": volumes - twice_internal,
            "density": twice_internal / np.maximum(sizes * (sizes - 1.0), 1),
            "conductance": (volumes - twice_internal) / np.maximum(volumes, 1),
            "shared": total(memberships[keys] > 1),
            **_hubs(vertices, keys, columns, neighbours),
        }
    )
    values = None if attributes is None else _values(placement, attributes)
    members = {
        "key": keys,
        "community": numbers[columns],
        "coefficient": coefficients,
        "neighbours": neighbours,
    }
    return Tables(
        communities=communities,
        vertices=vertices,
        links=_links(matrix, counts.external, numbers),
        attributes=None
        if values is None
        else _attributes(values[values["attribute"] != without], matrix, numbers),
        members=pd.DataFrame(members),
        values=values,
        list_edges=lambda: _edges(graph.adjacency),
        list_weighted_edges=lambda: _edges(graph.adjacency, graph.strengths.largest),
        warnings=placement.notices,
        counts=replace(of_both, with_attributes=0 if values is None else values["key"].nunique()),
    )


def _with_gaps(numbers: pd.Index, columns: Array) -> pd.Series:
    if columns.min(initial=0) >= 0:
        return pd.Series(numbers[columns])
    return (
        pd.Series(numbers, dtype="Int64" if numbers.dtype == np.int64 else None)
        .reindex(columns)
        .reset_index(drop=True)
    )


def _hubs(
    vertices: pd.DataFrame, keys: Array, columns: Array, neighbours: Array
) -> dict[str, list[list[object]]]:
    rank = np.empty(len(vertices), np.int64)
    rank[in_order_of_id(vertices)] = np.arange(len(vertices))
    hubs, sizes = keys[hubs_among(columns, neighbours, rank[keys])], np.bincount(columns)
    bounds = list(pairwise([0, *np.cumsum(np.minimum(sizes, HUBS)).tolist()]))
    found = {}
    for name, column in ("hubs", "id"), ("hub_modes", "mode"):
        if column in vertices:
            listed = vertices[column].iloc[hubs].tolist()
            found[name] = [listed[start:end] for start, end in bounds]
    return found


def _links(cover: sparse.csr_matrix, external: sparse.csr_matrix, numbers: pd.Index) -> pd.DataFrame:
    # As the two parts of one complex matrix, the two counts get the same cells in the same order.
    both = (edges_between(cover, external) + 1j * members_of_both(cover)).tocoo()
    counts = {"edges": both.data.real.astype(np.int64), "shared": both.data.imag.astype(np.int64)}
    return pd.DataFrame({"community": numbers[both.row], "other": numbers[both.col], **counts})


def _values(placement: LocalPlacement, attributes: pd.DataFrame) -> pd.DataFrame:
    rows = placement.with_keys(attributes, "the table of attributes")
    return rows.loc[rows["key"] >= 0, ["key", "attribute", "value"]].drop_duplicates(ignore_index=True)


def _attributes(values: pd.DataFrame, cover: sparse.csr_matrix, numbers: pd.Index) -> pd.DataFrame:
    (attribute_of, attributes), (value_of, texts) = (
        pd.factorize(values[name], sort=True) for name in ("attribute", "value")
    )
    pairs, columns = np.unique(attribute_of * len(texts) + value_of, return_inverse=True)
    count = cover.shape[0]
    has_value = sparse.csr_matrix(
        (np.ones(len(columns), np.int64), (values["key"], columns)), (count, len(pairs))
    )
    found = (cover.T.tocsr() @ has_value).sorted_indices().tocoo()
    return pd.DataFrame(
        {
            "community": numbers[found.row],
            "attribute": attributes[pairs[found.col] // len(texts)],
            "value": texts[pairs[found.col] % len(texts)],
            "members": found.data,
        }
    )


def _edges(graph: Adjacency, largest: Array | None = None) -> pd.DataFrame:
    src = np.repeat(np.arange(len(graph.degrees), dtype=np.uint32), graph.degrees)
    once = src < graph.neighbours
    edges = pd.DataFrame({"src": src[once], "dst": graph.neighbours[once]}, dtype=np.int64)
    if largest is None or not len(graph.ratios):
        return edges
    return edges.assign(weight=graph.ratios[once] * largest[src[once]])

"""The JSON that the page's script reads. Vertices and communities refer to each other by their positions."""

import base64
import json
import zlib
from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd
from markupsafe import Markup

from copra_spark.report import words
from copra_spark.report.rendering import PALETTE
from copra_spark.report.selection import (
    BRIDGES,
    MAPPED,
    Limits,
    SelectedLevel,
    is_drawn_whole,
    limits_for,
    select,
)
from copra_spark.report.sources import Sources
from copra_spark.report.spelling import spell
from copra_spark.result import Summary, kinds_in

# The rest of the page has limits of its own, under which the whole stays below 5 MB.
_MOST_BYTES = 4_600_000
# Smaller data is left uncompressed, so that grep finds an id in the file.
_MOST_PLAIN_BYTES = 2_000_000


def page_data(sources: Sources, summary: Summary) -> tuple[Markup, Limits]:
    """The content of a <script> element, with as much detail as fits, and the limits that it was made under."""
    for limits in limits_for(summary):
        packed = _pack(_data(sources, summary, limits))
        if len(packed) <= _MOST_BYTES:
            break
    return Markup(packed.decode()), limits


def _pack(data: dict[str, object]) -> bytes:
    # With no "<", no id can end the element or open a comment in it.
    text = json.dumps(data, ensure_ascii=False, separators=(",", ":")).replace("<", "\\u003c").encode()
    return text if len(text) <= _MOST_PLAIN_BYTES else base64.b64encode(zlib.compress(text))


def _data(sources: Sources, summary: Summary, limits: Limits) -> dict[str, object]:
    vertices, levels, edges, values = select(sources, summary, limits)
    keys = pd.Index(vertices["key"])
    pairs = None
    if edges is not None:
        ends = keys.get_indexer(edges["src"]).tolist(), keys.get_indexer(edges["dst"]).tolist()
        weights = [[float(f"{each:.6g}")] for each in edges.get("weight", [])] or [[]] * len(edges)
        pairs = sorted([*sorted(pair), *weight] for *pair, weight in zip(*ends, weights, strict=True))
    kinds = kinds_in(summary)
    vertices = kinds.shown(vertices) if summary.two_mode else vertices
    texts = {
        name: _kept_apart(vertices[name], limits.id_length) for name in ("id", "name") if name in vertices
    }
    figures = {name: vertices[name].tolist() for name in ("mode", "degree", "communities", "bridging")}
    if "confidence" in vertices:
        figures["confidence"] = _shares(vertices["confidence"])
    if summary.two_mode:
        figures["kind"] = pd.Index(kinds.names).get_indexer(vertices["kind"]).tolist()
    if values is not None:
        figures["values"] = [[] for _ in keys]
        for at, *texts_of_it in zip(
            keys.get_indexer(values["key"]), values["attribute"], values["value"], strict=True
        ):
            figures["values"][at] += map(spell, texts_of_it)
    above = [*(level.communities for level in levels[1:]), None]
    return {
        "hasEdges": sources.edges is not None,
        "everyVertex": limits.every_vertex,
        "idLength": limits.id_length,
        "mapped": MAPPED,
        "bridges": BRIDGES,
        "neighbours": limits.links,
        "palette": PALETTE,
        "kinds": words.kind_names(summary) if summary.two_mode else None,
        "vertices": texts | figures,
        "edges": pairs,
        "drawnWhole": pairs is not None and is_drawn_whole(summary),
        "levels": [
            _level(level, keys, parents) | {"count": source.total}
            for level, parents, source in zip(levels, above, sources.levels, strict=True)
        ],
    }


def _kept_apart(values: pd.Series, length: int) -> list[str | None]:
    """Texts that would be clipped to the same get a digest each."""
    texts = [None if pd.isna(value) else str(value) for value in values.tolist()]
    spelt = {text: spell(text, length) for text in texts if text is not None}
    uses = Counter(spelt.values())
    for text, short in spelt.items():
        if uses[short] > 1:
            spelt[text] = f"{short} #{zlib.crc32(text.encode(errors='replace')):08x}"
    return [None if text is None else spelt[text] for text in texts]


def _shares(values: pd.Series) -> list[float | None]:
    return [None if pd.isna(value) else round(value, 3) for value in values.tolist()]


def _level(level: SelectedLevel, keys: pd.Index, above: pd.DataFrame | None) -> dict[str, object]:
    communities, numbers = level.communities, pd.Index(level.communities["community"])

    def lists(rows: pd.DataFrame, *columns: str) -> list[Sequence[object]]:
        """For each community, its rows' values one after another."""
        positions = numbers.get_indexer(rows["community"])
        cells = (
            rows[list(columns)].iloc[np.argsort(positions, kind="stable")].to_numpy(object).ravel().tolist()
        )
        indptr = [0, *(np.bincount(positions, minlength=len(numbers)).cumsum() * len(columns)).tolist()]
        return [cells[indptr[each] : indptr[each + 1]] for each in range(len(numbers))]

    coefficients = level.members["coefficient"]
    members = level.members.assign(
        vertex=keys.get_indexer(level.members["key"]),
        percent=(100 * coefficients).round().clip(1, 99).where(coefficients < 1, 100).astype(np.int64),
        mask=level.members["mask"].fillna(0).astype(np.int64),
    )
    links = level.links.assign(other=numbers.get_indexer(level.links["other"]))
    counts = ("community", "size", "shared", "internal_edges", "external_edges", "linked")
    data: dict[str, object] = {name: communities[name].fillna(0).astype(np.int64).tolist() for name in counts}
    data |= {name: communities[name].round(4).tolist() for name in ("density", "conductance")}
    data |= {name: lists(members, name) for name in ("vertex", "percent", "neighbours")}
    data["sizes"] = [communities[name].tolist() for name in communities if name.startswith("size_")]
    if "group" in communities:
        data["group"] = [None if pd.isna(name) else spell(name) for name in communities["group"].tolist()]
    if "confidence" in communities:
        data["confidence"] = _shares(communities["confidence"])
    if level.changes is not None:
        changes = level.changes.fillna({"other": -1}).astype({"community": np.int64, "other": np.int64})
        data["changes"] = lists(changes, "change", "other")
    data["mask"] = lists(members[members["rank"].notna()], "mask")
    data["links"] = lists(links, "other", "edges", "shared", "strength")
    if (values := level.attributes) is not None:
        values = values.round({"share": 4, "lift": 2})
        values = values.assign(**{name: values[name].map(spell) for name in ("attribute", "value")})
        data["attributes"] = lists(values, "attribute", "value", "members", "share", "lift")
    if level.parents is not None and above is not None:
        parents = level.parents.assign(
            parent=pd.Index(above["community"]).get_indexer(level.parents["parent"])
        )
        data["parents"] = lists(parents[parents["parent"] >= 0], "parent")
    return data

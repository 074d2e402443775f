"""Node-link JSON: one object with a list of `nodes`, and one of `links` or `edges`.

NetworkX, D3, vis.js, Cytoscape.js and graphology differ only in what they call things.
"""

import json
import re
from typing import Any

from copra_spark.errors import CopraError
from copra_spark.input.readers.networks import Network
from copra_spark.input.sources.source import shown

_ENDS = (("source", "from"), ("target", "to"))


def read_node_link(path: str, text: str) -> Network:
    """Values are read as text, so 7 and "7" are one id. The links may give the nodes' positions instead."""
    document = _parse(path, text)
    nodes = _items(path, document.get("nodes", []))
    links = _items(path, document.get("links", document.get("edges")))
    key = next((key for key in ("id", "key", "name") if all(key in node for node in nodes)), "id")
    ids = [_text(path, node.get(key, str(at))) for at, node in enumerate(nodes)]
    network = Network({id: node.get("bipartite") for id, node in zip(ids, nodes, strict=True)})
    for id, node in zip(ids, nodes, strict=True):
        network.attributes[id] = {key: value for key, value in node.items() if isinstance(value, str | bool)}
    network.directed = document.get("directed") is True

    ends = [[_text(path, link.get(name, link.get(other))) for name, other in _ENDS] for link in links]
    used = {end for pair in ends for end in pair if end}
    by_position: dict[str | None, str | None] = {str(at): id for at, id in enumerate(ids)}
    listed = all(key in node for node in nodes)
    if used <= by_position.keys() and (used.isdisjoint(ids) or not listed):
        ends = [[by_position.get(end) for end in pair] for pair in ends]
    elif not listed:
        raise CopraError(f"The links of {path} name nodes, but not all of its nodes have an `id`. Mend it.")
    elif unlisted := sorted(used - set(ids)) if used <= by_position.keys() else []:
        raise CopraError(
            f"The links of {path} name {shown(unlisted[0])}, which is no node's id, so they may give the nodes' "
            "positions. List that node, or give each link the ids of its ends."
        )
    for (source, target), link in zip(ends, links, strict=True):
        # D3 calls the weight `value`.
        values = {"weight": link.get("value"), **link}
        named = (name for name in values if name not in (*_ENDS[0], *_ENDS[1]))
        network.edges.append(
            (source, target, {name: values[name] for name in named if isinstance(values[name], str)})
        )
    network.with_ends()
    if all("SUID" in node for node in nodes):  # Cytoscape makes ids up, and keeps the user's in `name`
        network.rename(path, {id: _text(path, node.get("name")) for id, node in zip(ids, nodes, strict=True)})
    return network


def _parse(path: str, text: str) -> dict[str, Any]:
    if re.search(r"(?i)\\ud[89a-f]", re.sub(r"(?i)\\\\|\\ud[89ab]\w\w\\ud[c-f]", "", text)):
        raise CopraError(f"{path} has half of a character, in an escape such as \\ud800. Save it again.")
    try:
        document = json.loads(text, parse_int=str, parse_float=str, parse_constant=str)
    except json.JSONDecodeError as error:
        raise CopraError(
            f"{path} is not valid JSON, from line {error.lineno:,} on. Save it again, or if it has an object on "
            "each line, add --input-format jsonl."
        ) from None
    except RecursionError:
        raise CopraError(f"{path} is nested too deeply for node-link JSON. Save it again.") from None
    return _flattened(document, "elements") if isinstance(document, dict) else {}


def _items(path: str, items: object) -> list[dict[str, Any]]:
    if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
        raise CopraError(
            f"As node-link JSON, {path} needs a list of objects in `nodes`, and one in `links`. Mend it."
        )
    return [_flattened(_flattened(item, "data"), "attributes") for item in items]


def _flattened(item: dict[str, Any], key: str) -> dict[str, Any]:
    """With the fields of the object in `key`, if it has one."""
    return {**item[key], **item} if isinstance(item.get(key), dict) else item


def _text(path: str, id: object) -> str | None:
    """A list is what NetworkX makes of a tuple."""
    if isinstance(id, dict):
        id = id.get("id", id)
    if isinstance(id, list) and all(isinstance(part, str) for part in id):
        id = f"({', '.join(id)})"
    if id is not None and not isinstance(id, str):
        raise CopraError(f"{path} has {shown(id)} for an id, which is no string or number. Mend it.")
    return id

"""Node-link JSON, as NetworkX and D3 have it: one object with a list of `nodes`, and one of `links` or `edges`."""

import json
import re

from copra_spark.errors import CopraError
from copra_spark.input.readers.networks import Network
from copra_spark.input.sources.source import shown

# How such a file starts, and no row of JSON Lines: it has one of those lists, and is followed by no other object.
NODE_LINK = (
    r'(?s)(?!.*\}\s*\n\{)\{(?=.*"(?:nodes|links|edges)"\s*:\s*\[\s*[{\]])'
    r'\s*"(?:directed|multigraph|graph|nodes|links|edges)"'
)


def read_node_link(path: str, text: str) -> Network:
    """Values are read as text, so 7 and "7" are one id. Where nodes have no `id`, a link may give their positions."""
    if re.search(r"(?i)\\ud[89a-f]", re.sub(r"(?i)\\\\|\\ud[89ab]\w\w\\ud[c-f]", "", text)):
        raise CopraError(f"{path} has half of a character, in an escape such as \\ud800. Save it again.")
    try:
        document = json.loads(text, parse_int=str, parse_float=str, parse_constant=str)
    except json.JSONDecodeError as error:
        raise CopraError(f"{path} is not valid JSON, from line {error.lineno:,} on. Save it again.") from None
    except RecursionError:
        raise CopraError(f"{path} is nested too deeply for node-link JSON. Save it again.") from None
    nodes, links = document.get("nodes", []), document.get("links", document.get("edges"))
    if not all(
        isinstance(each, list) and all(isinstance(item, dict) for item in each) for each in (nodes, links)
    ):
        raise CopraError(
            f"As node-link JSON, {path} needs a list of objects in `nodes`, and one in `links`. Mend it."
        )

    named = all("id" in node for node in nodes) or not all("name" in node for node in nodes)
    ids = [_text(path, node.get("id", str(at)) if named else node["name"]) for at, node in enumerate(nodes)]
    network = Network({id: node.get("bipartite") for id, node in zip(ids, nodes, strict=True)})
    for id, node in zip(ids, nodes, strict=True):
        network.attributes[id] = {key: value for key, value in node.items() if isinstance(value, str | bool)}
    network.directed = document.get("directed") is True
    ends = [[_text(path, link.get(end)) for end in ("source", "target")] for link in links]
    if not named and any(end not in network.nodes for pair in ends for end in pair):
        by_position = {str(at): id for at, id in enumerate(ids)}
        ends = [[by_position.get(end or "", end) for end in pair] for pair in ends]
    for (source, target), link in zip(ends, links, strict=True):
        values = {
            key: value
            for key, value in link.items()
            if isinstance(value, str) and key not in ("source", "target")
        }
        # D3 calls the weight `value`.
        network.edges.append(
            (source, target, {"weight": values["value"], **values} if "value" in values else values)
        )
    return network.with_ends()


def _text(path: str, id: object) -> str | None:
    """A list is what NetworkX makes of a tuple."""
    if isinstance(id, dict):
        id = id.get("id", id)
    if isinstance(id, list) and all(isinstance(part, str) for part in id):
        id = f"({', '.join(id)})"
    if id is not None and not isinstance(id, str):
        raise CopraError(f"{path} has {shown(id)} for an id, which is no string or number. Mend it.")
    return id

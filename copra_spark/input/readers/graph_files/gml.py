"""GML, through NetworkX."""

import re

from copra_spark.errors import CopraError
from copra_spark.input.readers.networks import Network
from copra_spark.input.sources.source import first_line

# Outside strings and comments. NetworkX would take 1e-05 or 1d-5 for a 1 and a key, and refuses igraph's Inf and
# NaN. In quotes they reach our own check of weights as they are spelled.
_UNUSUAL_NUMBER = re.compile(
    r'"[^"]*"|#.*|(?<=\s)([+-]?(?:\.?[0-9][0-9.]*[A-Za-z,][\w.,+-]*|Inf|NaN))(?=\s*[\]#]|\s+[A-Za-z])'
)


def read_gml(path: str, text: str) -> Network:
    import networkx as nx  # slow to import

    # NetworkX refuses an edge that is listed twice, unless it is told to expect that.
    text = re.sub(r"(?m)(?:^|\s)graph\s*\[", r"\g<0> multigraph 1 ", text, count=1)
    text = _UNUSUAL_NUMBER.sub(lambda found: f'"{found[1]}"' if found[1] else found[0], text)
    try:
        graph = nx.parse_gml(text.split("\n"), label=None)
    except (nx.NetworkXError, RecursionError, LookupError, TypeError, ValueError, AttributeError) as error:
        cause = "its graph, nodes and edges are not lists in brackets, with a number or a string for each id"
        cause = "its lists are nested too deeply" if isinstance(error, RecursionError) else cause
        cause = first_line(error) if isinstance(error, nx.NetworkXError) else cause
        raise CopraError(f"Cannot read {path} as GML: {cause}. Save it again.") from None
    nodes = {str(node): data for node, data in graph.nodes(data=True)}
    network = Network(directed=graph.is_directed())
    network.nodes = {node: data.get("bipartite", data.get("type")) for node, data in nodes.items()}
    network.attributes = {
        node: {key: value for key, value in data.items() if not isinstance(value, dict | list)}
        for node, data in nodes.items()
    }
    for u, v, data in graph.edges(data=True):
        # Gephi, and Newman's collection, call the weight `value`.
        weight = {"weight": data["value"]} if "value" in data else {}
        network.edges.append((str(u), str(v), {key: str(value) for key, value in {**weight, **data}.items()}))
    for key in ("label", "name"):
        if network.rename(path, {node: str(data[key]) for node, data in nodes.items() if key in data}):
            network.notices.clear()
            break
    return network.with_ends()

"""Graphs that list their vertices apart from their edges: NetworkX's, igraph's, and those of graph files."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, TypeGuard

import pyarrow as pa

from copra_spark.errors import CopraError
from copra_spark.input.readers.memory import ArrowSource, PandasSource, as_text, is_integer
from copra_spark.input.sources.columns import mentions, plain
from copra_spark.input.sources.numbers import are_numbers, spelling_of
from copra_spark.input.sources.source import Picks, Source, shown
from copra_spark.settings.reading import ReadSettings
from copra_spark.tables.spelling import spell

if TYPE_CHECKING:
    import igraph
    import networkx as nx

Edge = tuple[object, object, Mapping[str, object]]
# For all the edges that have no attributes to share.
BARE: Mapping[str, object] = {}
_SIDES = {"0": 1, "0.0": 1, "false": 1, "1": 2, "1.0": 2, "true": 2}


@dataclass
class Network:
    # Each node, and its side in a two-mode graph (0 or 1) if it has one. A file need not list the ends of edges.
    nodes: dict[object, object] = field(default_factory=dict)
    edges: list[Edge] = field(default_factory=list)
    directed: bool = False
    two_mode: bool = False
    # The format has no place for a node's side, so with --bipartite the first end is mode 1.
    by_column: bool = False
    # The format does not fix the decimal mark.
    any_mark: bool = False
    # The attributes of an edge that does not give them.
    defaults: Mapping[str, object] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)
    # Of a file's nodes, by name.
    attributes: dict[object, Mapping[str, object]] = field(default_factory=dict)

    def with_ends(self) -> Network:
        """With the ends of its edges among its nodes. A blank id is a missing one, which makes its edges bad rows."""
        for edge in self.edges:
            for end in edge[:2]:
                self.nodes.setdefault(end)
        if blank := {node: None for node in self.nodes if node is None or not str(node).strip()}:
            self.nodes = {node: side for node, side in self.nodes.items() if node not in blank}
            self.attributes = {node: each for node, each in self.attributes.items() if node not in blank}
            self.edges = [(blank.get(u, u), blank.get(v, v), data) for u, v, data in self.edges]
        return self

    def rename(self, name: str, labels: Mapping[object, object]) -> bool:
        """Call the nodes by their labels, if each has one of its own."""
        given = [label for node in self.nodes if (label := labels.get(node)) not in (None, "")]
        if len(set(given)) < len(self.nodes):
            if given:
                label, count = Counter(given).most_common(1)[0]
                fault = f"{count:,} are called {shown(label)}" if count > 1 else "some have no label"
                self.notices.append(f"The vertices of {name} keep their numbers as ids, because {fault}.")
            return False
        self.nodes = {labels[node]: side for node, side in self.nodes.items()}
        self.attributes = {labels[node]: values for node, values in self.attributes.items() if node in labels}
        self.edges = [(labels.get(u, u), labels.get(v, v), data) for u, v, data in self.edges]
        return True


def from_networkx(graph: nx.Graph) -> Network:
    return Network(dict(graph.nodes(data="bipartite")), list(graph.edges(data=True)), graph.is_directed())


def from_igraph(graph: igraph.Graph) -> Network:
    named = graph.vs.attributes()
    mark = next((name for name in ("bipartite", "type") if name in named), None)
    columns = {name: graph.es[name] for name in graph.es.attributes()}
    edges: list[Edge] = [
        (u, v, {name: values[at] for name, values in columns.items()} or BARE)
        for at, (u, v) in enumerate(graph.get_edgelist())
    ]
    network = Network(
        dict(enumerate(graph.vs[mark] if mark else [None] * graph.vcount())), edges, graph.is_directed()
    )
    if "name" in named:
        network.rename("the igraph graph", dict(enumerate(graph.vs["name"])))
    return network


def node_attributes(given: Any) -> object:
    """Those of a NetworkX or igraph graph's vertices by their ids. Anything else stays as it is."""
    library = type(given).__module__.partition(".")[0]
    if library == "networkx":
        return dict(given.nodes(data=True) if hasattr(given, "nodes") else given)
    if library == "igraph" and hasattr(given, "vs"):
        return dict(zip(from_igraph(given).nodes, (vertex.attributes() for vertex in given.vs), strict=True))
    return given


class NetworkSource(ArrowSource):
    named = False

    def __init__(self, name: str, network: Network, settings: ReadSettings, text: bool = False) -> None:
        """`text` is for a file, whose nodes and attributes are all strings."""
        self._ids, self._type = ({}, pa.string()) if text else _ids_of(list(network.nodes))
        objects = None if self._type else {id: node for node, id in self._ids.items()}
        self._edges, self.untyped = network.edges, text
        self.directed, self.bipartite = network.directed, network.two_mode
        nodes: list[object] = list(network.nodes)
        modes = {}
        if settings.bipartite and network.by_column:
            seconds = {edge[1] for edge in self._edges}
            nodes = [node for node in nodes if node not in seconds]
            modes["mode"] = pa.array([1] * len(nodes), pa.int64())
        elif settings.bipartite or network.two_mode:
            sides = _modes_of(network)
            self._edges = [
                (u, v, data) if sides.get(u, 1) == 1 else (v, u, data) for u, v, data in self._edges
            ]
            modes["mode"] = pa.array([sides[node] for node in nodes], pa.int64())
        ends = {end: self._column(edge[at] for edge in self._edges) for at, end in enumerate(("src", "dst"))}
        attributes = {key: values for key, values in self._attributes(network, settings) if key not in ends}
        super().__init__(name, pa.table({**ends, **attributes}), objects)
        self.notices += network.notices
        self.attributes = network.attributes
        self.nodes = ArrowSource(name, pa.table({"id": self._column(nodes), **modes}), objects)
        self.nodes.untyped = text
        self._decimal, self._any_mark = settings.decimal, network.any_mark

    def spelling(self, column: int) -> str:
        weights = (str(edge[2].get(str(self.columns[column]))) for edge in self._edges[:300])
        return self._decimal or (spelling_of(weights) if self._any_mark else "plain")

    def locate(self, row: int) -> str:
        return f"the edge {shown(self._edges[row][:2])}"

    def holds_numbers(self, column: int) -> bool:
        return are_numbers(edge[2].get(str(self.columns[column])) for edge in self._edges[:300])

    def about_nodes(self, source: Source, picks: Picks) -> Source:
        """A table about vertices, with the same stand-ins for nodes that are odd objects."""
        if self._objects is None:
            return source
        if isinstance(source, PandasSource):
            cells = {role: source.values(at).tolist() for role, at in picks.items()}
        else:
            cells = source.read_local(picks).select(list(picks)).to_pydict()
        by_spelling = {spell(node): id for id, node in self._objects.items()}
        ids: list[object] = []
        for node in cells["id"]:
            ids.append(
                None if is_missing(node) else self._ids.get(node, by_spelling.get(spell(node), repr(node)))
            )
            self._objects.setdefault(ids[-1], node)
        return ArrowSource(source.name, pa.table({**cells, "id": pa.array(ids, pa.string())}), self._objects)

    def _column(self, nodes: Iterable[object]) -> pa.Array:
        return pa.array(list(nodes if self.untyped else map(self._ids.get, nodes)), self._type or pa.string())

    def _attributes(self, network: Network, settings: ReadSettings) -> Iterable[tuple[str, pa.Array]]:
        keys = {str(key): key for edge in self._edges for key in edge[2]}
        if (named := settings.weight_column) is not None:
            keys.update({key: key for key in network.defaults if plain(key) == plain(named)})
            keys.update({} if self._edges else {str(named): ""})
        weight = plain("weight" if settings.weight is True else named)
        for position, (name, key) in enumerate(keys.items(), 3):
            # The others are here only to be listed in a message.
            if weight not in (plain(name), str(position)) and not mentions(settings.where, name):
                yield name, pa.nulls(len(self._edges))
                continue
            values = [edge[2].get(key, network.defaults.get(key)) for edge in self._edges]
            try:
                yield name, pa.array(values)
            except (pa.ArrowException, ValueError, TypeError, OverflowError):
                yield name, as_text(values)


def is_missing(node: object) -> bool:
    """None and NaN are missing ids. So is pandas' NA, which cannot be compared."""
    return node is None or str(node != node) != "False"


def _is_string(value: object) -> TypeGuard[str]:
    return isinstance(value, str) and value.encode(errors="replace").decode() == value


def _ids_of(nodes: Sequence[object]) -> tuple[dict[object, object], pa.DataType | None]:
    """Each node's id, and the ids' type. It is None if they are strings that stand in for other objects.

    A stand-in only orders the nodes and breaks ties. Other tables match a node by `tables.spelling.spell`.
    """
    if all(is_integer(node) and -(2**63) <= node < 2**63 for node in nodes):
        return {node: int(node) for node in nodes if is_integer(node)}, pa.int64()
    if all(_is_string(node) for node in nodes):
        return {node: str.__str__(node) for node in nodes if _is_string(node)}, pa.string()
    ids: dict[object, object] = {node: str.__str__(node) for node in nodes if _is_string(node)}
    taken = set(ids.values())
    for position, node in enumerate(nodes):
        if node in ids:
            continue
        # A repr with an address in it, or in a set's order, would give another result in the next process.
        name = repr(sorted(map(repr, node))) if isinstance(node, frozenset) else repr(node)
        name = f"#{position}" if " at 0x" in name else name
        while name in taken:
            name += f"#{position}"
        taken.add(name)
        ids[node] = name
    return ids, None


def _modes_of(network: Network) -> dict[object, int]:
    """An undirected graph gives an edge's ends in no fixed order, so its nodes must say their sides."""
    sides = network.nodes
    if network.directed and all(side is None for side in sides.values()):
        targets = {edge[1] for edge in network.edges}
        sides = {node: node in targets for node in sides}
    modes = {node: _SIDES.get(str(side).lower(), 0) for node, side in sides.items()}
    for node, mode in modes.items():
        if not mode:
            raise CopraError(
                f"The node {shown(node)} has no mode. Give every node the attribute bipartite, 0 or 1."
            )
    for u, v, _ in network.edges:
        if None not in (u, v) and modes[u] == modes[v]:
            raise CopraError(
                f"The edge {shown((u, v))} joins two nodes of one mode. Use --modes in place of --bipartite."
            )
    return modes

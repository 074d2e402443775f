"""GraphML and GEXF, through ElementTree.

NetworkX's readers refuse the mixed directions that Gephi saves, and lose what is in a nested graph.
"""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from xml.etree import ElementTree
from xml.etree.ElementTree import Element
from xml.parsers import expat

from copra_spark.errors import CopraError
from copra_spark.input.readers.networks import BARE, Network
from copra_spark.input.sources.source import first_line, shown

# All the text that a file's entities may stand for.
MOST_EXPANDED = 1 << 20
_REFERENCE = re.compile(r"&(?!(?:amp|lt|gt|quot|apos);)([^\s&;#]+);")
_CHUNK = 1 << 20
# The tags that may be held at once: those that are open, and those within them that are no finished node or edge.
MOST_TAGS = 1_000_000


def read_xml(path: str, text: str) -> Network:
    reader = _Reader(path)
    try:
        _check_entities(path, text := text.lstrip())
        for event, element in _events(text):
            reader.take(event, element)
    except (ElementTree.ParseError, expat.ExpatError) as error:
        raise CopraError(
            f"{path} is not well-formed XML, as GraphML and GEXF are ({first_line(error)}). Save it again."
        ) from None
    return reader.finish()


class _Reader:
    """The two formats differ in where they keep an attribute's name and its value."""

    def __init__(self, path: str) -> None:
        self._path, self._network = path, Network()
        self._root: str | None = None
        self._graphs = self._depth = self._held = 0
        self._directed = False
        # The names of attributes, by what they belong to and their key.
        self._names: dict[tuple[str, str], str] = {}
        self._defaults: dict[str, dict[str, object]] = {"node": {}, "edge": {}}
        self._labels: dict[object, object] = {}

    def take(self, event: str, element: Element) -> None:
        tag = _tag(element)
        self._depth += 1 if event == "start" else -1
        self._held += event == "start"
        if self._held > MOST_TAGS:
            raise self._fault(
                f"has more than the limit of {MOST_TAGS:,} tags that are no nodes or edges. Save it again"
            )
        if self._root is None:
            self._root = tag
            if tag not in ("graphml", "gexf"):
                raise self._fault(
                    f"is XML, but neither GraphML nor GEXF: it starts with <{tag}>. Save it as one of those"
                )
        elif event == "start":
            if tag == "graph" and self._depth == 2:
                self._graphs += 1
                self._directed = "directed" in (element.get("edgedefault"), element.get("defaultedgetype"))
        elif tag in ("node", "edge"):
            (self._node if tag == "node" else self._edge)(element)
            self._held -= sum(_tag(each) not in ("node", "edge") for each in element.iter()) + 1
            element.clear()
        elif tag == "key":
            self._declare(element, element.get("for", "all"))
        elif tag == "attributes":
            for attribute in element:
                self._declare(attribute, element.get("class", "node"))
        elif tag == "hyperedge":
            raise self._fault(
                "has hyperedges, which join more than two nodes. Save a GraphML file without them"
            )

    def finish(self) -> Network:
        if self._graphs != 1:
            raise self._fault(f"holds {self._graphs} graphs. Save a GraphML or GEXF file with one")
        network = self._network
        network.defaults = {**({"weight": "1"} if self._root == "gexf" else {}), **self._defaults["edge"]}
        network.with_ends()
        # igraph and Cytoscape make ids up, and keep the user's in `name`.
        made_up = "SUID" in self._names.values() or all(
            re.fullmatch(r"n\d+", str(id)) for id in network.nodes
        )
        if self._root == "graphml" and made_up:
            network.rename(self._path, self._labels)
        return network

    def _declare(self, key: Element, owner: str) -> None:
        name = key.get("attr.name") or key.get("title") or key.get("id", "")
        name = "weight" if name.lower() == "weight" else name
        for each in self._defaults if owner == "all" else [owner]:
            self._names[each, key.get("id", "")] = name
            for default in (part for part in key if _tag(part) == "default"):
                self._defaults.get(each, {})[name] = (default.text or "").strip()

    def _values(self, element: Element, owner: str) -> dict[str, object]:
        found = [(part.get("key", ""), part.text) for part in element if _tag(part) == "data"]
        values = (value for part in element if _tag(part) == "attvalues" for value in part)
        found += [(value.get("for") or value.get("id", ""), value.get("value")) for value in values]
        # Some tools declare a key for the wrong kind of element.
        other = "node" if owner == "edge" else "edge"
        names = (self._names.get((owner, key)) or self._names.get((other, key), key) for key, _ in found)
        return {name: (value or "").strip() for name, (_, value) in zip(names, found, strict=True)}

    def _node(self, element: Element) -> None:
        if (id := element.get("id")) is None:
            raise self._fault("has a node with no id. Mend it")
        values = {**self._defaults["node"], **self._values(element, "node")}
        self._network.nodes[id] = values.get("bipartite", values.get("type"))
        self._labels[id] = values.get("name")
        # yEd keeps a label among the node's graphics, and GEXF in an attribute of the tag.
        drawn = (each.text for each in element.iter() if _tag(each) == "NodeLabel")
        if label := (element.get("label") or next(drawn, None) or "").strip():
            values["label"] = values.get("label") or label
        if values:
            self._network.attributes[id] = values

    def _edge(self, element: Element) -> None:
        source, target = element.get("source"), element.get("target")
        if source is None or target is None:
            raise self._fault(
                f"has an edge that lacks its source or its target: {shown(element.attrib)}. Mend it"
            )
        values = self._values(element, "edge")
        if "weight" in element.attrib:
            values["weight"] = element.get("weight")
        direction = element.get("directed") or element.get("type")
        self._network.directed |= direction in ("true", "directed") if direction else self._directed
        self._network.edges.append((source, target, values or BARE))

    def _fault(self, words: str) -> CopraError:
        return CopraError(f"{self._path} {words}.")


def _tag(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _events(text: str) -> Iterator[tuple[str, Element]]:
    parser: ElementTree.XMLPullParser[Element] = ElementTree.XMLPullParser(["start", "end"])
    for at in range(0, len(text) + _CHUNK, _CHUNK):
        if at < len(text):
            parser.feed(text[at : at + _CHUNK])
        else:
            parser.close()
        yield from parser.read_events()  # type: ignore[misc]


def _check_entities(path: str, text: str) -> None:
    """Work out what the entities would expand to, without expanding any."""
    sizes: dict[str, int] = {}
    too_large = CopraError(
        f"The XML entities of {path} expand past the limit of {MOST_EXPANDED >> 20} MB. Save it without a DOCTYPE."
    )

    def expanded(text: str, unknown: int) -> int:
        return sum(
            sizes.get(name, unknown) * count for name, count in Counter(_REFERENCE.findall(text)).items()
        )

    def declare(name: str, parameter: bool, value: str | None, *_: object) -> None:
        if parameter or value is None:
            raise CopraError(
                f"{path} declares an XML entity, {shown(name)}, that is not plain text. Save it without a DOCTYPE."
            )
        if sizes.setdefault(name, len(value) + expanded(value, MOST_EXPANDED)) > MOST_EXPANDED:
            raise too_large

    def declare_attribute(element: str, name: str, kind: str, default: str | None, *_: object) -> None:
        if default and len(default) * text.count(f"<{element}") > MOST_EXPANDED:
            raise too_large

    def end_of_declarations() -> None:
        if sizes and expanded(text, 0) > MOST_EXPANDED:
            raise too_large
        raise StopIteration

    if "<!DOCTYPE" in text:
        parser = expat.ParserCreate()
        parser.EntityDeclHandler, parser.AttlistDeclHandler = declare, declare_attribute
        parser.EndDoctypeDeclHandler = end_of_declarations
        with suppress(StopIteration):
            parser.Parse(text, True)

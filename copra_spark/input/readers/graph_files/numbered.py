"""Pajek and DIMACS, which declare the vertices 1 to n.

NetworkX's reader of Pajek merges vertices that share a label, and reads only the first section of edges.
"""

import html
import re
from collections.abc import Iterator
from itertools import product

from copra_spark.errors import CopraError
from copra_spark.input.readers.networks import BARE, Network
from copra_spark.input.readers.text.declared import check_sizes
from copra_spark.input.readers.text.dialect import PADDING
from copra_spark.input.sources.numbers import is_number
from copra_spark.input.sources.source import shown

DIMACS_SIZES = r"p\s+(?:edges?|col|sp|max|min|td|tw|cep|ds)\s+([0-9]{1,18})\s+[0-9]+$"
_WORD = re.compile(r'"((?:[^"\\]|\\.)*)"|(\S+)')
_SECTIONS = ("*network", "*vertices", "*edges", "*arcs", "*edgeslist", "*arcslist", "*matrix")
# A project file goes on with these, which have vertices of their own.
_OF_A_PROJECT = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")
# Pajek's words for how an edge is drawn, which may stand in the weight's place.
_DRAWING = {*"w c p s a ap l lp lr lphi lc la fos font h1 h2 a1 a2 k1 k2".split()}


class _Numbered:
    def __init__(self, path: str, text: str, format: str) -> None:
        self._path, self._text, self._format = path, text, format
        self._number, self._line = 0, ""
        self.network = Network(defaults={"weight": "1"}, by_column=True, any_mark=True)

    def lines(self, comment: str) -> Iterator[str]:
        for self._number, line in enumerate(self._text.split("\n"), 1):  # noqa: B020
            self._line = line.strip(PADDING)
            if self._line.split() and not re.match(comment, self._line):
                yield self._line

    def declare(self, count: int) -> None:
        if self.network.nodes:
            raise self.fault("starts a second graph")
        check_sizes(self._path, self._number, count, self._text.count("\n"))
        self.network.nodes = dict.fromkeys(map(str, range(1, count + 1)))

    def vertex(self, word: str) -> str:
        if (vertex := word.lstrip("0") or word) not in self.network.nodes:
            raise self.fault(
                f"names a vertex that is not one of the {len(self.network.nodes):,} that are declared"
            )
        return vertex

    def edge(self, words: list[str]) -> None:
        if len(words) < 2:
            raise self.fault("is no edge")
        weight = [*words, "1"][2]
        data = BARE if weight == "1" or weight.lower() in _DRAWING else {"weight": weight}
        self.network.edges.append((self.vertex(words[0]), self.vertex(words[1]), data))

    def fault(self, words: str) -> CopraError:
        return CopraError(
            f"Line {self._number:,} of {self._path}, {shown(self._line)}, {words}. Mend the {self._format} file."
        )


def read_pajek(path: str, text: str) -> Network:
    file = _Numbered(path, text, "Pajek")
    network, section, seen = file.network, "*network", False
    labels: dict[object, object] = {}
    cells: Iterator[tuple[object, object]] = iter(())
    for line in file.lines("[%#]"):
        words = line.split()
        if section.startswith(("*edges", "*arcs")) and re.fullmatch("[0-9]+:", words[0]):
            words = words[1:] or words  # the number of a relation
        if line.startswith("*"):
            named = words[0].lower().partition(":")[0].replace("*links", "*edges")
            if named == "*network" and seen:
                network.notices.append(f"{path} holds several networks, and only the first is read.")
                break
            section = section if named == "*vertices" and section in _OF_A_PROJECT else named
            if section == "*vertices":
                _declare_vertices(file, words[1:])
                seen = True
            elif section not in (*_SECTIONS, *_OF_A_PROJECT):
                network.notices.append(
                    f"The section {shown(words[0])} of {path} is not known, and is passed over."
                )
            cells = _matrix_cells(network)
        elif section == "*vertices":
            number, *rest = (quoted or bare for quoted, bare in _WORD.findall(line))
            if number == "0" and not labels:  # some programs count from 0
                network.nodes = {str(at): side for at, side in enumerate(network.nodes.values())}
            labels[file.vertex(number)] = (
                html.unescape(rest[0]) if rest and "&#" in rest[0] else [*rest, number][0]
            )
        elif section in ("*edges", "*arcs"):
            file.edge(words)
        elif section in ("*edgeslist", "*arcslist"):
            for other in words[1:]:
                file.edge([words[0], other])
        elif section == "*matrix":
            for word in words:
                if not is_number(word) or (cell := next(cells, None)) is None:
                    raise file.fault("is no row of the matrix")
                if word.strip("0.,"):
                    file.edge([*map(str, cell), word])
        network.directed |= section in ("*arcs", "*arcslist") and not line.startswith("*")
    if not seen:
        raise CopraError(f"{path} has no line such as *Vertices 5, with which a Pajek file starts. Mend it.")
    if not network.rename(path, labels):
        network.attributes = {node: {"label": label} for node, label in labels.items()}
    return network


def _declare_vertices(file: _Numbered, sizes: list[str]) -> None:
    """A second number is how many of the vertices are of the first mode."""
    if not re.fullmatch(r"[0-9]{1,18}( [0-9]{1,18})?", " ".join(sizes := sizes[:2])):
        raise file.fault("lacks the number of vertices")
    file.declare(int(sizes[0]))
    if 0 < int(sizes[-1]) < int(sizes[0]):
        file.network.two_mode, file.network.by_column = True, False
        file.network.nodes = {node: at >= int(sizes[1]) for at, node in enumerate(file.network.nodes)}


def _matrix_cells(network: Network) -> Iterator[tuple[object, object]]:
    rows = [node for node, side in network.nodes.items() if not side]
    yield from product(rows, [node for node, side in network.nodes.items() if side] or rows)


def read_dimacs(path: str, text: str) -> Network:
    file = _Numbered(path, text, "DIMACS")
    for line in file.lines(r"[cnv](\s|$)|[%#]"):
        words = line.split()
        if sizes := re.match(DIMACS_SIZES, line):
            file.declare(int(sizes[1]))
        else:
            file.edge(words[1:] if words[0] in ("e", "a") else words)
            file.network.directed |= words[0] == "a"
    return file.network

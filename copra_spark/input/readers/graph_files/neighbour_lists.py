"""The formats that give a vertex and then its neighbours: adjacency lists, Cytoscape's SIF, and LGL."""

import re
from collections.abc import Mapping

from copra_spark.errors import CopraError
from copra_spark.input.readers.networks import BARE, Network
from copra_spark.input.readers.text.dialect import BLANKS, DICT_WEIGHT, PADDING, Dialect, uncommented
from copra_spark.input.sources.numbers import is_number
from copra_spark.input.sources.source import comments_notice, shown
from copra_spark.settings.reading import ReadSettings

_COUNTED = r"(.{0,999}[^\s,;|])[\s,;|]+([0-9]{1,9})"
# Excel's hint at the delimiter, and the fence round a block of Markdown.
_WRAPPING = r"sep=|```"


def _by_networkx(lines: list[str]) -> bool:
    """Its adjacency lists start with the command that wrote them, the time, and the graph's name."""
    return len(lines) > 2 and lines[1].startswith("# GMT ")


def _split_rows(lines: list[str], delimiter: str | None = None) -> list[list[str]]:
    """The cells of each line, by the delimiter that the lines show. A stray quote is part of its id."""
    lines = ["" if re.match(_WRAPPING, line) else line for line in lines]
    data = uncommented(lines[:10_000])
    if all(re.fullmatch(r"[0-9\s,;:]+", line) for line in data):
        return [re.findall(r"[^\s,;:]+", line.strip(PADDING)) for line in lines]
    tuples = any(re.match(r"\([^()]*, ", line) for line in data)
    several = [line for line in data if re.search(r"[ ,;]", line)]
    marks = ["\t"] if any("\t" in line for line in data) else []
    marks += [
        mark for mark in ";," if not tuples and 2 * sum(mark in line for line in several) > len(several)
    ]
    dialect = Dialect(delimiter or [*marks, BLANKS][0], tuples=tuples)

    def cells(line: str) -> list[str]:
        found = dialect.split(line) if tuples or '"' in line else None
        return [cell for part in found or line.split(dialect.delimiter) if (cell := part.strip(PADDING))]

    return [cells(line.strip(PADDING)) for line in lines]


def read_adjacency_list(path: str, text: str, settings: ReadSettings) -> Network:
    lines = text.split("\n")
    if is_multiline(lines):
        return _read_multiline(path, lines)
    network = Network(by_column=True)
    rows = _rows(path, lines, settings, network)
    network.nodes = dict.fromkeys(cells[0].removesuffix(":") for cells in rows.values())
    # NetworkX gives every vertex a line, so one that has none is a part of a name.
    closed = _by_networkx(lines)
    for number, (vertex, *neighbours) in rows.items():
        if any(cell.startswith("{") or (closed and cell not in network.nodes) for cell in neighbours):
            cause = (
                "names a vertex that has no line of its own, as when names have blanks in them"
                if closed
                else "has a dict"
            )
            raise _fault(
                path, number, lines, f"{cause}. Save the adjacency list with tabs, or the graph as GraphML"
            )
        network.edges += [(vertex.removesuffix(":"), other, BARE) for other in neighbours]
    first = next(iter(rows.values()), [])
    if len(first) == 1 < len(rows) and not closed and all(edge[1] != first[0] for edge in network.edges):
        network.notices.append(
            f"The first line of {path}, {shown(first[0])}, is a vertex with no edge. If it is a title, remove it."
        )
    return network


def is_multiline(lines: list[str]) -> bool:
    """Whether it starts as NetworkX's multiline lists do: a vertex and a count, and then so many lines."""
    data, at = uncommented(lines[:1000]), 0
    vertices: list[str] = []
    neighbours: list[str] = []
    while at < len(data):
        if not (top := re.fullmatch(_COUNTED, data[at])):
            return False
        vertices.append(top[1])
        neighbours += data[at + 1 : at + 1 + int(top[2])]
        at += 1 + int(top[2])
    whole = at == len(data) or len(data) >= 300
    if neighbours and all(line.endswith("}") for line in neighbours):
        # A title that ends in a year may stand above an edge list with dicts.
        return len(vertices) > 1 or (
            whole and all(re.match(r"[^\s,;|]+[\s,;|]+\{", line) for line in neighbours)
        )
    # With no dicts, only names tell a count from a neighbour.
    names = not any(re.search(r"^\d+$|[\s,;|]", name) for name in vertices + neighbours)
    return names and whole and len(neighbours) > 1 and len(vertices) > 1


def _read_multiline(path: str, lines: list[str]) -> Network:
    network, vertex, left = Network(by_column=True), "", 0
    start = 3 if _by_networkx(lines) else 0
    for number, line in enumerate((line.strip(PADDING) for line in lines[start:]), start + 1):
        if not line or (line[0] in "#%" and not re.fullmatch(r".\S+\s+(\{.*\}|[0-9]+)", line)):
            continue
        if left:
            name, _, attributes = line.partition("{")
            weight = re.search(DICT_WEIGHT, attributes)
            network.edges.append(
                (vertex, name.rstrip(PADDING + ",;|"), {"weight": weight[1]} if weight else BARE)
            )
            left -= 1
        elif top := re.fullmatch(_COUNTED, line):
            vertex, left = top[1], int(top[2])
            network.nodes[vertex] = None
        else:
            raise _fault(
                path, number, lines, "should be a vertex and a count, in a multiline adjacency list. Mend it"
            )
    if left:
        raise CopraError(
            f"The multiline adjacency list {path} ends amid the neighbours of {shown(vertex)}. Fetch it again."
        )
    return network


def read_sif(path: str, text: str, settings: ReadSettings) -> Network:
    lines, network = text.split("\n"), Network(by_column=True, any_mark=True)
    rows = _rows(path, lines, settings, network)
    # No part of the format, but people add it: a fourth column of numbers, which are not like the ids.
    full = [cells for cells in rows.values() if len(cells) > 1]
    weighted = all(len(cells) == 4 and is_number(cells[3]) for cells in full)
    weighted &= any(not is_number(cells[0]) or not cells[-1].isdigit() for cells in full)
    kinds: dict[str, Mapping[str, object]] = {}
    for number, (source, *rest) in rows.items():
        network.nodes[source] = None
        if len(rest) == 1:
            raise _fault(
                path,
                number,
                lines,
                "is no SIF line, which has a source, a kind of interaction and targets. Mend it",
            )
        if rest:
            data = kinds.setdefault(rest[0], {"interaction": rest[0]})
            data = {**data, "weight": rest.pop()} if weighted else data
            network.edges += [(source, target, data) for target in rest[1:]]
    return network


def read_lgl(path: str, text: str) -> Network:
    lines, network = text.split("\n"), Network(by_column=True, any_mark=True, defaults={"weight": "1"})
    vertex = None
    for number, words in enumerate(map(str.split, lines), 1):
        if len(words) == 2 and words[0] == "#":
            network.nodes[vertex := words[1]] = None
        elif vertex is not None and (len(words) == 1 or (len(words) == 2 and is_number(words[1]))):
            network.edges.append((vertex, words[0], {"weight": words[1]} if words[1:] else BARE))
        elif words:
            raise _fault(
                path,
                number,
                lines,
                "is neither '# vertex' nor a neighbour and its weight, as in LGL. Mend it",
            )
    return network


def _rows(path: str, lines: list[str], settings: ReadSettings, network: Network) -> dict[int, list[str]]:
    """The cells of the lines that are no comments, by their numbers."""
    start = 3 if _by_networkx(lines) else 0
    rows = {
        number: cells
        for number, cells in enumerate(_split_rows(lines[start:], settings.delimiter), start + 1)
        if cells
    }
    marked = [number for number in rows if lines[number - 1].lstrip(PADDING).startswith(("#", "%"))]
    named = {cell for cells in rows.values() for cell in cells[1:]} if marked else set()
    doubtful = []
    for number in marked:
        tagged = re.match(r"[#%][^#%]", rows[number][0]) and not lines[number - 1].startswith(("# ", "% "))
        if not (tagged and (settings.hashtags or start or rows[number][0] in named)):
            doubtful += [number] if tagged and len(rows[number]) > 1 else []
            del rows[number]
    if doubtful:
        network.notices.append(comments_notice(path, len(doubtful), lines[doubtful[0] - 1]))
    return rows


def _fault(path: str, number: int, lines: list[str], words: str) -> CopraError:
    return CopraError(f"Line {number:,} of {path}, {shown(lines[number - 1])}, {words}.")

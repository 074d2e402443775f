"""Which format a text file is in, by its extension and its first lines."""

import re
from collections import Counter

from copra_spark.input.readers.graph_files.neighbour_lists import (
    is_multiline,
    split_rows,
    written_by_networkx,
)
from copra_spark.input.readers.graph_files.numbered import DIMACS_SIZES
from copra_spark.input.readers.text.delimiters import find_delimiter, uncommented
from copra_spark.input.readers.text.grammar import BLANKS, PADDING
from copra_spark.input.readers.text.layout import Layout
from copra_spark.input.sources.columns import Wanted
from copra_spark.input.sources.numbers import is_number

JSON = r'\{\s*"[^"]*"\s*:|\[\s*\{|[\[{]$'
XML = r"(?i)<(\?xml|graphml|gexf|!--|!doctype (?!html))"
# The formats that are read, by their names for --input-format, and what a message calls them.
NAMES = {
    "graphml": "GraphML or GEXF",
    "gml": "a GML file",
    "pajek": "a Pajek file",
    "dimacs": "a DIMACS file",
    "sif": "a SIF file",
    "adjlist": "an adjacency list",
    "lgl": "an LGL file",
}
# How a file starts, below its comments. A format that is not in NAMES cannot be read.
_SIGNS = {
    XML: "graphml",
    r"<(!doctype|html)": "HTML",
    r'graph\s*\[|creator "': "gml",
    r"(strict )?(di)?graph\b[^\n{]*\n?\{(\s*$|.*-[->])": "a DOT file",
    r"[(\[]+[^()\[\],\n]+,[^()\[\]\n]+[)\]](,.*[(\[].*|,|\])?$": "a list of pairs in brackets",
    r"version https://git-lfs": "a Git LFS pointer",
    r"leda\.graph": "a LEDA file",
    r"dl\s+n[rc]?\s*=": "a UCINET DL file",
    r"nodedef>": "a GDF file",
    r"\*(node|tie) data": "a VNA file",
    r"\(tlp ": "a Tulip file",
    r">>(graph|sparse|digraph)6<<": "a graph6 file",
}
_BY_EXTENSION = {
    "jsonl": "jsonl",
    "ndjson": "jsonl",
    "json": "jsonl",
    "mtx": "mtx",
    "graph": "metis",
    "metis": "metis",
}
_UNREAD_EXTENSIONS = {"tgf": "a Trivial Graph Format file", "g6": "a graph6 file", "s6": "a sparse6 file"}
# Cytoscape's kinds of interaction, and arrows.
_INTERACTIONS = {"pp", "pd", "pr", "rc", "cr", "gl", "pm", "mp", "--", "->", "-->", "<->", "=>"}


def signed_as(head: list[str], extension: str) -> str | None:
    """The format that a file names, or that only one format starts so."""
    data = uncommented(head)
    top = re.sub(
        r"(?s)\A(?:\s*(?://[^\n]*|/\*.*?\*/))*\s*", "", "\n".join(line[:2000] for line in data[:50]).lower()
    )
    for sign, kind in _SIGNS.items():
        if re.match(sign, top, re.MULTILINE):
            return kind
    if any(re.match(r"(?i)\*(vertices\s+[0-9]|network\b|(edges|arcs)(list)?$)", line) for line in data):
        return "pajek"
    if re.search(r"(?m)^graph\s*\[$", top):
        return "gml"
    if re.match(DIMACS_SIZES, next((line for line in data if not re.match(r"c(\s|$)", line)), "")):
        return "dimacs"
    return _UNREAD_EXTENSIONS.get(extension)


def table_kind(head: list[str], extension: str) -> str | None:
    """JSON Lines, Matrix Market or METIS."""
    first = next(line for line in (line.strip(PADDING) for line in head) if line).lower()
    if re.match(r"%+ ?matrixmarket", first):
        return "mtx"
    if re.match(JSON, [*uncommented(head), ""][0]):
        return "jsonl"
    return _BY_EXTENSION.get(extension)


def list_kind(head: list[str], extension: str, wanted: Wanted) -> tuple[str | None, bool]:
    """The format of neighbour lists that the lines are in, and whether that is a guess."""
    data = uncommented(head)
    rows = [cells for cells in split_rows(data) if cells]
    if _is_lgl(head, extension):
        return "lgl", extension != "lgl"
    if written_by_networkx(head) or (rows and is_multiline(head)):
        return "adjlist", False
    if (
        not rows
        or (wanted.named_in(rows[0]) and extension != "adjlist")
        or all(line.endswith("}") for line in data)
    ):
        return None, False
    if extension == "adjlist" or (extension == "sif" and any(len(cells) != 2 for cells in rows)):
        return extension, False
    if _is_sif(data, rows):
        return "sif", True
    if is_metis(head):
        return "metis", False
    listed = _has_only_ids(data, rows) and (_is_ragged(rows) or _lists_both_ends(rows))
    return ("adjlist", True) if listed else (None, False)


def _has_only_ids(data: list[str], rows: list[list[str]]) -> bool:
    """Whether the cells beyond the second are whole ids too, and not weights, notes or parts of names."""
    if all("".join(cells).isdigit() for cells in rows):
        return True
    ids, further = {cell for cells in rows for cell in cells[:2]}, [x for cells in rows for x in cells[2:]]
    delimited = 2 * sum(bool(re.search("[;,\t]", line)) for line in data) > sum(len(x) > 1 for x in rows)
    return delimited and not any(map(is_number, further)) and not ids.isdisjoint(further)


def _lists_both_ends(rows: list[list[str]]) -> bool:
    """Whether, read as an adjacency list, each edge is on the lines of both its ends. No table is so by chance."""
    neighbours = {cells[0]: set(cells[1:]) for cells in rows}
    further = sum(cell in neighbours and cell != cells[0] for cells in rows for cell in cells[2:])
    mirrored = all(u in neighbours[v] for u, near in neighbours.items() for v in near & neighbours.keys())
    return mirrored and further > 3 and len(neighbours) == len(rows)


def has_names_with_blanks(head: list[str], wanted: Wanted) -> bool:
    """NetworkX writes `Ann Lee Ben Ito {}`, in which nothing tells where the first name ends."""
    data = uncommented(head)
    if not data or not all(re.fullmatch(r"[^{\t]+ \{.*\}", line) for line in data):
        return False
    grammar = find_delimiter(head, wanted, None, "")
    return not grammar.attributes and not any(re.search('[",;|]', line.partition("{")[0]) for line in data)


def is_no_table(layout: Layout) -> bool:
    """Whether so many of the first rows are too long or too short that they are not a table's bad rows."""
    rows, grammar = [cells for cells in layout.sample if cells], layout.grammar
    lone = sum(len(cells) == 1 for cells in rows)
    odd = sum(len(cells) > grammar.width for cells in rows)
    odd += lone if grammar.delimiter == BLANKS or 2 * lone > len(rows) else 0
    return layout.header is None and ((odd > 2 and 4 * odd > len(rows)) or (odd > 0 and _is_ragged(rows)))


def may_be_adjacency_list(layout: Layout) -> bool:
    """Whether each vertex starts one line, and many lines have more than two of them."""
    rows = [cells for cells in layout.sample if cells]
    firsts = {cells[0] for cells in rows}
    longer = sum(not firsts.isdisjoint(cells[2:]) for cells in rows)
    return not layout.named and len(firsts) == len(rows) and 4 * longer > len(rows)


def _is_ragged(rows: list[list[str]]) -> bool:
    """As in an adjacency list: each vertex starts one line, and the lines have many lengths."""
    widths = Counter(map(len, rows))
    varied = (
        len(widths) > 2 and (1 in widths or max(widths) > 4) and 3 * max(widths.values()) <= 2 * len(rows)
    )
    return varied and len(rows) > 3 and len({cells[0] for cells in rows}) == len(rows)


def _is_sif(data: list[str], rows: list[list[str]]) -> bool:
    """Whether the second column says how the first and the third are related."""
    full = [cells for cells in rows if len(cells) > 1]
    if not full or any(len(cells) == 2 for cells in full):
        return False
    firsts, kinds, thirds = ({cells[at] for cells in full} for at in range(3))
    if kinds & (firsts | thirds) or any(map(is_number, kinds)):
        return False
    if kinds <= _INTERACTIONS:
        return True
    triples = all(len(cells) == 3 for cells in full) and not any(re.search("[,;]", line) for line in data)
    return (
        triples and 3 * len(kinds) <= len(full) and bool(firsts & thirds) and not all(map(is_number, thirds))
    )


def _is_lgl(head: list[str], extension: str) -> bool:
    rows = [words for line in head if (words := line.split())]
    vertices = [words[1] for words in rows if len(words) == 2 and words[0] == "#"]
    others = [words for words in rows if len(words) != 2 or words[0] != "#"]
    if not vertices or rows[0] != ["#", vertices[0]]:
        return False
    if extension == "lgl":
        return True
    if not others or not all(
        len(words) == 1 or (len(words) == 2 and is_number(words[1])) for words in others
    ):
        return False
    if any(len(words) == 2 and "." in words[1] and not is_number(words[0]) for words in others):
        return True
    # An edge list with short comments has ids in its second column, and of the same kind as in its first.
    unlike = all(len(words) == 1 for words in others) or any(
        len(words) == 2 and not (words[0].isdigit() and words[1].isdigit()) for words in others
    )
    return unlike and len(vertices) > 1 and not {words[0] for words in others}.isdisjoint(vertices)


def is_metis(head: list[str]) -> bool:
    """Whether it starts as METIS does, and as no table could. METIS' own checks catch a wrong guess."""
    lines = [line.strip(PADDING) for line in head if not line.lstrip(PADDING).startswith("%")]
    if not lines or not (
        sizes := re.fullmatch(r"([0-9]{1,18})\s+([0-9]{1,18})(\s+[01]{1,3}(\s+[0-9]+)?)?", lines[0])
    ):
        return False
    rows = [line.split() for line in lines[1:] if line]
    if not rows or len(rows) > int(sizes[1]) or not all("".join(row).isdigit() for row in rows):
        return False
    widths = {len(row) for row in rows}
    if len(widths) > 1:
        return max(widths) > 4 or len(widths) > 2
    degree = widths.pop()
    return not sizes[3] and degree > 2 and degree * int(sizes[1]) == 2 * int(sizes[2])

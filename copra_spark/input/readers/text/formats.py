"""Which reader a text file needs, by its signature and its extension."""

import re
from dataclasses import replace

from copra_spark.errors import CopraError
from copra_spark.input.readers.graph_files.gml import read_gml
from copra_spark.input.readers.graph_files.matrix import matrix_layout, read_matrix
from copra_spark.input.readers.graph_files.neighbour_lists import read_adjacency_list, read_lgl, read_sif
from copra_spark.input.readers.graph_files.node_link import read_node_link
from copra_spark.input.readers.graph_files.numbered import DIMACS_SIZES, read_dimacs, read_pajek
from copra_spark.input.readers.graph_files.xml_graphs import read_xml
from copra_spark.input.readers.networks import NetworkSource
from copra_spark.input.readers.text.dialect import BLANKS
from copra_spark.input.readers.text.json_lines import JsonLinesSource
from copra_spark.input.readers.text.matrix_market import MatrixMarketSource, is_plain_list
from copra_spark.input.readers.text.metis import MetisSource
from copra_spark.input.readers.text.shapes import suspected_format
from copra_spark.input.readers.text.tables import head_of, open_table
from copra_spark.input.sources.columns import Wanted
from copra_spark.input.sources.source import Source
from copra_spark.input.sources.text_file import TextFile
from copra_spark.settings.reading import ReadSettings

# The formats that are not tables, by their names for --input-format: what a message calls them, and their readers.
_NAMES = {
    **{"graphml": "GraphML or GEXF", "gexf": "GraphML or GEXF", "gml": "GML", "nodelink": "node-link JSON"},
    **{"pajek": "a Pajek file", "dimacs": "a DIMACS file", "sif": "a SIF file", "lgl": "an LGL file"},
    **{"adjlist": "an adjacency list", "matrix": "an adjacency matrix", "metis": "a METIS file"},
    **{"mtx": "a Matrix Market file", "jsonl": "JSON Lines"},
}
_READERS = {
    **{"graphml": read_xml, "gexf": read_xml, "gml": read_gml, "nodelink": read_node_link},
    **{"pajek": read_pajek, "dimacs": read_dimacs, "lgl": read_lgl},
}
_COMMENTS = r"(?:\s*(?:[#%].*|//.*|/\*(?s:.*?)\*/))*\s*"
# How a file starts, with its comments and without. A format that is not in _NAMES cannot be read.
_FIRST_LINES = {r"%+ ?matrixmarket": "mtx", r"#.*\n# gmt ": "adjlist"}
_SIGNATURES = {
    r"<(\?xml|graphml|gexf|!--|!doctype (?!html))": "graphml",
    r"<(!doctype|html)": "HTML",
    r'\{(?!.*\}\s*\n\s*\{)(?s:.*?)("(nodes|links|edges)"\s*:\s*\[\s*[{\]]|"multigraph"\s*:)': "nodelink",
    r'\{\s*"[^"]*"\s*:|\[\s*\{|[\[{]$': "jsonl",
    r'creator "|(.*\n){0,50}graph\s*\[(\s|$)': "gml",
    r"(.*\n){0,300}\*(vertices\s+[0-9]|network\b|(edges|arcs)(list)?\s*$)": "pajek",
    rf"((c( .*)?)?\n)*{DIMACS_SIZES}": "dimacs",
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
_EXTENSIONS = {
    **{
        "jsonl": "jsonl",
        "ndjson": "jsonl",
        "json": "jsonl",
        "mtx": "mtx",
        "graph": "metis",
        "metis": "metis",
    },
    **{"tgf": "a Trivial Graph Format file", "g6": "a graph6 file", "s6": "a sparse6 file"},
}


def open_text(files: list[TextFile], wanted: Wanted, settings: ReadSettings) -> Source | None:
    """None if there is no row and no header."""
    if not (files := [file for file in files if file.start]):
        return None
    file, told, signed = files[0], settings.input_format, _signed_as(files)
    kind = told or (signed if signed in _NAMES or not settings.delimiter else None)
    if kind == "jsonl":
        return JsonLinesSource({each: each.head() for each in files})
    if kind == "mtx" and is_plain_list(file.head()):
        return open_table(files, wanted, replace(settings, input_format="edgelist"))
    if kind in ("csv", "tsv", "edgelist") or wanted.any_names:
        table = open_table(files, wanted, settings)
        if table and signed and signed not in ("metis", "mtx", "jsonl"):
            table.misfit = f"The file seems to be {_NAMES.get(signed, signed)}. Check --input-format."
        return table
    if kind is None and wanted.edges and not {"src", "dst"} & set(wanted.given):
        kind = _other_than_a_table(file, wanted, settings)
    if kind is None:
        return open_table(files, wanted, settings)
    if kind not in _NAMES or not wanted.edges:
        cure = "Save it as CSV or GraphML. If it is a list of edges, say so with --input-format"
        raise CopraError(
            f"{file.path} seems to be {_NAMES.get(kind, kind)}, which cannot be read"
            + (f". {cure}." if wanted.edges else " as a table of vertices. Save that as CSV.")
        )
    if len(files) > 1:
        raise CopraError(
            f"{file.listing.name} is several files, but {file.path} is a whole graph. Give one file."
        )
    if kind in ("mtx", "metis"):
        return (MatrixMarketSource if kind == "mtx" else MetisSource)(file, file.head())
    source = _whole_graph(file, kind, wanted, settings)
    source.how = f"{file.how}, {_NAMES[kind]}"
    source.notices += file.notices
    return source


def _signed_as(files: list[TextFile]) -> str | None:
    file = files[0]
    start = re.sub(r"\r\n?", "\n", file.start.lower())
    for text, signs in ((start, _FIRST_LINES), (re.sub(_COMMENTS, "", start, count=1), _SIGNATURES)):
        for sign, kind in signs.items():
            in_lines = kind == "nodelink" and (len(files) > 1 or file.extension in ("jsonl", "ndjson"))
            if not in_lines and re.match(sign, text, re.MULTILINE):
                return kind
    return _EXTENSIONS.get(file.extension)


def _other_than_a_table(file: TextFile, wanted: Wanted, settings: ReadSettings) -> str | None:
    """For the formats that have no signature. Labels show a matrix, and any other shape is only a question."""
    lines, dialect = head_of(file, wanted, settings)
    rows = list(dialect.rows(lines))
    if file.extension in ("adjlist", "lgl"):
        return file.extension
    if any(wanted.named_in(row.cells) for row in rows[:6]):
        return None
    if file.extension == "sif" and any(len(row.cells) != 2 for row in rows):
        return "sif"
    if (matrix := matrix_layout(rows, dialect, settings)) and (matrix.names or matrix.labelled_rows):
        return "matrix"
    kind = "matrix" if matrix else None if settings.header else suspected_format(lines, dialect, rows)
    if kind is None or re.search({"adjlist": "adj", "matrix": "matrix|adjacency"}.get(kind, kind), file.name):
        return kind  # the file's name has answered
    raise CopraError(
        f"{file.path} has the shape of {_NAMES[kind]}. If it is one, add --input-format {kind}. If each line is "
        f"one edge, add --input-format {'edgelist' if dialect.delimiter == BLANKS else 'csv'}."
    )


def _whole_graph(file: TextFile, kind: str, wanted: Wanted, settings: ReadSettings) -> Source:
    if kind in _READERS:
        return NetworkSource(file.path, _READERS[kind](file.path, file.whole()), settings, text=True)
    lines, dialect = head_of(file, wanted, settings)
    if kind == "matrix":
        layout = matrix_layout(list(dialect.rows(lines)), dialect, settings)
        return read_matrix(file, replace(dialect, hashtags=dialect.delimiter != BLANKS), layout, settings)
    network = (read_sif if kind == "sif" else read_adjacency_list)(file.path, file.whole(), settings)
    return NetworkSource(file.path, network, settings, text=True)

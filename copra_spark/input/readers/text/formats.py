"""Which reader a text file needs."""

import re
from contextlib import suppress
from dataclasses import replace

from copra_spark.errors import CopraError
from copra_spark.input.readers.graph_files.gml import read_gml
from copra_spark.input.readers.graph_files.matrix import matrix_layout, read_matrix
from copra_spark.input.readers.graph_files.neighbour_lists import read_adjacency_list, read_lgl, read_sif
from copra_spark.input.readers.graph_files.node_link import is_node_link, read_node_link
from copra_spark.input.readers.graph_files.numbered import read_dimacs, read_pajek
from copra_spark.input.readers.graph_files.xml_graphs import read_xml
from copra_spark.input.readers.networks import NetworkSource
from copra_spark.input.readers.text import sniffing
from copra_spark.input.readers.text.delimited import DelimitedSource
from copra_spark.input.readers.text.grammar import PADDING
from copra_spark.input.readers.text.json_lines import JsonLinesSource
from copra_spark.input.readers.text.layout import Layout, find_layout
from copra_spark.input.readers.text.matrix_market import MatrixMarketSource, is_plain_list
from copra_spark.input.readers.text.metis import MetisSource
from copra_spark.input.sources.columns import Wanted, plain
from copra_spark.input.sources.decoding import TextFile
from copra_spark.input.sources.paths import Listing
from copra_spark.input.sources.source import Source, shown
from copra_spark.settings.reading import ReadSettings, encoding_name

Heads = dict[TextFile, list[str]]
_TABLES = (None, "csv", "tsv", "edgelist")


def open_text(listing: Listing, wanted: Wanted, settings: ReadSettings) -> Source | None:
    """None if there is no row and no header."""
    files = [TextFile(listing, path, settings.encoding) for path in listing.paths]
    told = settings.input_format
    if wanted.edges and (
        told in ("graphml", "gexf") or (told is None and re.match(sniffing.XML, files[0].start))
    ):
        return _whole_graph(_only(files), "graphml", settings)
    if wanted.edges and (told == "nodelink" or (told is None and len(files) == 1 and is_node_link(files[0]))):
        return _whole_graph(_only(files), "nodelink", settings)
    heads = {file: file.head() for file in files}
    heads = {file: head for file, head in heads.items() if any(line.strip(PADDING) for line in head)}
    if not heads:
        return None
    file, head = next(iter(heads.items()))
    if wanted.any_names:
        is_json = re.match(sniffing.JSON, "".join(head[:9]).lstrip(PADDING))
        return JsonLinesSource(heads) if is_json else _table(heads, wanted, settings)

    kind, guessed = (told, False) if told else _kind_of(file, head, wanted, settings)
    if kind == "jsonl":
        return JsonLinesSource(heads)
    if kind == "mtx" and is_plain_list(head):
        return _table(heads, wanted, replace(settings, input_format="edgelist"))
    if kind in ("mtx", "metis"):
        return (MatrixMarketSource if kind == "mtx" else MetisSource)(_only(list(heads)), head)
    if kind == "matrix" or ((kind is None or guessed) and wanted.edges and "src" not in wanted.given):
        if layout := matrix_layout(head, wanted, settings):
            return read_matrix(file.path, _only(list(heads)).whole(), layout, settings)
        if kind == "matrix":
            raise CopraError(
                f"{file.path} is no adjacency matrix, whose rows are equally many numbers. Mend it."
            )
    if kind in _TABLES:
        return _table(heads, wanted, settings)
    if kind not in sniffing.NAMES or not wanted.edges:
        cure = "Save it as CSV or GraphML. If it is a list of edges, say so with --input-format"
        raise CopraError(
            f"{file.path} seems to be {sniffing.NAMES.get(str(kind), kind)}, which cannot be read"
            + (f". {cure}." if wanted.edges else " as a table of vertices. Save that as CSV.")
        )
    source = _whole_graph(_only(list(heads)), str(kind), settings)
    if guessed:
        source.note(
            f"Assumed that {file.path} is {sniffing.NAMES[str(kind)]}. If it is a table, add --src 1 --dst 2."
        )
    return source


def _kind_of(
    file: TextFile, head: list[str], wanted: Wanted, settings: ReadSettings
) -> tuple[str | None, bool]:
    """The format, and whether it is a guess. None for a table, or a matrix."""
    kind = sniffing.table_kind(head, file.extension)
    if settings.delimiter:
        kind = kind if kind == "mtx" and "matrixmarket" in file.start[:20].lower() else None
    elif kind != "jsonl" or not re.match(sniffing.JSON, file.start, re.MULTILINE):
        kind = sniffing.signed_as(head, file.extension) or kind
    if kind or not wanted.edges or settings.header or {"src", "dst"} & set(wanted.given):
        return kind or ("metis" if not settings.delimiter and sniffing.is_metis(head) else None), False
    kind, guessed = sniffing.list_kind(head, file.extension, wanted)
    if settings.delimiter and (guessed or kind == "metis"):
        return None, False
    if kind is None and sniffing.has_names_with_blanks(head, wanted):
        raise CopraError(
            f"{file.path} is a NetworkX edge list whose names have blanks in them, so nothing tells where the first "
            'name on a line ends. Save it again with delimiter="\\t", or as GraphML.'
        )
    return kind, guessed


def _only(files: list[TextFile]) -> TextFile:
    if len(files) > 1:
        raise CopraError(
            f"{files[0].listing.name} is several files, but {files[0].path} is a whole graph. Give one file."
        )
    return files[0]


def _whole_graph(file: TextFile, kind: str, settings: ReadSettings) -> Source:
    if file.encoding is None and (
        named := re.match(r"<\?xml[^>]*encoding=.((?![uU][tT][fF])[\w-]+)", file.start)
    ):
        with suppress(ValueError):
            file.encoding = encoding_name(named[1])
    if kind in ("sif", "adjlist"):
        network = (read_sif if kind == "sif" else read_adjacency_list)(file.path, file.whole(), settings)
    else:
        readers = {
            "graphml": read_xml,
            "gml": read_gml,
            "pajek": read_pajek,
            "dimacs": read_dimacs,
            "lgl": read_lgl,
            "nodelink": read_node_link,
        }
        network = readers[kind](file.path, file.whole())
    network.notices += [file.notice] if file.notice else []
    return NetworkSource(file.path, network, settings, text=True)


def _table(heads: Heads, wanted: Wanted, settings: ReadSettings) -> Source | None:
    layouts: dict[TextFile, Layout] = {}
    for part, lines in heads.items():
        model = next(iter(layouts.values()), None)
        if layout := find_layout(part.path, lines, wanted, settings, part.extension, model):
            layouts[part] = layout
    if not layouts:
        return None
    _check_alike(layouts)
    source = DelimitedSource(layouts, settings.decimal)
    if wanted.edges:
        file, head = next(iter(heads.items()))
        source.bipartite = re.match(r"% *bip\b", head[0]) is not None  # KONECT's first line
        source.directed = _says_directed(source.layout)
        source.misfit = _misfit(file, head, source.layout, settings)
        if settings.input_format is None and sniffing.may_be_adjacency_list(source.layout):
            source.cure = (
                "If each line is a vertex and its neighbours, add --input-format adjlist. If not, mend the data, "
                "or add --skip-bad-rows."
            )
    return source


def _says_directed(layout: Layout) -> bool:
    """In SNAP's or KONECT's comment, or in Gephi's column."""
    types = [at for at, name in enumerate(layout.names) if plain(name) == "type"]
    return any(re.match(r"# *Directed\b|% *asym\b", line) for line in layout.preamble) or any(
        cells[at : at + 1] == ["Directed"] for at in types for cells in layout.sample
    )


def _misfit(file: TextFile, head: list[str], layout: Layout, settings: ReadSettings) -> str | None:
    if kind := sniffing.signed_as(head, file.extension):
        cure = (
            "Leave out --input-format and --delimiter"
            if kind in sniffing.NAMES
            else "Save it as CSV or GraphML"
        )
        return f"The file seems to be {sniffing.NAMES.get(kind, kind)}. {cure}."
    if settings.input_format is None and settings.delimiter is None and sniffing.is_no_table(layout):
        return (
            "So many rows differ in length that the file seems to be no list of edges. Name its format with "
            "--input-format (adjlist for an adjacency list), or its delimiter with --delimiter."
        )
    return None


def _check_alike(layouts: dict[TextFile, Layout]) -> None:
    """A file with no header may follow one that has, as when `split` has cut a table up."""
    (first, model), *others = layouts.items()
    for file, layout in others:
        renamed = layout.named and list(map(plain, layout.names)) != list(map(plain, model.names))
        if renamed or layout.grammar.delimiter != model.grammar.delimiter:
            one, other = (found.grammar.delimiter.join(found.names) for found in (model, layout))
            raise CopraError(
                f"{first.path} has the columns {shown(one)}, but {file.path} has {shown(other)}. Give only the "
                "files of one table; --header and --delimiter settle a doubt."
            )

"""The settings that say how a graph is read."""

import codecs
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

from copra_spark.errors import CopraError
from copra_spark.settings.options import (
    Options,
    Task,
    Trait,
    columns,
    one_column,
    one_of,
    setting,
    source,
    switch,
    text,
)

FORMATS = (
    *("parquet", "delta", "csv", "tsv", "edgelist", "jsonl", "mtx", "metis"),
    *("graphml", "gexf", "gml", "nodelink", "pajek", "sif", "adjlist", "lgl", "dimacs", "matrix"),
)
_OTHER_NAMES = {
    **dict.fromkeys(("snap", "konect", "text", "txt", "whitespace", "ncol"), "edgelist"),
    **dict.fromkeys(("json", "jsonlines", "ndjson"), "jsonl"),
    **dict.fromkeys(("adjacencylist", "multilineadjlist"), "adjlist"),
    "adjacencymatrix": "matrix",
    "matrixmarket": "mtx",
    "net": "pajek",
}
_of_the_graph = partial(setting, task=Task.GRAPH)
_of_the_file = partial(setting, task=Task.FILE, traits=Trait.FILE | Trait.RECORDED)


def format_name(value: object) -> str:
    name = text(value).lower().replace("-", "").replace("_", "")
    return one_of(*FORMATS)(_OTHER_NAMES.get(name, name))


def yes_or_no(value: object) -> bool:
    return value if isinstance(value, bool) else one_of("yes", "no")(value) == "yes"


def delimiter_mark(value: object) -> str:
    mark = {"tab": "\t", "\\t": "\t", "space": " "}.get(text(value), text(value))
    if len(mark) != 1 or not mark.isascii() or mark.isalnum() or mark in '"\r\n\0':
        raise ValueError("one punctuation mark, tab or space")
    return mark


def encoding_name(value: object) -> str:
    try:
        name = codecs.lookup(text(value)).name
        b"a".decode(name, "ignore")  # refuses codecs such as zlib, which do not give text
    except (LookupError, ValueError):
        raise ValueError("an encoding, such as utf-8 or cp1252") from None
    return name


@dataclass(frozen=True, kw_only=True)
class ReadSettings(Options):
    # Whether the graph goes with a cover that is there already. Its kinds of vertex and its weights are then settled.
    has_cover: ClassVar[bool] = False

    src: object = _of_the_graph(
        None,
        one_column,
        "the column of each edge's first end: a name, or 1, 2, ...",
        "COLUMN",
        traits=Trait.GRAPH | Trait.RECORDED,
    )
    dst: object = _of_the_graph(
        None,
        columns,
        "the column of each edge's second end; given several times, each is a kind of vertex",
        "COLUMN",
        traits=Trait.GRAPH | Trait.RECORDED,
    )
    # True, which the fitted method sets, stands for the weights that the data has.
    weight: object = _of_the_graph(
        None,
        source,
        "the column of weights; fitted finds one called weight, or else counts repeated rows",
        "COLUMN",
        off="all edges count alike, whatever the data has",
        traits=Trait.GRAPH,
    )
    vertices: object = _of_the_graph(None, source, "ids to keep even if they have no edge", "FILE")
    bipartite: bool | None = _of_the_graph(
        None,
        switch,
        "the two id columns are two kinds of vertex, each with ids of its own",
        off="the two id columns hold ids of one kind",
        traits=Trait.GRAPH,
    )
    modes: object = _of_the_graph(
        None, source, "each vertex's id and mode, for an almost bipartite graph", "FILE"
    )
    skip_bad_rows: bool = _of_the_graph(
        False, switch, "drop and count the rows with a bad id or weight", traits=Trait.GRAPH | Trait.RECORDED
    )
    input_format: str | None = _of_the_file(
        None, format_name, "the format of EDGES, where it is in doubt: " + ", ".join(FORMATS), "NAME"
    )
    header: bool | None = _of_the_file(
        None, yes_or_no, "whether the first row of EDGES names columns", "yes|no"
    )
    delimiter: str | None = _of_the_file(None, delimiter_mark, "what parts the columns of EDGES", "MARK")
    hashtags: bool = _of_the_file(False, switch, "a row such as '#news alice' is an edge, not a comment")
    decimal: str | None = _of_the_file(
        None, one_of("point", "comma"), "the decimal mark of weights in text", "point|comma"
    )
    encoding: str | None = _of_the_file(
        None, encoding_name, "the encoding of text files, such as cp1250", "NAME"
    )
    sheet: str | None = _of_the_file(None, text, "the sheet of a workbook that holds EDGES", "NAME")
    # No Trait.GRAPH, by which it would be read back: it is SQL, and a stored summary may come from anyone.
    where: str | None = _of_the_graph(
        None, text, "a Spark SQL condition that the rows must meet", "CONDITION", traits=Trait.RECORDED
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if isinstance(self.dst, list):
            if (
                self.bipartite is False
                or self.modes is not None
                or (len(self.dst) > 1 and self.vertices is not None)
            ):
                raise CopraError(
                    "Each of several --dst is a kind of vertex, and a row with empty cells is a vertex with no edge. "
                    "So leave out --no-bipartite, --modes and --vertices."
                )
            object.__setattr__(self, "bipartite", True)
        if self.bipartite and self.modes is not None:
            raise CopraError(
                "--bipartite and --modes exclude each other. Use --bipartite if each id column is a mode, "
                "and --modes if the vertices share one set of ids."
            )

    @property
    def weight_column(self) -> object:
        """The name or position that the user gave, or None."""
        return None if isinstance(self.weight, bool) else self.weight

"""From the text files of one table to its source."""

import re

from copra_spark.errors import CopraError
from copra_spark.input.readers.text.delimited import DelimitedSource
from copra_spark.input.readers.text.delimiters import find_dialect
from copra_spark.input.readers.text.dialect import BLANKS, Dialect
from copra_spark.input.readers.text.layout import Layout, find_layout
from copra_spark.input.sources.columns import Wanted, plain
from copra_spark.input.sources.source import Source, shown
from copra_spark.input.sources.text_file import TextFile
from copra_spark.settings.reading import ReadSettings


def head_of(file: TextFile, wanted: Wanted, settings: ReadSettings) -> tuple[list[str], Dialect]:
    lines = file.head() or [""]
    if hint := re.fullmatch(r'"?sep=([\t,;|])"?[,;\t ]*', lines[0]):  # Excel's
        lines[0] = "#"
    mark = file.delimiter or settings.delimiter or (hint[1] if hint else None)
    return lines, find_dialect(lines, wanted, settings.input_format, file.extension, mark)


def open_table(files: list[TextFile], wanted: Wanted, settings: ReadSettings) -> Source | None:
    layouts: dict[TextFile, Layout] = {}
    for file in files:
        model = next(iter(layouts.values()), None)
        if layout := find_layout(file.path, *head_of(file, wanted, settings), wanted, settings, model):
            layouts[file] = layout
    if not layouts:
        return None
    (first, model), *others = layouts.items()
    # A file with no header may follow one that has, as when `split` has cut a table up.
    for file, layout in others:
        renamed = layout.named and list(map(plain, layout.names)) != list(map(plain, model.names))
        if renamed or layout.dialect.delimiter != model.dialect.delimiter:
            one, other = (found.dialect.delimiter.join(found.names) for found in (model, layout))
            raise CopraError(
                f"{first.path} has the columns {shown(one)}, but {file.path} has {shown(other)}. Give only the "
                "files of one table; --header and --delimiter settle a doubt."
            )
    source = DelimitedSource(layouts, settings.decimal)
    if wanted.edges:
        source.bipartite = re.match(r"% *bip\b", first.start) is not None  # KONECT's first line
        source.directed = _says_directed(model)
        if settings.input_format is None and settings.delimiter is None and _is_no_table(model):
            source.misfit = (
                "So many rows differ in length that the file seems to be no list of edges. Name its format with "
                "--input-format (adjlist for an adjacency list), or its delimiter with --delimiter."
            )
    return source


def _says_directed(layout: Layout) -> bool:
    """In SNAP's or KONECT's comment, or in Gephi's column."""
    types = [at for at, name in enumerate(layout.names) if plain(name) == "type"]
    return any(re.match(r"# *Directed\b|% *asym\b", line) for line in layout.preamble) or any(
        cells[at : at + 1] == ["Directed"] for at in types for cells in layout.sample
    )


def _is_no_table(layout: Layout) -> bool:
    """Whether so many of the first rows are too long or too short that they are not a table's bad rows."""
    widths = [len(cells) for cells in layout.sample if cells]
    lone = widths.count(1) if layout.dialect.delimiter == BLANKS or 2 * widths.count(1) > len(widths) else 0
    odd = lone + sum(width > len(layout.names) for width in widths)
    return layout.header is None and odd > 2 and 4 * odd > len(widths)

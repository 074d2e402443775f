"""An adjacency matrix as text: a row on each line, with or without labels above and to the left."""

import re
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from copra_spark.errors import CopraError
from copra_spark.input.readers.matrices import Entries, MatrixSource, is_sparse, looks_like_matrix, numbered
from copra_spark.input.readers.text.dialect import Dialect, Row
from copra_spark.input.sources.columns import plain
from copra_spark.input.sources.numbers import is_number, parse_weights, spelling_of, weight_fault
from copra_spark.input.sources.source import Source, shown
from copra_spark.input.sources.text_file import HEAD_ROWS, TextFile
from copra_spark.settings.reading import ReadSettings

# What people put where there is no edge.
_GAPS = {"", "0", "0.0", "-", ".", "na", "n/a", "#n/a", "nan", "null"}


class MatrixLayout(NamedTuple):
    # The line of the first row of numbers, counted from 0.
    start: int
    names: list[str] | None
    labelled_rows: bool
    width: int


def matrix_layout(rows: list[Row], dialect: Dialect, settings: ReadSettings) -> MatrixLayout | None:
    """None if the rows are more likely edges, and the user has not said otherwise."""
    told, full = settings.input_format == "matrix", max((len(row.cells) for row in rows), default=0)
    cut = len(rows) >= HEAD_ROWS or sum(len(row.text) for row in rows) > 1 << 19
    # A title is a few words, or words above the columns' labels.
    while len(rows) > 2 and _has_words(rows[0].cells) and not _is_value("".join(rows[0].cells[1:2]) or "?"):
        if len(rows[0].cells) > max(full - 2, 1) and not _has_words(rows[1].cells[1:]):
            break
        rows = rows[1:]
    if len(rows) < 2 or full < 3 - told or "weight" in map(plain, top := rows[0].cells) or not top:
        return None
    if any(dialect.width(row) < full for row in rows[1 : len(rows) - told]):
        return None
    named = _has_names(top, len(rows), full) if settings.header is None else settings.header
    body = [row.cells + [""] * (full - len(row.cells)) for row in rows[named:]]
    labels = [cells[0] for cells in body]
    labelled = _has_words(labels) or (named and _has_corner(top, labels, full))
    width = full - labelled
    names = top[-width:] if named else None
    layout = MatrixLayout(rows[named].start, names, labelled, width)
    if (names and len(set(names)) < width) or (labelled and len(set(labels)) < len(labels)):
        return None
    spelled = ["0" if cell.lower() in _GAPS else cell for cells in body for cell in cells[labelled:]]
    spelling = "comma" if spelling_of(spelled) == "comma" else "point"
    cells = parse_weights(pa.array(spelled), spelling).to_numpy(zero_copy_only=False).reshape(-1, width)
    # One spoilt cell does not make it another format. Reading will name it.
    if np.isnan(cells).sum() > max(cells.size > 4, cells.size // 50):
        return None
    cells, square = np.nan_to_num(cells), len(body) == width or (cut and len(body) < width)
    likely = (square and looks_like_matrix(cells)) or (
        width > 3 and len(body) > 1 and np.isin(cells, (0, 1)).all()
    )
    if names and labelled and square and _same_labels(labels, names):
        likely |= width > 3 or _has_words(names)
    elif names and labelled:  # two modes, unless it is a table that pandas has saved with its index
        likely |= is_sparse(cells) and (bool(top[0]) or labels != list(map(str, range(len(labels)))))
    return layout if told or likely else None


def read_matrix(
    file: TextFile, dialect: Dialect, layout: MatrixLayout | None, settings: ReadSettings
) -> Source:
    path = file.path
    if layout is None:
        raise CopraError(f"{path} is no adjacency matrix, whose rows are equally many numbers. Mend it.")
    labels, columns, spelled = [], [], []
    for row in dialect.rows(file.whole().split("\n")[layout.start :]):
        cells = row.cells[layout.labelled_rows :]
        if (
            len(cells) != layout.width
            and not len(cells) < layout.width <= dialect.width(row) - layout.labelled_rows
        ):
            raise CopraError(
                f"The line {shown(row.text)} of the adjacency matrix {path} is not {layout.width:,} numbers. Mend it."
            )
        labels.append(row.cells[0])
        columns.append(
            np.array([at for at, x in enumerate(cells) if x != "0" and x.lower() not in _GAPS], np.int64)
        )
        spelled.append(pa.array([cells[at] for at in columns[-1].tolist()], pa.string()))
    texts = pa.concat_arrays(spelled)
    values = parse_weights(texts, settings.decimal or file.spelling_of(texts[:100_000].to_pylist()))
    rows = np.repeat(np.arange(len(labels)), [len(found) for found in columns])
    if values.null_count:
        cell = texts[at := values.is_null().index(True).as_py()].as_py()
        raise CopraError(
            f"Row {rows[at] + 1:,} of the matrix {path} has {shown(cell)}, which is {weight_fault(cell)}."
        )
    entries = Entries(rows, np.concatenate(columns), values.to_numpy())

    names, square = layout.names, len(labels) == layout.width
    if names and layout.labelled_rows and square and _bare(labels) == _bare(names):
        names = labels
    row_ids = labels if layout.labelled_rows else names if square else None
    ids = [
        pa.array(found) if found else numbered(count).cast(pa.string())
        for found, count in ((row_ids, len(labels)), (names or (row_ids if square else None), layout.width))
    ]
    source = MatrixSource(
        path, entries, ids[0], ids[1], settings, labelled=bool(names) and layout.labelled_rows
    )
    assert source.nodes is not None
    source.untyped = source.nodes.untyped = True
    return source


def _has_names(top: list[str], height: int, width: int) -> bool:
    """Whether the first row labels the columns. Numbers do only if the matrix is not square with them."""
    if _has_words(top[1:]) or not _is_value(top[-1]):
        return True
    if not (all(map(str.isdigit, top[1:])) and len(set(top)) == len(top) == width):
        return False
    return (
        height != width and top == list(map(str, range(width))) if is_number(top[0]) else height != width - 1
    )


def _has_corner(top: list[str], firsts: list[str], width: int) -> bool:
    """Whether the first column, below the columns' labels, has those of the rows."""
    if len(top) < width or not top[0] or not _is_value(firsts[-1]):
        return True
    return _same_labels(firsts, top[1:]) or (not is_number(top[0]) and all(map(str.isdigit, top[1:])))


def _is_value(cell: str) -> bool:
    return cell.lower() in _GAPS or is_number(cell)


def _has_words(cells: list[str]) -> bool:
    return 2 * sum(not _is_value(cell) for cell in cells) > len(cells)


def _same_labels(labels: list[str], names: list[str]) -> bool:
    return len(set(labels)) == len(labels) and set(_bare(labels)) <= set(_bare(names))


def _bare(labels: list[str]) -> list[str]:
    """Without letter case, and what R rewrites in the labels of columns: X7 and Ann.Lee."""
    return [re.sub(r"^X(?=\d)|\W", "", each).lower() for each in labels]

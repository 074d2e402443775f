"""An adjacency matrix as text: a row on each line, with or without labels above and to the left."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from copra_spark.errors import CopraError
from copra_spark.input.readers.matrices import Entries, MatrixSource, looks_like_matrix, numbered
from copra_spark.input.readers.text.delimiters import WRAPPING, uncommented
from copra_spark.input.readers.text.grammar import BLANKS, PADDING, Grammar
from copra_spark.input.sources.columns import Wanted, plain
from copra_spark.input.sources.numbers import is_number
from copra_spark.input.sources.source import Source, shown
from copra_spark.settings.reading import ReadSettings

_MOST_TITLE_ROWS = 5
# What people put where there is no number, most often on the diagonal.
_GAPS = {"", "-", ".", "na", "n/a", "#n/a", "nan", "null"}


@dataclass(frozen=True)
class MatrixLayout:
    mark: str
    # How many rows stand above the first row of numbers: a title, and then the columns' labels if it has them.
    above: int
    names: list[str] | None
    labelled_rows: bool
    width: int


def matrix_layout(head: list[str], wanted: Wanted, settings: ReadSettings) -> MatrixLayout | None:
    """None if the file is more likely a list of edges, and the user has not said otherwise."""
    lines = _filled(head)
    if not lines:
        return None
    mark = settings.delimiter or next((mark for mark in "\t;,|" if mark in lines[-1].strip(" ")), BLANKS)
    rows = [_cells(line, mark) for line in lines]
    # Spreadsheets leave empty columns at the end.
    used = max((at + 1 for row in rows for at, cell in enumerate(row) if cell), default=0)
    rows = [row[:used] for row in rows]
    # A head that is not the whole file has 300 rows or a megabyte.
    cut = len(uncommented(head)) >= 300 or sum(map(len, head)) > 1 << 20
    for start, top in enumerate(rows[: _MOST_TITLE_ROWS + 1]):
        if (
            len(top) > 1
            and len(rows[-1]) - len(top) in (0, 1)
            and (wanted.named_in(top) or "weight" in map(plain, top))
        ):
            return None
        for names in {None: (top, None), True: (top,), False: (None,)}[settings.header]:
            body = rows[start + (names is not None) :]
            for labelled in (True, False):
                if body and (layout := _fitting(mark, start, names, body, labelled, cut, settings)):
                    return layout
        if sum(map(is_number, top)) * 2 > len(top) or (len(top) == len(rows[-1]) and all(top[1:])):
            break  # no title
    return None


def _fitting(
    mark: str,
    start: int,
    names: list[str] | None,
    body: list[list[str]],
    labelled: bool,
    cut: bool,
    settings: ReadSettings,
) -> MatrixLayout | None:
    width, told = len(body[0]) - labelled, settings.input_format == "matrix"
    if (
        width < 2
        or not (labelled or any(body[0][1:]))
        or (names is not None and len(names) not in (width, width + labelled))
    ):
        return None
    if any(len(row) != len(body[0]) for row in body):
        return None
    cells = np.array([_numbers(row[labelled:], settings.decimal) for row in body])
    # One spoilt cell does not make it another format. Reading will name it.
    if np.isnan(cells).sum() > max(1, cells.size // 50):
        return None
    cells[np.isnan(cells)] = 0
    labels = [row[0] for row in body] if labelled else []
    corner = names[0] if names is not None and len(names) > width else ""
    names = None if names is None else names[-width:]
    counted = [[str(at + first) for at in range(width)] for first in (0, 1)]
    if len(set(labels)) < len(labels) or (names is not None and len(set(names)) < width):
        return None
    square = len(body) == width or (cut and len(body) < width)
    likely = square and (told or looks_like_matrix(cells))
    # Two modes, such as people and events.
    incidence = not square and (told or (width > 3 and len(body) > 1 and bool(np.isin(cells, (0, 1)).all())))
    words = not any(map(is_number, [*labels, *(names or [])]))
    if names is not None and labelled:
        same = square and (set(labels) <= set(names) or _respelled(labels, names)) and not is_number(corner)
        two_modes = words and corner == "" and width > 2 and bool((cells == 0).any())
        fits = (
            (same and (likely or width > 3 or not any(map(is_number, names))))
            or two_modes
            or (not any(map(is_number, names)) and (incidence or told))
        )
    elif names is not None:
        fits = (words and (likely or incidence)) or (names in counted and likely)
    else:
        fits = (likely or incidence) and (not labelled or words)
    return MatrixLayout(mark, start + (names is not None), names, labelled, width) if fits else None


def read_matrix(path: str, text: str, layout: MatrixLayout, settings: ReadSettings) -> Source:
    lines = _filled(text.split("\n"))
    labels, columns, values = [], [], []
    for label, cells in _rows(path, lines[layout.above :], layout, settings.decimal):
        labels.append(label)
        columns.append(np.flatnonzero(cells))
        values.append(cells[columns[-1]])
    rows = np.repeat(np.arange(len(labels)), [len(found) for found in columns])
    names, square = layout.names, len(labels) == layout.width
    if layout.labelled_rows and names is not None and square and _respelled(labels, names):
        names = labels
    elif layout.labelled_rows and names is not None and sorted(labels) == sorted(names):
        place = {name: at for at, name in enumerate(names)}
        rows, labels = np.array([place[label] for label in labels])[rows], names
    elif layout.labelled_rows and names is not None and len(set(labels) & set(names)) * 2 > len(labels):
        odd = min(set(labels) ^ set(names), default=max(labels, key=labels.count))
        raise CopraError(
            f"The rows and the columns of the adjacency matrix {path} differ in {shown(odd)}. Mend it."
        )
    row_ids = pa.array(labels) if layout.labelled_rows else pa.array(names) if names and square else None
    column_ids = pa.array(names) if names else row_ids if square else None
    ids = [
        numbered(count).cast(pa.string()) if found is None else found
        for found, count in ((row_ids, len(labels)), (column_ids, layout.width))
    ]
    source = MatrixSource(
        path, Entries(rows, np.concatenate(columns), np.concatenate(values)), ids[0], ids[1], settings
    )
    source.untyped = True
    if source.nodes is not None:
        source.nodes.untyped = True
    if settings.input_format is None and (names is None or not layout.labelled_rows):
        counting = "" if names or layout.labelled_rows else ", whose vertices are counted from 0"
        source.note(
            f"Assumed that {path} is an adjacency matrix{counting}. If it is a list of edges, add --src 1 --dst 2."
        )
    return source


def _rows(
    path: str, lines: list[str], layout: MatrixLayout, decimal: str | None
) -> Iterator[tuple[str, NDArray[np.float64]]]:
    for line in lines:
        cells = _cells(line, layout.mark)
        end = layout.labelled_rows + layout.width
        numbers = _numbers(cells[layout.labelled_rows : end], decimal)
        if len(numbers) < layout.width or any(cells[end:]) or np.isnan(numbers).any():
            raise CopraError(
                f"The line {shown(line)} of the adjacency matrix {path} is not {layout.width:,} numbers. Mend it."
            )
        yield cells[0], numbers


def _respelled(labels: list[str], names: list[str]) -> bool:
    """Whether the columns have the rows' labels, but for letter case or as R rewrites them: X7 and Ann.Lee."""
    bare = [
        [re.sub(r"^X(?=\d)|\W", "", each).lower() for each in side] for side in (labels, names[: len(labels)])
    ]
    return bare[0] == bare[1] and len(set(bare[0])) == len(labels)


def _filled(lines: list[str]) -> list[str]:
    return [
        line
        for line in lines
        if line.strip(PADDING + ',;|"') and not re.match(rf"\s*[#%]([ #%]|$)|{WRAPPING}", line)
    ]


def _cells(line: str, mark: str) -> list[str]:
    line = line.strip(PADDING.replace(mark, "") if mark != BLANKS else PADDING)
    cells = Grammar(mark).split(line) if '"' in line else None
    return [cell.strip(PADDING) for cell in cells or (line.split() if mark == BLANKS else line.split(mark))]


def _numbers(cells: list[str], decimal: str | None) -> NDArray[np.float64]:
    """0 for a gap, and NaN for what is no number."""
    with suppress(ValueError):
        if decimal != "comma":
            return np.nan_to_num(np.array(cells, float), posinf=np.inf, neginf=-np.inf)
    thousands = {"point": ",", "comma": "."}.get(decimal or "", "\0")

    def number(cell: str) -> float:
        try:
            return 0 if cell.lower() in _GAPS else float(cell.replace(thousands, "").replace(",", "."))
        except ValueError:
            return np.nan

    return np.array([number(cell) for cell in cells], float)

"""The shapes of text that may be read as a table of edges, and may be something else."""

import re
from itertools import dropwhile

from copra_spark.errors import CopraError
from copra_spark.input.readers.graph_files.neighbour_lists import is_multiline
from copra_spark.input.readers.text.dialect import BLANKS, Dialect, Row, uncommented
from copra_spark.input.sources.numbers import is_number


def suspected_format(lines: list[str], dialect: Dialect, head: list[Row]) -> str | None:
    """Its name for --input-format."""
    data, rows = uncommented(lines), [row.cells for row in head if row.cells and not row.marked]
    if not rows or dialect.dicts:
        return None
    if is_multiline(lines):
        return "adjlist"
    if dialect.delimiter == BLANKS and all(re.fullmatch(r'[^{\t"]+ \{.*\}', line) for line in data):
        raise CopraError(
            "This is a NetworkX edge list whose names have blanks in them, so nothing tells where the first name "
            f'in {data[0][:80]!r} ends. Save it again with delimiter="\\t", or as GraphML.'
        )
    # LGL has a line "# vertex" above each list of neighbours.
    vertices = {line[2:].strip() for line in lines if re.fullmatch(r"# \S+\s*", line)}
    if lines[0][2:].strip() in vertices and not vertices.isdisjoint(cells[0] for cells in rows):
        return "lgl"
    if _is_metis(rows):
        return "metis"
    return "sif" if _is_sif(rows) else "adjlist" if _is_adjacency_list(rows) else None


def _is_metis(rows: list[list[str]]) -> bool:
    """A line of sizes, and then at most a line for each vertex: of several lengths, or as long as the sizes ask."""
    sizes, *lists = rows
    if not (
        1 < len(sizes) < 5 and lists and all(x.isdecimal() and len(x) < 19 for each in rows for x in each)
    ):
        return False
    widths = {len(cells) for cells in lists}
    regular = len(sizes) == 2 < min(widths) and max(widths) * int(sizes[0]) == 2 * int(sizes[1])
    return len(lists) <= int(sizes[0]) and (
        regular or len(widths) > 2 or (len(widths) > 1 and max(widths) > 4)
    )


def _is_sif(rows: list[list[str]]) -> bool:
    """The second column holds words that are no ids, and the first and the third share their ids."""
    if not (full := [cells for cells in rows if len(cells) > 1]) or any(len(cells) == 2 for cells in full):
        return False
    firsts, kinds, thirds = ({cells[at] for cells in full} for at in range(3))
    apart = kinds.isdisjoint(firsts | thirds) and not any(map(is_number, kinds))
    return apart and (
        kinds <= {"pp", "pd", "--", "->"} or (bool(firsts & thirds) and 2 * len(kinds) <= len(full))
    )


def _is_adjacency_list(rows: list[list[str]]) -> bool:
    """Each vertex starts one line, and ids follow it: in differing numbers, or with each edge from both ends."""
    lists = {cells[0].removesuffix(":"): cells[1:] for cells in rows}
    further = [cell for cells in rows for cell in cells[2:] if cell]
    if len(lists) < len(rows) or not further or any(is_number(x) and not x.isdigit() for x in further):
        return False
    named = {*lists, *(cells[0] for cells in lists.values() if cells)}
    known = sum(cell in named for cell in further)
    widths = [len(cells) for cells in dropwhile(lambda cells: len(cells) < 3, rows)]  # below any title
    ragged = len(widths) - max(map(widths.count, set(widths))) > 1 and 4 * sum(x > 2 for x in widths) > len(
        rows
    )
    mirrored = all(u in lists[v] for u, near in lists.items() for v in lists.keys() & near if v != u)
    return (ragged and known > 1) or (mirrored and sum(cell in lists for cell in further) > 3)

"""Files about vertices, such as a cover or attributes, read by the readers of edges."""

from __future__ import annotations

import logging
import re
import sys
from typing import TYPE_CHECKING, overload

import pyarrow as pa

from copra_spark.errors import CopraError
from copra_spark.input.checks import findings
from copra_spark.input.opening import open_source
from copra_spark.input.readers.opening_local import text_files
from copra_spark.input.readers.text.dialect import BLANKS, PADDING, Dialect, uncommented
from copra_spark.input.sources.columns import Wanted, plain
from copra_spark.input.sources.paths import Listing
from copra_spark.input.sources.source import FAULT, Picks, Source, shown
from copra_spark.input.sources.text_file import LongLine
from copra_spark.input.sources.values import decoded
from copra_spark.settings.reading import ReadSettings
from copra_spark.tables.convert import to_spark

if TYPE_CHECKING:
    from pyspark.sql import DataFrame, SparkSession

log = logging.getLogger("copra_spark")
_QUOTED = re.compile(r'"[^"]*"')


@overload
def read_table(
    path: str, header: tuple[str, ...] = ..., *, spark: SparkSession, encoding: str | None = ...
) -> DataFrame | None: ...
@overload
def read_table(
    path: str, header: tuple[str, ...] = ..., *, spark: None = ..., encoding: str | None = ...
) -> pa.Table | None: ...
def read_table(
    path: str, header: tuple[str, ...] = (), *, spark: SparkSession | None = None, encoding: str | None = None
) -> pa.Table | DataFrame | None:
    """All columns of a table in any place and format that edges may have: on Spark if there is a session.

    Cells of text are strings, and null where empty. The columns in `header`, and `mode`, get those names
    whatever their letter case. None for text whose header lacks one of them: see `read_lists`.
    """
    try:
        wanted = Wanted(header or ("id",), (header,) if header else (), any_names=True)
        source = open_source(path, wanted, ReadSettings(encoding=encoding), spark)
    except LongLine:
        return None
    if source.blank:
        return None
    ours = {plain(name): name for name in (*header, "mode") if name not in source.columns}
    names = [ours.get(plain(name), str(name)) for name in source.columns]
    picks = {f"c{at}": at for at in range(len(names))}
    rows = None
    if spark is not None:
        from copra_spark.input.checks.checker_spark import parsed_rows

        rows = parsed_rows(source, picks, spark)
    table = _read_local(source, picks).rename_columns(names) if rows is None else rows.toDF(*names)
    for notice in source.notices:
        log.warning(notice)
    return table if spark is None else to_spark(spark, table)


def read_lists(
    path: str, *, spark: SparkSession | None = None, encoding: str | None = None
) -> list[list[str]]:
    """The cells of each line of a text file whose lines differ in length, such as a community on each.

    What is in quotes stays as it is. Empty cells, empty lines and comments are left out.
    """
    lists: list[list[str]] = []
    for file in text_files(Listing(path, spark), ReadSettings(encoding=encoding), ("communities",)):
        lines = "".join(block for _, block in file.blocks(longest=sys.maxsize)).split("\n")
        bare = [_QUOTED.sub("", line) for line in uncommented(lines)]
        marks = [mark for mark in "\t," if any(mark in line for line in bare)]
        several = [line for line in bare if ";" in line or " " in line]
        marks += [";"] if 2 * sum(";" in line for line in several) > len(several) else []
        dialect = Dialect([*marks, BLANKS][0])
        for row in (row for row in dialect.rows(lines) if not row.marked):
            if not (cells := dialect.split(row.text)):
                raise CopraError(
                    f"Cannot read line {row.start + 1:,} of {file.path}, {shown(lines[row.start])}. "
                    "Put double quotes round a value that has one, and write that one twice."
                )
            quoted = set(re.findall(r'"((?:[^"]|"")*)"', row.text))
            cells = [cell if cell.replace('"', '""') in quoted else cell.strip(PADDING) for cell in cells]
            lists.append([cell for cell in cells if cell])
        for notice in file.notices:
            log.warning(notice)
    return [cells for cells in lists if cells]


def _read_local(source: Source, picks: Picks) -> pa.Table:
    table = source.read_local(picks)
    if FAULT in table.column_names and len(faults := table[FAULT].drop_null()):
        place = source.locate(table[FAULT].is_valid().index(True).as_py())
        raise findings.unparsed(source, f"{place}, {shown(faults[0].as_py())},")
    return pa.table(
        {name: decoded(table[name], findings.column_name(source, at)) for name, at in picks.items()}
    )

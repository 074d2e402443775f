"""A sheet of an Excel workbook, as the CSV file that it would be saved as."""

import csv
import datetime
import io
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any, TextIO

from copra_spark.errors import CopraError
from copra_spark.input.sources.compression import unpacked
from copra_spark.input.sources.paths import Listing
from copra_spark.input.sources.source import first_line, shown
from copra_spark.input.sources.text_file import MAX_WHOLE, TextFile
from copra_spark.settings.reading import ReadSettings
from copra_spark.tables.spelling import spell

_MOST_ROWS, _BYTES_FOR_A_CELL = 1 << 20, 8


class Sheet(TextFile):
    delimiter = ","

    def __init__(self, listing: Listing, path: str, settings: ReadSettings, usual: tuple[str, ...]) -> None:
        """`usual` are the names that single a sheet out from several."""
        try:
            from openpyxl import load_workbook
        except ImportError:
            raise CopraError(
                f'{path} is an Excel workbook. Run pip install "copra-spark[excel]", or save the sheet as CSV.'
            ) from None
        self.listing, self.path, self.notices, self._decimal = listing, path, [], settings.decimal
        with unpacked(listing, path) as file:
            self.compression, self.name, self.encoding = file.compression, file.name.lower(), "utf-8"
            content = file.read_all(MAX_WHOLE)
        if content is None:
            raise self._too_large()
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # about styles and drawings
                sheet = self._choose(
                    load_workbook(io.BytesIO(content), True, data_only=True), settings, usual
                )
                self._text = self._as_csv(sheet)
        except CopraError:
            raise
        except Exception as error:  # the library passes on whatever a damaged part causes
            raise CopraError(
                f"Cannot read {path} as a workbook ({first_line(error)}). Save it again."
            ) from None
        self.how, self.start = f"the sheet {shown(sheet.title)}", self._text[: 1 << 18].lstrip(",\n")

    def spelling_of(self, weights: Iterable[str]) -> str:
        """Its numbers have a point, whatever its cells of text may show."""
        return "unknown"

    def _choose(self, book: Any, settings: ReadSettings, usual: tuple[str, ...]) -> Any:
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # which some programs write wrongly
        if settings.sheet is not None:
            fitting = [each for each in book.worksheets if each.title.lower() == settings.sheet.lower()]
        else:
            widths = {each: _width(each) for each in book.worksheets if each.sheet_state == "visible"}
            tables = [each for each, width in widths.items() if width == max(widths.values())]
            fitting = [each for each in widths if each.title.lower() in usual] or tables
        if len(fitting) != 1:
            names = ", ".join(shown(each.title) for each in book.worksheets)
            cure = "Name one with --sheet" if "edges" in usual else f"Call the one to read {usual[0]}"
            raise CopraError(f"{self.path} has the sheets {names}. {cure}.")
        return fitting[0]

    def _as_csv(self, sheet: Any) -> str:
        rows: list[list[str]] = []
        size = width = 0
        for values in sheet.values:
            rows.append([self._spelled(value) for value in values])
            size, width = size + sum(map(len, rows[-1])), max(width, len(values))
            if len(rows) > _MOST_ROWS or size + _BYTES_FOR_A_CELL * width * len(rows) > MAX_WHOLE:
                raise self._too_large()
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows(row + [""] * (width - len(row)) for row in rows)
        return text.getvalue()

    def _spelled(self, value: object) -> str:
        if isinstance(value, datetime.datetime) and value.time() == datetime.time():
            value = value.date()
        if isinstance(value, int | float) and abs(value) >= 10**15:
            return f"{value:.14E}"  # Excel has kept 15 digits, so it is no id to trust
        if isinstance(value, float) and self._decimal == "comma":
            return spell(value).replace(".", ",")
        return "" if value is None else spell(value)

    def _too_large(self) -> CopraError:
        return CopraError(f"{self.path} holds more than the limit of {MAX_WHOLE >> 20} MB. Save it as CSV.")

    @contextmanager
    def _open(self) -> Iterator[TextIO]:
        yield io.TextIOWrapper(io.BytesIO(self._text.encode(errors="replace")), "utf-8")


def _width(sheet: Any) -> int:
    """The most cells that one of its first rows fills, or 2 if that is more. Notes have only one."""
    rows = sheet.iter_rows(max_row=100, values_only=True)
    return min(max((sum(value is not None for value in row) for row in rows), default=0), 2)

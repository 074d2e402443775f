"""Tables in Markdown, and their places in the pages under docs/."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"


def markdown(header: Iterable[str], rows: Iterable[Iterable[object]]) -> str:
    titles = list(header)
    lines: list[Iterable[object]] = [titles, ["---"] * len(titles), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


class Table(NamedTuple):
    """Every row that could be measured. Its first `keys` cells name it, and a figure that was not is None."""

    header: list[str]
    keys: int
    rows: Sequence[Sequence[str | None]]

    def __str__(self) -> str:
        measured = (row for row in self.rows if any(row[self.keys :]))
        return markdown(self.header, ([cell or "" for cell in row] for row in measured))

    def filled_from(self, published: list[list[str]]) -> "Table":
        """With the figures that it lacks from a published table, if that has the same columns."""
        earlier = published[1:] if published[:1] == [self.header] else []

        def filled(row: Sequence[str | None]) -> list[str | None]:
            same = next((each for each in earlier if each[: self.keys] == [*row[: self.keys]]), row)
            return [old if cell is None else cell for cell, old in zip(row, same, strict=True)]

        return self._replace(rows=[filled(row) for row in self.rows])


def published(page: Path, name: str) -> list[list[str]]:
    """The header and the rows of the table that follows the comment `<!-- name -->` in `page`."""
    lines = _place(page, name)[1].splitlines()
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in lines[:1] + lines[2:]]


def publish(page: Path, name: str, table: str) -> None:
    """Put `table` in the place of that one."""
    place = _place(page, name)
    page.parent.mkdir(parents=True, exist_ok=True)
    page.write_text(
        f"{place.string[: place.start(1)]}{table}\n{place.string[place.end() :]}", encoding="utf-8"
    )


def _place(page: Path, name: str) -> re.Match[str]:
    text = (page if page.exists() else DOCS / page.name).read_text(encoding="utf-8")
    if not (place := re.search(rf"<!-- {name} -->\n((?:\|.*\n)*)", text)):
        raise SystemExit(f"{page} has no place for a table. Put the line <!-- {name} --> back.")
    return place

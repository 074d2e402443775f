"""Telling from a file's head where its rows start and what its columns are called."""

import re
from dataclasses import dataclass, field, replace

from copra_spark.errors import CopraError
from copra_spark.input.readers.text.dialect import BLANKS, DICT_WEIGHT, PADDING, Dialect, Row, uncommented
from copra_spark.input.readers.text.header import guess_header, is_sure_header, title_rows, usual_width
from copra_spark.input.sources.columns import Wanted
from copra_spark.input.sources.numbers import is_number
from copra_spark.input.sources.source import shown
from copra_spark.settings.reading import ReadSettings

MAX_COLUMNS = 1000


@dataclass(frozen=True)
class Layout:
    dialect: Dialect
    names: list[str]
    # The lines above the first row.
    preamble: list[str]
    # The header's line, if that is surely no row: files that were joined have it again further down.
    header: str | None = None
    # The cells of the first rows.
    sample: list[list[str]] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    named: bool = False
    # The lines of the preamble that were taken for comments though they look like edges.
    comments: list[str] = field(default_factory=list)


def find_layout(
    path: str,
    lines: list[str],
    dialect: Dialect,
    wanted: Wanted,
    settings: ReadSettings,
    model: Layout | None,
) -> Layout | None:
    """None if the file has neither a header nor a row. `model` is the layout of the table's first file."""
    hashtags = model.dialect.hashtags if model else settings.hashtags or _has_hashtags(lines, dialect, wanted)
    dialect, notices = replace(dialect, hashtags=hashtags), []
    if hashtags and dialect.delimiter == BLANKS and not (settings.hashtags or model):
        notices.append(
            f"Assumed --hashtags: in {path}, a line is a comment only if a blank follows its # or %."
        )
    if not (rows := _below_comments(list(dialect.rows(lines)), wanted, settings.hashtags)):
        return None
    rows = _with_row_names(rows)
    if first := 0 if settings.header is False else title_rows(rows, wanted, dialect.delimiter):
        notices.append(
            f"Assumed that what is above line {rows[first].start + 1} of {path}, from {shown(rows[0].text)} on, "
            f"is a title.{' If it is data, add --header no.' if wanted.edges else ''}"
        )
    top, *body = rows[first:]
    header, doubt = (
        _is_header(top, body, wanted, model) if settings.header is None else (settings.header, False)
    )
    if wanted.any_names and model is None and (doubt or not wanted.named_in(top.cells)):
        return None
    notices += _about_the_header(f"line {top.start + 1} of {path}, {shown(top.text)},", header, doubt, wanted)
    if header and not top.cells:
        raise CopraError(
            f"Line {top.start + 1} of {path}, the header, has a stray quote: {shown(top.text)}. Mend it."
        )

    body, preamble = (body, lines[: top.end]) if header else ([top, *body], lines[: top.start])
    # SNAP and numpy write the header as the last comment.
    heading = top.text if header else next((x for x in reversed(preamble) if x.strip(PADDING)), "")
    # A spreadsheet ends the header with an empty name for each column of notes.
    unnamed = [""] * (min(dialect.width(top), MAX_COLUMNS) - len(top.cells))
    given = top.cells + unnamed if header else _names_in_comment(heading, dialect, body, wanted)
    names = given or _names_by_position(body, wanted, dialect)
    if len(names) > MAX_COLUMNS:
        raise CopraError(
            f"{path} has more than the limit of {MAX_COLUMNS:,} columns. Give one edge on each line, or name its "
            "format with --input-format."
        )
    if dialect.dicts:
        weighted = "weight" in wanted.given or any(re.search(DICT_WEIGHT, row.text) for row in body)
        names = ["src", "dst", "weight" if weighted else "3"]
    # KONECT's files, which start with %, have a weight in their third column and a time in their fourth.
    elif not (given or "src" in wanted.given or lines[0].startswith("%")):
        if names[len(wanted.roles) :] not in ([], ["weight"]):
            used = (
                "two columns are the ids. --src and --dst take others" if wanted.edges else "columns are used"
            )
            notices.append(f"{path} has {len(names)} columns and no header, so its first {used}.")
        if wanted.other_weight == "used" and "weight" in names:
            notices.append(f"Assumed that the third column of {path} holds weights. If not, add --no-weight.")
    remarks = ("# ", "% ") if all(map(is_number, top.cells[:1])) else ()
    comments = [x for x in preamble if re.match(dialect.like_an_edge(len(names)), x) and x[:2] not in remarks]
    sample, repeated = [row.cells for row in body], heading if given and not doubt else None
    return Layout(dialect, names, preamble, repeated, sample, notices, bool(given), [] if given else comments)


def _is_header(top: Row, body: list[Row], wanted: Wanted, model: Layout | None) -> tuple[bool | None, bool]:
    """As `guess_header`."""
    if is_sure_header(top, body, wanted) or (model and model.named and model.names == top.cells):
        return True, False
    return guess_header(top, body) if model is None or model.named else (False, False)


def _about_the_header(line: str, header: bool | None, doubt: bool, wanted: Wanted) -> list[str]:
    if header is None and wanted.edges:
        raise CopraError(f"Is {line} a header or an edge? Add --header yes or --header no.")
    cure = "If it is data, add --header no." if header else "If it is a header, add --header yes."
    cure = cure if wanted.edges else f"A header of {', '.join(wanted.roles)} would leave no doubt."
    return [f"Assumed that {line} is {'a header' if header else 'data, not a header'}. {cure}"] * doubt


def _has_hashtags(lines: list[str], dialect: Dialect, wanted: Wanted) -> bool:
    """With a delimiter, an id may start with # or % unless the ids are numbers. Between blanks, only if such an
    id is also the second end of an edge, or no line starts otherwise."""
    rows = [row for row in replace(dialect, hashtags=True).rows(lines) if row.cells]
    if dialect.delimiter != BLANKS:
        firsts = [row.cells[0] for row in rows if not row.marked]
        return not (wanted.edges and firsts and all(map(is_number, firsts[len(firsts) // 2 :])))
    pairs = [row for row in rows if 1 < len(row.cells) < 5 and wanted.edges]
    tagged = [row.cells[0] for row in pairs if row.marked]
    return not {row.cells[1] for row in pairs}.isdisjoint(tagged) or (
        len(tagged) > 1 and not uncommented(lines)
    )


def _below_comments(rows: list[Row], wanted: Wanted, hashtags: bool) -> list[Row]:
    """At the top, a marked line is a comment above a header or numbers, or else if a blank follows its mark."""
    first = next((at for at, row in enumerate(rows) if not row.marked), len(rows))
    below = rows[first].cells if first < len(rows) else []
    if wanted.named_in(below) or (wanted.edges and not hashtags and below and all(map(is_number, below[:2]))):
        return rows[first:]
    remarks = [at for at, row in enumerate(rows[:first]) if re.match(r"\s*[#%]+ ", row.text)]
    return rows if hashtags else rows[max(remarks, default=-1) + 1 :]


def _with_row_names(rows: list[Row]) -> list[Row]:
    """R's write.table numbers the rows, in quotes, in a first column that its header leaves out."""
    top, *body = rows
    numbered = (
        row.text.startswith(f'"{n}"') and len(row.cells) > len(top.cells) for n, row in enumerate(body, 1)
    )
    return [top._replace(cells=["", *top.cells]), *body] if body and all(numbered) else rows


def _names_in_comment(comment: str, dialect: Dialect, body: list[Row], wanted: Wanted) -> list[str]:
    names = next((row.cells for row in dialect.rows([comment.lstrip(PADDING + "#%")])), [])
    return names if len(names) == usual_width(body) and wanted.named_in(names) else []


def _names_by_position(body: list[Row], wanted: Wanted, dialect: Dialect) -> list[str]:
    thirds = [row.cells[2] for row in body if len(row.cells) > 2 and row.cells[2]]
    numbers = 2 * sum(map(is_number, thirds)) > len(thirds)
    width = max(usual_width(body), len(wanted.roles), 3 if wanted.edges and numbers else 0)
    if dialect.delimiter != BLANKS:  # the last columns may be empty in most rows
        width = max(width, min(map(dialect.width, body)), len(body[0].cells) * (width > 2))
    names = [*wanted.roles, *(["weight"] if wanted.edges and (numbers or "weight" in wanted.given) else [])]
    used = max(len(names), *(len(row.cells) for row in body))
    return [names[at] if at < len(names) else str(at + 1) if at < used else "" for at in range(width)]

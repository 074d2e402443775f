"""Telling from a file's head where its rows start and what its columns are called."""

import re
from dataclasses import dataclass, field, replace

from copra_spark.errors import CopraError
from copra_spark.input.readers.text.delimiters import (
    Row,
    find_delimiter,
    rows_of,
    uncommented,
    usual_width,
    with_dicts,
)
from copra_spark.input.readers.text.grammar import BLANKS, MAX_COLUMNS, PADDING, Grammar
from copra_spark.input.readers.text.header import (
    guess_header,
    is_sure_header,
    title_rows,
    with_row_names,
    without_leading_comments,
)
from copra_spark.input.sources.columns import Wanted
from copra_spark.input.sources.numbers import is_number
from copra_spark.input.sources.source import shown
from copra_spark.settings.reading import ReadSettings


@dataclass(frozen=True)
class Layout:
    grammar: Grammar
    names: list[str]
    # The lines above the first row.
    preamble: list[str]
    # The header's line, if that is surely no row: files that were joined have it again further down.
    header: str | None = None
    # The cells of the first rows.
    sample: list[list[str]] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    named: bool = False
    # Whether its first row has a tab.
    tabbed: bool = False
    # The lines of the head that were taken for comments though they look like edges, with their numbers.
    comments: list[tuple[int, str]] = field(default_factory=list)


def find_layout(
    path: str, lines: list[str], wanted: Wanted, settings: ReadSettings, extension: str, model: Layout | None
) -> Layout | None:
    """None if the file has neither a header nor a row. `model` is the layout of the table's first file."""
    hint = re.fullmatch(r'"?sep=([\t,;|])"?[,;\t ]*', lines[0])  # Excel's
    visible = ["", *lines[1:]] if hint else lines
    if mark := settings.delimiter or (hint and hint[1]):
        grammar = Grammar(mark, len(wanted.roles), attributes=with_dicts(uncommented(visible), mark))
    else:
        grammar = find_delimiter(visible, wanted, settings.input_format, extension)
    notices = []
    if settings.hashtags or model is not None:
        grammar = replace(grammar, hashtags=settings.hashtags if model is None else model.grammar.hashtags)
    elif wanted.edges and grammar.delimiter == BLANKS and _has_hashtags(visible, grammar):
        grammar = replace(grammar, hashtags=True)
        notices.append(
            f"Assumed --hashtags: in {path}, a line is a comment only if a blank follows its # or %."
        )
    rows = without_leading_comments(rows_of(visible, grammar), wanted, grammar.hashtags)
    if not rows:
        return None

    rows = with_row_names(rows)
    if first := 0 if settings.header is False else title_rows(rows, wanted, grammar.delimiter):
        notices.append(
            f"Assumed that what is above line {rows[first].start + 1} of {path}, from {shown(rows[0].text)} on, "
            f"is a title.{' If it is data, add --header no.' if wanted.edges else ''}"
        )
    top, *body = rows[first:]
    if settings.header is not None:
        header, doubt = settings.header, False
    elif is_sure_header(top, body, wanted) or (
        model is not None and model.names == top.cells and model.named
    ):
        header, doubt = True, False
    else:
        header, doubt = guess_header(top, body) if model is None or model.named else (False, False)
    if wanted.any_names and model is None and (doubt or not wanted.named_in(top.cells)):
        return None
    if doubt:
        notices.append(_assumed(path, top, header, wanted))
    if header and not top.cells:
        raise CopraError(
            f"Line {top.start + 1} of {path}, the header, has a stray quote: {shown(top.text)}. Mend it."
        )

    body = body if header else [top, *body]
    given_names = top.cells if header else _names_in_comment(lines[: top.start], grammar, body, wanted)
    names = given_names or _names_by_position(body, wanted, grammar)
    if len(names) > MAX_COLUMNS:
        raise CopraError(
            f"{path} has more than the limit of {MAX_COLUMNS:,} columns. Give one edge on each line."
        )
    if grammar.attributes:
        weighted = "weight" in wanted.given or any(re.search(r"""['"]weight['"]""", row.text) for row in body)
        names = ["src", "dst", "weight" if weighted else "3"]
    # KONECT's files, which start with %, have a weight in their third column and a time in their fourth.
    elif not (given_names or "src" in wanted.given or lines[0].startswith("%")):
        if names[len(wanted.roles) :] not in ([], ["weight"]):
            notices.append(_by_position(path, names, wanted))
        if wanted.other_weight == "used" and "weight" in names:
            notices.append(f"Assumed that the third column of {path} holds weights. If not, add --no-weight.")
    grammar = replace(grammar, width=len(names))
    return Layout(
        grammar,
        names,
        preamble=lines[: top.end if header else top.start],
        header=top.text if header and not doubt else None,
        sample=[row.cells for row in body],
        notices=notices,
        named=bool(given_names),
        tabbed=bool(body) and "\t" in body[0].text,
        comments=_edge_like_comments(lines, top, grammar, bool(given_names)) if wanted.edges else [],
    )


def _assumed(path: str, top: Row, header: bool, wanted: Wanted) -> str:
    cure = "If it is data, add --header no." if header else "If it is a header, add --header yes."
    cure = cure if wanted.edges else f"A header of {', '.join(wanted.roles)} would leave no doubt."
    taken = "a header" if header else "data, not a header"
    return f"Assumed that line {top.start + 1} of {path}, {shown(top.text)}, is {taken}. {cure}"


def _by_position(path: str, names: list[str], wanted: Wanted) -> str:
    if not wanted.edges:
        return f"{path} has no header, so its first columns are used."
    return (
        f"{path} has {len(names)} columns and no header, so its first two columns are the ids. "
        "--src and --dst take others."
    )


def _names_in_comment(above: list[str], grammar: Grammar, body: list[Row], wanted: Wanted) -> list[str]:
    """SNAP and numpy write the header as the last comment."""
    comment = next((line for line in reversed(above) if line.strip(PADDING)), "")
    names = grammar.cells(comment.lstrip(PADDING + "#%")) or []
    return names if len(names) == usual_width(body) and wanted.named_in(names) else []


def _names_by_position(body: list[Row], wanted: Wanted, grammar: Grammar) -> list[str]:
    thirds = [row.cells[2] for row in body if len(row.cells) > 2 and row.cells[2]]
    numbers = 2 * sum(map(is_number, thirds)) > len(thirds)
    width = max(usual_width(body), len(wanted.roles), 3 if wanted.edges and numbers else 0)
    if grammar.delimiter != BLANKS and width > 2:
        width = max(width, len(body[0].cells))  # the last columns may be empty in most rows
    names = [*wanted.roles, *(["weight"] if wanted.edges and (numbers or "weight" in wanted.given) else [])]
    return [names[at] if at < len(names) else str(at + 1) for at in range(width)]


def _has_hashtags(lines: list[str], grammar: Grammar) -> bool:
    """Whether what starts a comment is also the second end of an edge, or there is nothing but such comments."""
    rows = [row.cells for row in rows_of(lines, replace(grammar, hashtags=True)) if 1 < len(row.cells) < 5]
    tagged = [cells[0] for cells in rows if cells[0].startswith(("#", "%"))]
    return not {cells[1] for cells in rows}.isdisjoint(tagged) or (len(tagged) > 1 and not uncommented(lines))


def _edge_like_comments(lines: list[str], top: Row, grammar: Grammar, named: bool) -> list[tuple[int, str]]:
    """Above the first row, only if there is no header and no Matrix Market banner."""
    start = top.start if named or "matrixmarket" in lines[0].lower() else 0
    end = len(lines) if grammar.delimiter == BLANKS and not grammar.hashtags else top.start
    return [(at + 1, lines[at]) for at in range(start, end) if re.match(grammar.like_an_edge, lines[at])]

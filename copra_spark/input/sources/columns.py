"""Which of a table's columns are the ones that we need."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

from copra_spark.errors import CopraError, did_you_mean
from copra_spark.input.sources.source import Picks, Source, shown
from copra_spark.settings.reading import ReadSettings

_ENDS = (
    ("src", "dst"),
    ("source", "target"),
    ("from", "to"),
    ("source", "destination"),
    ("origin", "destination"),
    ("src", "dest"),
    ("fromnodeid", "tonodeid"),
    ("srcid", "dstid"),
    ("sourceid", "targetid"),
    ("fromid", "toid"),
    ("node1", "node2"),
    ("startid", "endid"),  # Neo4j
    ("~from", "~to"),  # Neptune
    ("protein1", "protein2"),  # STRING
)
# Words that tell the two ends of an edge apart, and say nothing of their kinds.
_END_WORDS = re.compile(
    r"(?<![a-z])(?:src|dst|dest|source|target|from|to|start|end|origin|destination|left|right|first|second|head|tail"
    r"|sender|receiver|recipient|parent|child|citing|cited|ego|alter|friend|neighbou?r|other|id|[a-z]"
    r"|orig|prev|previous|next|counterparty|follow(?:s|er|ee|ed|ing))(?![a-z])"
    r"|(?<=[a-z]{3})(?:er|or|ee|ed|ing)(?![a-z])|[^a-z]"
)
_IDS = ("id", "vertex", "node", "vertexid", "nodeid")
# What a data frame's index is called once it has been saved with the frame.
_SAVED_INDEX = ("", "Unnamed: 0", "__index_level_0__")


@dataclass(frozen=True)
class Wanted:
    """The columns to find. `usual` lists sets of names for `roles`, best first."""

    roles: tuple[str, ...]
    usual: tuple[tuple[str, ...], ...]
    # The names or positions that the user gave, by role.
    given: dict[str, object] = field(default_factory=dict)
    # Whether all columns are read, under their own names, so that text with no header is no such table.
    any_names: bool = False
    # What becomes of a column called weight that the user has not named.
    other_weight: Literal["ignored", "noted", "used"] = "ignored"

    @property
    def edges(self) -> bool:
        return "src" in self.roles

    def named_in(self, row: Sequence[str]) -> bool:
        """Whether this row of a text file is surely its header."""
        names = {plain(cell) for cell in row}
        given = {plain(name) for name in self.given.values() if not str(name).isdigit()}
        return bool((given - {""}) & names) or any(names.issuperset(usual) for usual in self.usual)


def edge_columns(settings: ReadSettings) -> Wanted:
    dst, *further = settings.dst if isinstance(settings.dst, list) else [settings.dst]
    given = {"src": settings.src, "dst": dst, "weight": settings.weight_column}
    given |= {f"dst {at}": name for at, name in enumerate(further, 2)}
    wanted = Wanted(("src", "dst"), _ENDS, {role: name for role, name in given.items() if name is not None})
    if settings.weight is True:
        return replace(wanted, other_weight="used")
    return (
        replace(wanted, other_weight="noted")
        if settings.weight is None and not settings.has_cover
        else wanted
    )


def as_cells(picks: Picks) -> Picks:
    """With each `dst` as a column whose cells may be empty or hold lists."""
    return {
        f"cell{at}" if role.startswith("dst") else role: column
        for at, (role, column) in enumerate(picks.items())
    }


def side_columns(*roles: str) -> Wanted:
    """For a table about vertices, whose first role is the id."""
    return Wanted(roles, tuple((name, *map(plain, roles[1:])) for name in (plain(roles[0]), *_IDS)))


def plain(name: object) -> str:
    """Without what does not tell names apart, such as Neo4j's types in `id:START_ID(Person)` and `weight:float`."""
    bare = re.sub(
        r"^.*:((?:start|end)[_ ]id)(?:\W.*)?$|:(?:int|long|float|double)$", r"\1", str(name).lower()
    )
    return re.sub(r"[\s_#%-]", "", bare)


def may_be_two_modes(one: object, other: object) -> bool:
    """Whether two id columns have names such as woman and event, and unlike source and target, or user_a and user_b."""
    if {plain(one), plain(other)} == {"startid", "endid"}:
        return str(one).partition("(")[2] != str(other).partition("(")[2]
    words = (re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(name)).lower() for name in (one, other))
    kinds = {_END_WORDS.sub("", name) for name in words}
    return len(kinds - {""}) == 2 and not any({plain(one), plain(other)} == set(ends) for ends in _ENDS)


def mentions(condition: str | None, column: object) -> bool:
    """Whether some SQL may refer to a column."""
    return (
        bool(condition and str(column)) and str(column).lower().replace("`", "``") in str(condition).lower()
    )


def choose(source: Source, wanted: Wanted) -> Picks:
    if source.blank:
        return dict.fromkeys([*wanted.roles, *wanted.given], 0)
    picks = {role: _find(source, role.split()[0], name) for role, name in wanted.given.items()}
    if len(set(picks.values())) < len(picks):
        raise CopraError(f"--src, --dst and --weight must be different columns. {_listing(source)}")
    missing = [role for role in wanted.roles if role not in picks]
    free = [at for at in range(len(source.columns)) if at not in picks.values()]
    if missing:
        found = _by_usual_names(source, wanted, missing, free) or _by_count(source, wanted, missing, free)
        picks.update(zip(missing, found, strict=True))
    further = [at for at in free if at not in picks.values() and source.columns[at] not in _SAVED_INDEX]
    weights = _matches(source, "weight", further)
    if wanted.other_weight == "noted" and weights:
        source.note("The column weight is not used. Add --weight weight to use it.")
    elif wanted.other_weight == "used" and weights:
        picks["weight"] = _only(source, "weight", weights)
    elif wanted.other_weight == "used" and len(numeric := list(filter(source.holds_numbers, further))) == 1:
        name = shown(source.columns[numeric[0]])
        source.note(
            f"The column {name} of {source.name} is not used. If it holds weights, add --weight {name}."
        )
    return {role: picks[role] for role in (*wanted.roles, "weight", *picks) if role in picks}


def _find(source: Source, role: str, name: object) -> int:
    if matches := _matches(source, name, range(len(source.columns))):
        return _only(source, name, matches)
    if re.fullmatch("-?[0-9]{1,30}", str(name)):
        if 1 <= int(str(name)) <= len(source.columns):
            return int(str(name)) - 1
        raise CopraError(f"--{role} {name} is no column's position; the first is 1. {_listing(source)}")
    nearest = did_you_mean(str(name), map(str, source.columns))
    raise CopraError(f"There is no column {shown(name)} for --{role}. {_listing(source)}{nearest}")


def _matches(source: Source, name: object, among: Sequence[int]) -> list[int]:
    for spell in (str, plain):
        if matches := [at for at in among if spell(source.columns[at]) == spell(name) != ""]:
            return matches
    return []


def _only(source: Source, name: object, matches: list[int]) -> int:
    if len(matches) > 1:
        raise CopraError(
            f"Columns {matches[0] + 1} and {matches[1] + 1} of {source.name} are both called {shown(name)}. "
            "Rename one, or give --src, --dst or --weight a position."
        )
    return matches[0]


def _by_usual_names(source: Source, wanted: Wanted, missing: list[str], free: list[int]) -> list[int]:
    for usual in wanted.usual:
        names = [usual[wanted.roles.index(role)] for role in missing]
        matches = [_matches(source, name, free) for name in names]
        if all(matches):
            return [_only(source, name, found) for name, found in zip(names, matches, strict=True)]
    return []


def _by_count(source: Source, wanted: Wanted, missing: list[str], free: list[int]) -> list[int]:
    if len(free) > len(missing):
        free = [at for at in free if source.columns[at] not in _SAVED_INDEX]
    # A weight is no id even if nothing else is left: `src, weight` has lost a column.
    free = [at for at in free if plain(source.columns[at]) != "weight"]
    free = _with_index(source, free, len(missing))
    # In `target, weight, day` the source is lost too, and the day is no stand-in for it.
    half_named = (
        wanted.edges
        and len(missing) == 2 < len(source.columns)
        and any(plain(source.columns[at]) in ends for at in free for ends in _ENDS[:3])
    )
    if len(free) == len(missing) and not half_named:
        # With only one usual name, as in `mode, person`, that name still decides the order.
        misplaced = any(
            plain(source.columns[at]) == role for at, role in zip(free, missing[::-1], strict=True)
        )
        return free[::-1] if misplaced else free
    if not wanted.edges:
        raise CopraError(f"Cannot find the column {' and the column '.join(missing)}. {_listing(source)}")
    cure = (
        "Name them with --src and --dst, or add --input-format matrix if it is one."
        if len(free) >= len(missing)
        else "An edge needs two."
    )
    raise CopraError(f"Cannot find the two id columns. {_listing(source)} {cure}")


def _with_index(source: Source, free: list[int], count: int) -> list[int]:
    """After `groupby([a, b]).sum()` the ids are in the index. An index that only names the rows is passed over."""
    levels, stored = [at for at in free if at in source.index], [at for at in free if at not in source.index]
    if len(levels) > 1 and source.aggregated:
        chosen = levels
    else:
        chosen = stored if len(stored) == count else levels + stored
    if levels and len(stored) == len(chosen) == count == 2:
        names = " and ".join(shown(source.columns[at]) for at in chosen)
        source.note(
            f"Assumed that the ids of {source.name} are {names}. --src and --dst name other columns or index levels."
        )
    return chosen


def _listing(source: Source) -> str:
    names = ", ".join(shown(name, 40) for name in source.columns[:50])
    more = f" and {len(source.columns) - 50:,} more" if len(source.columns) > 50 else ""
    return f"The columns of {source.name} are: {names or 'none'}{more}."

"""Ids in text files that may not be what their writer meant. They are kept as spelled, with a notice."""

import re
import unicodedata
from collections.abc import Callable
from decimal import Decimal

from copra_spark.input.sources.source import shown

# How a spreadsheet or R respells an integer: 7.0, 1,000, 1.23457E+18 or 1e+05.
_RESPELLED = (
    r"[0-9]+\.0+|[1-9][0-9]{0,2}(?:(?:[,\xa0][0-9]{3}){1,6}|(?:\.[0-9]{3}){1,2})"
    r"|[0-9](?:[.,][0-9]+)?[eE]\+[0-9]+"  # with an exponent
)
GAP = r"NA|#?N/A|n/a|NaN|nan|null|NULL|None|\\N"
# What word processors, web pages and terminals put in a name, and what was typed.
_TYPED = {
    **dict.fromkeys("\u00a0\u2009\u202f", " "),
    **dict.fromkeys("\u2018\u2019", "'"),
    **dict.fromkeys("\u201c\u201d", '"'),
    **dict.fromkeys("\u2010\u2011\u2013\u2014", "-"),
    **dict.fromkeys("\u00ad\u200b\u200e\u200f\ufeff", ""),
}
# The marks that macOS and some exports keep apart from their letters.
ACCENTS = "\u0300-\u036f\u1160-\u11ff\u3099\u309a"
# Means the same to Arrow and to Spark.
SUSPECT = rf"\A(?:{_RESPELLED}|{GAP})\z|\A[#%] |[\x00-\x1f{''.join(_TYPED)}{ACCENTS}]"
# Spark tries SUSPECT at every character. This quick pattern clears most ids, and no suspect.
CLEAR = rf"\A(?!(?:{_RESPELLED}|{GAP})\z|[#%] )[ -~]*+\z"
MOST_SUSPECTS = 1000


def notices_about(name: str, suspects: list[str], occurring: Callable[[list[str]], list[str]]) -> list[str]:
    """`suspects` are the first ids, in sorted order, that match SUSPECT. `occurring` keeps those that are ids."""
    notices = []
    if number := next((id for id in suspects if re.fullmatch(_RESPELLED, id)), None):
        notices.append(
            f"Ids are taken as they are spelled, so {shown(number)} in {name} is text and not a number."
        )
    if gap := next((id for id in suspects if re.fullmatch(GAP, id)), None):
        notices.append(
            f"{shown(gap)} in {name} is an id like any other. If it marks a missing id, remove those rows."
        )
    if remark := next((id for id in suspects if id.startswith(("# ", "% "))), None):
        notices.append(
            f"{shown(remark)} in {name} is an id like any other. If its line is a comment, remove it."
        )
    odd = {typed: id for id in reversed(suspects) if (typed := _as_typed(id)) != id}
    if odd and (twins := occurring(list(odd))):
        twin = min(twins)
        notices.append(
            f"{name} has both {odd[twin][:60]!a} and {twin[:60]!a}. They look alike, but are two vertices. "
            "Spell them one way if they are one."
        )
    return notices


def _as_typed(id: str) -> str:
    if re.fullmatch(r"[0-9](?:\.[0-9]{1,9})?[eE]\+[01][0-9]", id):
        return f"{Decimal(id):f}"
    visible = re.sub(r"\x1b\[[0-9;]*m|[\x00-\x1f]", "", id)
    return unicodedata.normalize("NFC", visible.translate(str.maketrans(_TYPED))).strip(" ")

"""The rows of one kind of vertex, in the form of the user's own table."""

import re
import uuid
from typing import Any

import pyarrow as pa

from copra_spark.errors import CopraError, did_you_mean
from copra_spark.input.checks.ids import IdType
from copra_spark.result import ResultData, Summary, kinds_in
from copra_spark.tables.convert import is_spark, to_arrow
from copra_spark.tables.rows import rows_of


def memberships_of(result: ResultData, kind: str) -> Any:
    check_kind(result.summary, kind)
    if kind in ("community", "coefficient"):
        raise CopraError(
            f"A table cannot have two columns called {kind}. Use the column kind of `memberships`."
        )
    rows = rows_of(of_kind(result.memberships, result.summary, kind))
    return rows.select(**{kind: "id"}, community="community", coefficient="coefficient").table


def check_kind(summary: Summary, kind: str) -> None:
    names = kinds_in(summary).names
    if not summary.two_mode:
        raise CopraError("This result has one kind of vertex, so its tables have only that kind.")
    if kind not in names:
        listed = ", ".join(map(repr, names))
        raise CopraError(
            f"There is no kind {kind!r}. The kinds are {listed}.{did_you_mean(str(kind), names)}"
        )


def of_kind(table: Any, summary: Summary, kind: str) -> Any:
    """Of a table of vertices, without `mode` and `kind`. The ids have the type that they came with."""
    kinds = kinds_in(summary)
    at = kinds.names.index(kind)
    rows = rows_of(table).where(lambda t: t["kind"] == kind if kinds.several else t["mode"] == at + 1)
    table = rows.select(*(name for name in table.columns if name not in ("mode", "kind"))).table
    # Ids are all text where the kinds differ in their types.
    if kinds.types and (kinds.several or len(set(kinds.types)) > 1):
        table = _typed(table, kinds.types[at])
    return table if is_spark(table) else table.reset_index(drop=True)


def _typed(table: Any, name: str) -> Any:
    if name == "uuid":
        return table if is_spark(table) else table.assign(id=[uuid.UUID(str(each)) for each in table["id"]])
    decimal = re.fullmatch(r"decimal\d+\((\d+), (\d+)\)", name)
    kind = pa.decimal128(min(int(decimal[1]), 38), int(decimal[2])) if decimal else pa.type_for_alias(name)
    id_type = IdType(False, kind)
    return id_type.restore_spark(table) if is_spark(table) else id_type.restore_pandas(to_arrow(table))

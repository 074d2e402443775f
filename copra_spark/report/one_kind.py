"""The memberships of one kind of vertex, in the form of the user's own table."""

import re
import uuid
from typing import Any

import pyarrow as pa

from copra_spark.errors import CopraError, did_you_mean
from copra_spark.input.checks.ids import IdType
from copra_spark.result import ResultData, kinds_in
from copra_spark.tables.convert import is_spark, to_arrow
from copra_spark.tables.rows import rows_of


def memberships_of(result: ResultData, kind: str) -> Any:
    kinds, rows = kinds_in(result.summary), rows_of(result.memberships)
    if not result.summary.two_mode:
        raise CopraError("This result has one kind of vertex. Its table `memberships` has them all.")
    if kind not in kinds.names:
        listed = ", ".join(map(repr, kinds.names))
        raise CopraError(
            f"There is no kind {kind!r}. The kinds are {listed}.{did_you_mean(str(kind), kinds.names)}"
        )
    if kind in ("community", "coefficient"):
        raise CopraError(
            f"A table cannot have two columns called {kind}. Use the column kind of `memberships`."
        )
    at = kinds.names.index(kind)
    rows = rows.where(lambda t: t["kind"] == kind if kinds.several else t["mode"] == at + 1)
    table = rows.select("id", "community", "coefficient").table
    # Ids are all text where the kinds differ in their types.
    if kinds.types and (kinds.several or len(set(kinds.types)) > 1):
        table = _typed(table, kinds.types[at])
    if is_spark(table):
        return table.toDF(kind, "community", "coefficient")
    return table.set_axis([kind, "community", "coefficient"], axis=1).reset_index(drop=True)


def _typed(table: Any, name: str) -> Any:
    if name == "uuid":
        return table if is_spark(table) else table.assign(id=[uuid.UUID(str(each)) for each in table["id"]])
    decimal = re.fullmatch(r"decimal\d+\((\d+), (\d+)\)", name)
    kind = pa.decimal128(min(int(decimal[1]), 38), int(decimal[2])) if decimal else pa.type_for_alias(name)
    id_type = IdType(False, kind)
    return id_type.restore_spark(table) if is_spark(table) else id_type.restore_pandas(to_arrow(table))

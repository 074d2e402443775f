"""Tables that are made of a cover, and how a caller in Python gets them. `folder.py` writes them instead."""

from __future__ import annotations

import os
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any, NamedTuple

from copra_spark.measures.session import session_of
from copra_spark.output.column_types import as_pandas
from copra_spark.profile.tables import LISTS
from copra_spark.spark.recovery import recovering
from copra_spark.spark.scratch import Scratch
from copra_spark.tables.convert import is_spark, to_arrow, to_spark


class Made(NamedTuple):
    tables: dict[str, Any]
    # Which holds those that are on Spark. Each use of such a table computes it again.
    scratch: Scratch | None


def delivered(making: Callable[[], AbstractContextManager[Made]], *inputs: object) -> dict[str, Any]:
    """Tables that outlive the call. `inputs` are as for `gets_spark`."""

    def attempt() -> dict[str, Any]:
        with making() as (tables, scratch):
            if scratch is None or not gets_spark(*inputs):
                return {name: collected(each) for name, each in tables.items()}
            return {
                name: scratch.detach(each) if is_spark(each) else to_spark(scratch.spark, each)
                for name, each in tables.items()
            }

    return recovering(attempt)


def gets_spark(edges: object, *others: object) -> bool:
    """Whether the caller gets Spark tables, if Spark has had a part in the work."""
    return session_of(edges, *others) is not None or isinstance(edges, str | os.PathLike)


def collected(table: Any) -> Any:
    """In pandas. Edges in memory may have had to go through Spark, such as for `where`."""
    if not is_spark(table):
        return table
    order = ["id", "mode", "kind", "community", "other", "attribute", "value"]
    rows = to_arrow(table.orderBy(*(column for column in order if column in table.columns)))
    return as_pandas(rows).assign(**{name: rows[name].to_pylist() for name in LISTS if name in table.columns})

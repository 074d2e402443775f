"""Checking tables on this machine."""

from functools import reduce

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from copra_spark.input.checks import findings, ids, lookalikes
from copra_spark.input.checks.findings import Checked
from copra_spark.input.checks.kinds import NUMBERED, SharedIds
from copra_spark.input.sources.numbers import WITH_A_MARK, integers_if_exact, parse_weights
from copra_spark.input.sources.source import FAULT, ID_ROLES, Picks, Source, is_cell
from copra_spark.input.sources.values import as_hex, decoded, is_uuid


class LocalChecker:
    def __init__(self, skip_bad_rows: bool) -> None:
        self._skip = skip_bad_rows

    def check(self, source: Source, picks: Picks, positions: np.ndarray | None = None) -> Checked[pa.Table]:
        """`positions` are the rows to keep, if not all."""
        raw = source.read_local(picks)
        findings.check_declared_rows(source, raw.num_rows)
        raw = raw if positions is None else raw.take(positions)
        names = {role: findings.column_name(source, at) for role, at in picks.items()}
        columns = {role: decoded(raw[role], names[role]) for role in picks}
        spelled = columns.get("weight")
        if spelled is not None:
            columns["weight"] = _weights(spelled, source.spelling(picks["weight"]), names["weight"])
        table = pa.table(columns)

        masks = [_missing(role, column) for role, column in columns.items() if not is_cell(role)]
        masks.append(unparsed := raw[FAULT].is_valid() if FAULT in raw.column_names else None)
        if masks := [mask for mask in masks if mask is not None and pc.any(mask).as_py()]:
            bad, unclear = reduce(pc.or_, masks), None
            if spelled is not None and spelled.type == pa.string():
                unclear = pc.and_(table["weight"].is_null(), pc.match_substring_regex(spelled, WITH_A_MARK))
                unclear = unclear if unparsed is None else pc.and_not(unclear, unparsed)
            counts = [
                0 if each is None else pc.sum(each, min_count=0).as_py() for each in (bad, unparsed, unclear)
            ]
            if (tally := findings.BadRows(len(table), *counts)).stop(source, self._skip):
                row = pc.index(
                    unclear if tally.unclear else unparsed if tally.unparsed else bad, True
                ).as_py()
                place = source.locate(row if positions is None else int(positions[row]))
                raise findings.bad_rows(source, picks, tally, raw.slice(row, 1).to_pylist()[0], place)
            table = table.filter(pc.invert(bad))

        found = {}
        columns = {role: table[role] for role in picks}
        for role in (role for role in picks if role != "weight" and not is_cell(role)):
            kind = raw[role].type if is_uuid(raw[role].type) else columns[role].type
            text = source.is_text(picks[role])
            if len(table) == 0 and (text or not ids.meant_for_ids(kind)):
                columns[role] = pa.array([], pa.int64())
                continue
            columns[role] = _ids(role, columns[role], text, names[role])
            original = None if text else kind
            integers = columns[role].type == pa.int64()
            found[role] = ids.IdColumn(names[role], integers, original, source.pandas_type(picks[role]))
        if source.untyped:
            source.notices += _lookalikes(source.name, [columns[role] for role in ID_ROLES if role in picks])
        return Checked(source.name, pa.table(columns), len(table), len(raw) - len(table), found)

    def counted(self, sizes: tuple[int, ...]) -> pa.Table:
        table = pa.table({"id": np.concatenate([np.arange(1, n + 1, dtype=np.int64) for n in sizes])})
        modes = np.repeat(np.array([1, 2], np.int32), sizes) if len(sizes) == 2 else None
        return table if modes is None else table.append_column("mode", pa.array(modes))

    def cast_ids(self, table: pa.Table, integers: bool) -> pa.Table:
        kind = pa.int64() if integers else pa.string()
        names = table.column_names
        return pa.table({name: table[name].cast(kind) if name in ID_ROLES else table[name] for name in names})

    def union(self, tables: list[pa.Table]) -> pa.Table:
        return pa.concat_tables(tables)

    def shared_ids(self, edges: pa.Table) -> SharedIds:
        rows = edges.group_by(["src", "dst"]).aggregate([])
        src, dst = (pc.value_counts(rows[end]) for end in ("src", "dst"))
        places = pc.index_in(src.field("values"), dst.field("values"))
        shared, ids = src.filter(places.is_valid()), src.field("values").filter(places.is_valid())
        products = (
            shared.field("counts").to_numpy() * 1.0 * dst.field("counts").take(places.drop_null()).to_numpy()
        )
        equal, ascending, numbered = (
            pc.sum(each, min_count=0).as_py()
            for each in (
                pc.equal(rows["src"], rows["dst"]),
                pc.less(rows["src"], rows["dst"]),
                pc.match_substring_regex(ids.cast(pa.string()), NUMBERED),
            )
        )
        expected = float((products / (len(rows) + products)).sum())
        return SharedIds(
            len(rows), equal, ascending, min(len(src), len(dst)), len(shared), numbered, expected
        )

    def number_modes(self, table: pa.Table, name: str, by_column: bool) -> pa.Table:
        numbers = findings.mode_numbers(name, pc.unique(table["mode"])[:6].to_pylist(), by_column)
        position = pc.index_in(table["mode"], pa.array(list(numbers), table["mode"].type))
        return pa.table(
            {"id": table["id"], "mode": pa.array(list(numbers.values()), pa.int32()).take(position)}
        )

    def one_mode_each(
        self, modes: pa.Table, name: str, edges: pa.Table, vertices: pa.Table | None
    ) -> pa.Table:
        spans = modes.group_by("id", use_threads=False).aggregate([("mode", "min"), ("mode", "max")])
        twice = spans["id"].filter(pc.not_equal(spans["mode_min"], spans["mode_max"]))
        if len(twice):
            raise findings.two_modes(name, len(twice), pc.min(twice).as_py())
        used = [edges["src"], edges["dst"], *([] if vertices is None else [vertices["id"]])]
        ends = pa.chunked_array([chunk for column in used for chunk in column.chunks], spans["id"].type)
        lacking = pc.unique(ends.filter(pc.invert(pc.is_in(ends, spans["id"].combine_chunks()))))
        if len(lacking):
            raise findings.no_mode(name, len(lacking), pc.min(lacking).as_py())
        return pa.table({"id": spans["id"], "mode": spans["mode_min"]})


def _lookalikes(name: str, columns: list[pa.ChunkedArray]) -> list[str]:
    strings = [column for column in columns if column.type == pa.string()]
    if not strings:
        return []
    odd = [column.filter(pc.match_substring_regex(column, lookalikes.SUSPECT)) for column in strings]
    suspects = pc.unique(pa.chunked_array([chunk for column in odd for chunk in column.chunks], pa.string()))

    def occurring(spellings: list[str]) -> list[str]:
        spelled = (column.cast(pa.string()) for column in columns)
        found = (pc.unique(column.filter(pc.is_in(column, pa.array(spellings)))) for column in spelled)
        return [id for ids in found for id in ids.to_pylist()]

    return lookalikes.notices_about(name, suspects.sort()[: lookalikes.MOST_SUSPECTS].to_pylist(), occurring)


def _missing(role: str, column: pa.ChunkedArray) -> pa.ChunkedArray | None:
    if role == "weight":
        return pc.invert(pc.and_(pc.is_finite(column), pc.greater_equal(column, 0.0))).fill_null(True)
    return (
        column.is_null(nan_is_null=True) if column.null_count or pa.types.is_floating(column.type) else None
    )


def _weights(column: pa.ChunkedArray, spelling: str, name: str) -> pa.ChunkedArray:
    kind = column.type
    if pa.types.is_decimal(kind):
        # Through the digits, because Arrow's direct cast is not always the nearest double, and Spark's is.
        return column.cast(pa.string()).cast(pa.float64())
    if pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_null(kind) or len(column) == 0:
        return column.cast(pa.float64(), safe=False) if len(column) else pa.chunked_array([], pa.float64())
    if kind != pa.string():
        raise findings.unusable_weights(name, kind)
    return pa.chunked_array([parse_weights(chunk, spelling) for chunk in column.chunks], pa.float64())


def _ids(role: str, column: pa.ChunkedArray, untyped: bool, name: str) -> pa.ChunkedArray:
    kind = column.type
    if kind == pa.string():
        return integers_if_exact(column) if untyped else column
    if pa.types.is_date(kind) or (pa.types.is_boolean(kind) and role == "mode"):
        return column.cast(pa.string())
    if pa.types.is_floating(kind):
        column = column.cast(pa.float64())
        whole = pc.and_(pc.equal(pc.floor(column), column), pc.less(pc.abs(column), ids.exact_limit(kind)))
        if len(odd := column.filter(pc.invert(whole))):
            raise ids.inexact(name, len(odd), pc.min(odd).as_py())
        return column.cast(pa.int64())
    if kind == pa.binary():
        return as_hex(column)
    if pa.types.is_decimal(kind) and kind.scale:
        wide = column.cast(pa.decimal256(76, kind.scale))
        column = wide.cast(pa.decimal256(76, 0), safe=False)
        if len(odd := wide.filter(pc.not_equal(column.cast(wide.type, safe=False), wide))):
            raise ids.inexact(name, len(odd), pc.min(odd).as_py())
    if pa.types.is_integer(kind) or pa.types.is_decimal(kind):
        try:
            return column.cast(pa.int64())
        except pa.ArrowInvalid:
            return column.cast(pa.string())
    raise ids.unusable_type(name, kind)
